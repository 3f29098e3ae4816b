"""What `jcas track --truth` prints."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from jcas.files.results.netcdf import units_of
from jcas.files.results.rows import Report, Row
from jcas.files.text.truth import FrameTruth
from jcas.metrics.evaluation import Evaluation
from jcas.metrics.gospa import has_angles
from jcas.metrics.matching import identity_switches, is_present
from jcas.metrics.settings import Gospa
from jcas.metrics.tally import RatioTally
from jcas.radio.numerology import Radio
from jcas.scene.truth import RANGE
from jcas.tracking.answers import Targets
from jcas.tracking.tracks import FRAME, NO_IDENTITY, TRAJECTORY, Tracks

BLOCK_FRAMES = 256
LISTED_TRACKS = 8
TO_DEGREES = np.array([1, 1, np.degrees(1)])


class AgainstTruth:
    """Reports, evaluated as in a study while they stream by.

    Unlike a study, it counts a lone target's errors only where it is detected, and averages GOSPA
    itself rather than its p-th power.
    """

    def __init__(self, table: FrameTruth, radio: Radio, gospa: Gospa) -> None:
        self._table, truth = table, table.state
        self._truth = truth.reshape(len(truth), -1, 3)  # (frame, target, 3), with angles in rad
        self._radio, self._gospa, self._has_angle = radio, gospa, has_angles(truth, radio.antennas)
        self._is_lone = False
        self._errors = RatioTally()  # (the error and its square, target, quantity)
        self._per_frame = RatioTally()  # GOSPA, and its numbers of misses and of false reports
        self._reports = self._targets = 0  # summed over the frames that hold a target
        self._identities = np.full(self._truth.shape[:2], NO_IDENTITY, np.int32)
        self._last = np.full((1, 1, self._truth.shape[1]), NO_IDENTITY)

    def watch_reports(self, reports: Iterable[Report]) -> Iterator[Report]:
        reports, first = iter(reports), 0
        while block := list(islice(reports, BLOCK_FRAMES)):
            self._add(_as_tracks(block), slice(first, first := first + len(block)))
            yield from block

    def lines(self, time_s: np.ndarray, range_offset_m: float) -> Iterator[str]:
        yield from self._table.unscored(time_s)
        if self._is_lone:
            yield from self._error_lines(0, range_offset_m)
            if is_present(self._truth[self._table.is_known]).all():
                return
        else:
            for target, name in enumerate(self._table.ids):
                yield from self._target_lines(target, name, time_s)
        gospa_m, missed, false = self._per_frame.mean().value
        yield (
            f"GOSPA {gospa_m:.3g} m {'in the plane' if self._has_angle else 'in range'} "
            f"(cutoff {self._gospa.cutoff_m:g} m), with {missed:.3g} missed targets and "
            f"{false:.3g} false reports a frame"
        )
        if not self._is_lone and self._targets:
            yield f"Reports per true target: {self._reports / self._targets:.3g}"
        if not self._is_lone and (self._identities != NO_IDENTITY).any():
            yield f"Identity switches: {identity_switches(self._identities[None, :, None]).item()}"

    def _add(self, tracks: Tracks, frames: slice) -> None:
        truth = self._truth[frames, None] if self._truth.shape[1] > 1 else self._truth[frames]
        block = Evaluation(tracks, truth, self._radio, self._gospa, self._has_angle, self._last)
        self._is_lone, self._identities[frames] = block.is_lone, block.reported("identity")[0, :, 0]
        self._reports += block.reports[0][block.is_there.any(axis=-1)].sum()
        self._targets += block.is_there.sum()

        error = np.moveaxis(block.error[0, :, 0] * TO_DEGREES, 0, -1)[..., None, None]
        self._errors.add(np.stack([error, error**2]), tracks.detected[0] if block.is_lone else True)
        parts, gospa = block.gospa_parts, self._gospa
        values = [parts.total ** (1 / gospa.order), *(x / gospa.penalty for x in parts[1:])]
        self._per_frame.add(
            np.concatenate(values)[..., None], self._table.is_known[frames, None, None]
        )

    def _target_lines(self, target: int, name: str, time_s: np.ndarray) -> Iterator[str]:
        truth = self._truth[:, target]
        if not len(frames := np.flatnonzero(is_present(truth))):
            return
        tracks = [x for x in dict.fromkeys(self._identities[:, target]) if x != NO_IDENTITY]
        listed = ", ".join(map(str, tracks[:LISTED_TRACKS])) + ", …" * (len(tracks) > LISTED_TRACKS)
        yield (
            (f"Target {name if name.isprintable() else repr(name)}" if name else "The target")
            + f", in {len(frames)} frames from {truth[frames[0], RANGE]:.4g} m at "
            f"{round(time_s[frames[0]], 3)} s"
            + f", is track{'s' * (len(tracks) > 1)} {listed}" * bool(tracks)
            + ":"
        )
        lines = list(self._error_lines(target)) or ["No report lies within a cell of it"]
        yield from (f"  {line}" for line in lines)

    def _error_lines(self, target: int, offset_m: float | None = None) -> Iterator[str]:
        """With the range offset that was applied, a biased range comes with advice."""
        mean = self._errors.mean()
        sums = zip(*mean.value[:, target], np.asarray(mean.terms)[0, target], strict=True)
        for name, (bias, square, frames) in zip(Row._fields[1:4], sums, strict=True):
            quantity, unit, rmse = name.partition("_")[0].capitalize(), units_of(name), square**0.5
            if frames > 0:
                yield (
                    f"{quantity} RMSE {rmse:.3g} {unit}, bias {bias:+.3g} {unit}, "
                    f"over {frames:.0f} frames"
                )
            if offset_m is not None and name == "range_m" and abs(bias) > 0.9 * rmse and frames > 1:
                yield f"  Mostly an offset, which --range-offset={offset_m + bias:.6g} removes."


def _as_tracks(reports: list[Report]) -> Tracks:
    """The targets' rows as they are written, as one start and one trajectory."""
    cells = np.full((len(reports), max(len(x.rows) for x in reports), 5), np.nan)
    for slots, report in zip(cells, reports, strict=True):
        for slot, row in zip(slots, report.targets, strict=False):
            slot[:] = *row[1:5], row.track
    identity = np.nan_to_num(cells[..., 4], nan=NO_IDENTITY)
    answer = Targets(cells[..., :3] / TO_DEGREES, identity=identity, detected=cells[..., 3] > 0)
    tracks = Tracks.of(answer)  # in which the frames stand where trajectories would
    arrays = {x: y.swapaxes(FRAME, TRAJECTORY) for x, y in tracks.arrays().items()}
    return replace(tracks, **arrays, follows_one=not reports[0].has_several)
