"""A user's table of truth."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jcas.errors import InputError
from jcas.scene.truth import RANGE, Truth
from jcas.text.clock import DAY_S, HOUR_S, Origin, is_dated, span_text
from jcas.text.header import Wanted
from jcas.text.identity import Steps, find_separator, grouped, jump_remarks, named_ids
from jcas.text.table import LOG, Table

WANTED = Wanted(("time_s", "range_m"), ("velocity_mps", "angle_deg"), ("range_rate_mps", "id"))


def read_truth_table(path: Path) -> Truth:
    """One trajectory. A missing velocity is the range's rate of fall, and a missing angle NaN."""
    return _read(path)[0]


def truth_at(path: Path, time_s: np.ndarray, slack_s: float) -> np.ndarray:
    """(frame, 3): a table's truth at these times, and NaN more than `slack_s` outside its own."""
    truth, origin = _read(path)
    own_s = truth.time_s
    if own_s[0] - slack_s > time_s[-1] or own_s[-1] + slack_s < time_s[0]:
        own_s = _on_the_frames_clock(path, own_s, origin, time_s[0])
    state = np.column_stack([np.interp(time_s, own_s, x) for x in truth.state[:, 0].T])
    state[(time_s < own_s[0] - slack_s) | (time_s > own_s[-1] + slack_s)] = np.nan
    if np.isnan(state[:, RANGE]).all():
        raise InputError(
            f"{path}: covers {span_text(own_s[0], own_s[-1])}, but the frames are at "
            f"{span_text(time_s[0], time_s[-1])}. Align the clocks with --first-time or --times"
            + ("." if origin is Origin.UNSTATED else ", or give the table's times their zone.")
        )
    return state


def _on_the_frames_clock(
    path: Path, time_s: np.ndarray, origin: Origin, first_frame_s: float
) -> np.ndarray:
    """Dates or times of day, for frames that count from something else."""
    if origin is Origin.MIDNIGHT and is_dated(first_frame_s):
        return time_s + DAY_S * np.rint((first_frame_s - time_s[0]) / DAY_S)
    # A stopwatch's 00:00:10 is no time of day.
    if origin is not Origin.UNSTATED and time_s[0] >= HOUR_S > abs(first_frame_s):
        LOG.warning(
            f"{path}: the frames have no time of day, so its first row is taken to be at 0 s, and "
            f"the first frame is at {first_frame_s:g} s. If that is wrong, give the frame's time "
            "in --first-time."
        )
        return time_s - time_s[0]
    return time_s


def _read(path: Path) -> tuple[Truth, Origin]:
    table = Table.read(path, WANTED)
    time_s, origin = table.times()
    range_m, angle_deg = _column(table, "range_m"), _column(table, "angle_deg")
    if np.isnan(velocity_mps := _column(table, "velocity_mps")).all():
        velocity_mps = -_column(table, "range_rate_mps")
    remarks = _check_one_target(table, time_s, range_m)

    rows = table.in_time_order(np.arange(len(time_s)), time_s, "Keep one target and one row a time")
    time_s, range_m, velocity_mps = time_s[rows], range_m[rows], velocity_mps[rows]
    if len(rows) > 1:
        closing_mps = -np.gradient(range_m, time_s)
        remarks += _velocity_remarks(table, velocity_mps, closing_mps)
        velocity_mps = closing_mps if np.isnan(velocity_mps).all() else velocity_mps
    if (np.abs(angle_deg) > 90).any():
        remarks.append("Some angles lie beyond ±90°, but they should count from broadside.")
    table.report(remarks)
    state = np.column_stack([range_m, velocity_mps, angle_deg[rows] * (np.pi / 180)])
    return Truth(time_s, state[:, None]), origin


def _column(table: Table, key: str) -> np.ndarray:
    if key in table.columns:
        return table.numbers(key, may_be_missing=True)
    return np.full(len(table.lines), np.nan)


def _check_one_target(table: Table, time_s: np.ndarray, range_m: np.ndarray) -> list[str]:
    """Refuse a table of several targets, and return warnings where it only may be one."""
    together, position_m = np.zeros(len(time_s), int), range_m[:, None]
    ids = [x for x in named_ids(table) if len({y.casefold() for y in table.cells[x]} - {""}) > 1]
    separator = find_separator(table, together, time_s, position_m)
    if separator and separator.has_jumps:
        ids.append(separator.column)
    for column in ids:
        groups = grouped(table.cells[column])
        raise table.error(
            int(np.argmax(groups != groups[0])),
            f"{table.name(column)} changes to another target, but a truth follows one. Save that "
            "one's rows as a table of their own, without this column.",
        )
    if separator:
        return [f"{table.name(separator.column)} changes at pauses. Check that this is one target."]
    return list(jump_remarks(table, Steps.of(together, time_s, position_m)))


def _velocity_remarks(
    table: Table, given_mps: np.ndarray, closing_mps: np.ndarray
) -> Iterator[str]:
    """Where the velocity comes from, and whether its sign fits the range's rate of fall."""
    if np.isnan(given_mps).all():
        yield "The velocity is worked out from the range."
        return
    if table.columns.get("range_rate_mps") in table.used:
        yield "The velocity is the negative of the range rate."
    if np.nansum((given_mps + closing_mps) ** 2) < np.nansum((given_mps - closing_mps) ** 2) / 4:
        yield (
            "Its sign contradicts the range: a velocity is positive towards the radio, and a "
            "column headed range_rate is positive away from it."
        )
