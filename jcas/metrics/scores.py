"""Tracks against the truth: each trajectory's contribution to each metric."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from jcas.harness.tracks import Tracks
from jcas.metrics.tally import Tally
from jcas.radio import Radio
from jcas.scene.truth import ANGLE, RANGE, VELOCITY, position

ERRORS = ("range_rmse_m", "velocity_rmse_mps", "angle_rmse_deg", "position_error_m")
PROBABILITIES = ("missed_share", "detection_probability", "false_alarms_per_frame")
LAST_FRAMES = 10
SIGMAS_95 = 1.959964


def has_target(truth: np.ndarray) -> bool:
    """The true states (..., 3) of noise alone are all NaN."""
    return not np.isnan(truth).all()


def squared_errors(state: np.ndarray, truth: np.ndarray) -> dict[str, np.ndarray]:
    """What each of ERRORS averages: three squared errors, and the distance."""
    error = state - truth
    distance_m = np.linalg.norm(position(state) - position(truth), axis=-1)
    squares = error[..., RANGE] ** 2, error[..., VELOCITY] ** 2, np.degrees(error[..., ANGLE]) ** 2
    return dict(zip(ERRORS, (*squares, distance_m), strict=True))


def score(
    tracks: Tracks, truth: np.ndarray, radio: Radio, settling: int
) -> Iterator[tuple[str, np.ndarray]]:
    """Named scores (start, trajectory), or (start, frame, trajectory) for those named frame_*.

    A score is NaN if it needs what the method does not report, or a truth where that is NaN.
    """
    for name, values in squared_errors(tracks.state, truth).items():
        yield name, frame_mean(values)
        yield f"settled_{name}", frame_mean(values[:, settling:])
        yield f"frame_{name}", values

    error = np.abs(tracks.state - truth)
    cells = (error[..., :ANGLE] / (radio.range_cell_m, radio.velocity_cell_mps)).max(axis=-1)
    outlier = np.heaviside(cells - 1, 0)  # unlike a comparison, this keeps NaN
    yield "outlier_share", frame_mean(outlier)
    yield "lost_share", np.heaviside(frame_mean(outlier[:, -LAST_FRAMES:]) - 1 / 2, 0)
    yield "edge_share", frame_mean(np.where(tracks.reports_edge, tracks.on_edge, np.nan))
    yield from _detections(tracks, outlier, has_target(truth))
    yield from _consistency(tracks, error)


def _detections(
    tracks: Tracks, outlier: np.ndarray, is_present: bool
) -> Iterator[tuple[str, np.ndarray]]:
    """A detection is the target's if it is no outlier. Any other is a false alarm."""
    detected = np.where(tracks.has_detector, tracks.detected, np.nan)
    yield "missed_share", frame_mean(np.where(is_present, 1 - detected, np.nan))
    yield "detection_probability", frame_mean(detected * (1 - outlier))
    yield "false_alarms_per_frame", frame_mean(detected * outlier if is_present else detected)


def _consistency(tracks: Tracks, error: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """The errors against the method's own standard deviations."""
    # A known start is exact, with no variance, so it says nothing about consistency.
    claimed = (tracks.std > 0) & np.isfinite(error)
    sigmas = np.divide(error, tracks.std, out=np.zeros_like(error), where=claimed)
    with np.errstate(invalid="ignore"):
        for index, name in enumerate(("range", "velocity", "angle")):
            counted, off = claimed[..., index], sigmas[..., index]
            yield f"{name}_coverage", frame_mean(counted & (off <= SIGMAS_95)) / frame_mean(counted)
            yield f"{name}_nees", frame_mean(off**2) / frame_mean(counted)


def frame_mean(values: np.ndarray) -> np.ndarray:
    """The mean over the frames of (..., frame, trajectory), summed alike for any batch size."""
    return np.ascontiguousarray(values.mT).mean(axis=-1)


class Scoreboard:
    """The metrics of one method at one point, gathered batch by batch."""

    def __init__(self) -> None:
        self._tallies: Mapping[str, Tally] = defaultdict(Tally)
        self._frames = 0

    def add(self, tracks: Tracks, truth: np.ndarray, radio: Radio, settling: int) -> None:
        self._frames = len(truth)
        for name, scores in score(tracks, truth, radio, settling):
            self._tallies[name].add(scores)

    def metrics(self) -> dict[str, np.ndarray]:
        """Each metric, followed by the limits of its interval as *_low and *_high."""
        metrics: dict[str, np.ndarray] = {}
        for name, tally in self._tallies.items():
            is_probability = name in PROBABILITIES
            values = (
                tally.probability_interval(self._frames) if is_probability else tally.interval()
            )
            if "rmse" in name:
                values = np.sqrt(values)
            if name.endswith(("share", "coverage")):
                values = np.minimum(values, 1)
            metrics |= dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))
        return metrics
