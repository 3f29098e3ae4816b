"""A user's table of truth."""

from pathlib import Path

import numpy as np

from jcas.errors import InputError
from jcas.scene.truth import RANGE, VELOCITY, Truth
from jcas.text.table import TIME_NAMES, Table

NAMES = {
    "time_s": TIME_NAMES,
    "range_m": ("range", "distance", "r"),
    "velocity_mps": ("velocity", "radial_velocity", "v"),
    "angle_deg": ("angle", "azimuth"),
}


def read_truth_table(path: Path) -> Truth:
    """One trajectory. A missing velocity is the range's rate of fall, and a missing angle NaN."""
    table = Table.read(path, NAMES, required=2)
    time_s = table.numbers("time_s")
    rows = table.in_time_order(np.arange(len(time_s)), time_s, "Delete one of them")
    state = np.full((len(rows), 3), np.nan)
    for index, key in enumerate(list(NAMES)[1:]):
        if key in table.cells:
            state[:, index] = table.numbers(key, may_be_missing=True)[rows]
    if np.isnan(state[:, VELOCITY]).all() and len(rows) > 1:
        state[:, VELOCITY] = -np.gradient(state[:, RANGE], time_s[rows])
    return Truth(time_s[rows], (state * (1, 1, np.pi / 180))[:, None])


def truth_at(path: Path, time_s: np.ndarray, slack_s: float) -> np.ndarray:
    """(frame, 3): a table's truth at these times, and NaN more than `slack_s` outside its own."""
    truth = read_truth_table(path)
    state = np.column_stack([np.interp(time_s, truth.time_s, x) for x in truth.state[:, 0].T])
    state[(time_s < truth.time_s[0] - slack_s) | (time_s > truth.time_s[-1] + slack_s)] = np.nan
    if np.isnan(state[:, RANGE]).all():
        raise InputError(
            f"{path}: covers {truth.time_s[0]:g} to {truth.time_s[-1]:g} s, but the frames are at "
            f"{time_s[0]:g} to {time_s[-1]:g} s. Align the clocks with --first-time or --times."
        )
    return state
