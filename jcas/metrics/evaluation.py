"""A method's tracks against the truth, frame by frame. Every score is an average of these."""

from functools import cached_property

import numpy as np

from jcas.metrics.gospa import Parts, distance, gospa_of_states, gospa_parts, has_angles
from jcas.metrics.matching import gate_cells, is_present, match
from jcas.metrics.settings import Gospa
from jcas.radio.numerology import Radio
from jcas.scene.truth import RANGE, VELOCITY
from jcas.tracking.assignment import UNASSIGNED, taken
from jcas.tracking.tracks import EMPTY_SLOT, FRAME, Tracks

PAIRS_AT_ONCE = 200_000  # of a target and a slot, to bound the memory


class Evaluation:
    """Each target's report and its errors, as arrays (start, frame, trajectory, target, ...).

    Where the method and the truth both have one target (`is_lone`), the estimate is that target's
    report however far off, as in the paper. Otherwise reports are matched to targets, and a target
    without one has errors of NaN. A reflection is no report.

    Args:
        truth: The `Truth.state` of one target or of several.
        has_angle: Whether GOSPA is in the plane, if this is only a part of the truth.
        last: As for `match`, to go on from earlier frames.
        extent: As for `gate_cells`, if any target is a body.
    """

    def __init__(
        self,
        tracks: Tracks,
        truth: np.ndarray,
        radio: Radio,
        gospa: Gospa,
        has_angle: bool | None = None,
        last: np.ndarray | None = None,
        extent: np.ndarray | None = None,
    ) -> None:
        self.tracks, self.radio, self.is_lone = (
            tracks.without_reflections(),
            radio,
            tracks.follows_one and truth.ndim == 3,
        )
        self.truth = truth.reshape(*truth.shape[:2], -1, 3)
        self.is_there = is_present(self.truth)  # (frame, trajectory, target)
        self._has_angle = has_angles(truth, radio.antennas) if has_angle is None else has_angle
        self._gospa, self._last = gospa, last
        self._gates = np.ones(3) if extent is None else gate_cells(self.truth, extent, radio)

    def reported(self, name: str) -> np.ndarray:
        """The "state", "std", "detected" or "identity" of each target's report."""
        if self.is_lone:
            return getattr(self.tracks, name)
        return taken(getattr(self._sets, name), self._slots, EMPTY_SLOT[name])

    @property
    def reports(self) -> np.ndarray:
        """(start, frame, trajectory): how many there are, as GOSPA counts them."""
        return (self.tracks.detected if self.is_lone else is_present(self._sets.state)).sum(axis=-1)

    @cached_property
    def error(self) -> np.ndarray:
        """(..., 3): the reported state less the true one."""
        return self.reported("state") - self.truth

    @cached_property
    def distance_m(self) -> np.ndarray:
        return distance(self.reported("state"), self.truth, self.radio.link)

    @cached_property
    def outlier(self) -> np.ndarray:
        """1 where no report lies within a cell of the target, else 0. NaN if that is not known."""
        if not self.is_lone:
            return (self._slots == UNASSIGNED).astype(float)
        cells = np.maximum(
            np.abs(self.error[..., RANGE]) / self.radio.range_cell_m / self._gates[..., RANGE],
            np.abs(self.error[..., VELOCITY])
            / self.radio.velocity_cell_mps
            / self._gates[..., VELOCITY],
        )
        return np.heaviside(cells - 1, 0)  # unlike a comparison, this keeps NaN

    @cached_property
    def gospa_parts(self) -> Parts:
        """Each (start, frame, trajectory)."""
        if self.is_lone and self._has_angle:  # the distances are known, and take longest
            distance_m = np.where(self.tracks.detected, self.distance_m, np.nan)[..., None]
            counts = self.is_there[..., 0], self.tracks.detected[..., 0]
            return gospa_parts(distance_m, *counts, self._gospa)
        state, truth = self._sets.state, self.truth
        step = max(1, PAIRS_AT_ONCE // (state[:, 0, ..., 0].size * truth.shape[2]))
        settings = self._has_angle, self._gospa, self.radio.link
        blocks = [
            gospa_of_states(state[:, first : first + step], truth[first : first + step], *settings)
            for first in range(0, len(truth), step)
        ]
        return Parts(*(np.concatenate(x, FRAME) for x in zip(*blocks, strict=True)))

    @cached_property
    def _sets(self) -> Tracks:
        return self.tracks.as_sets()

    @cached_property
    def _slots(self) -> np.ndarray:
        return match(self._sets, self.truth, self.radio, self._last, self._gates)
