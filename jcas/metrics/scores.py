"""What each of a study's metrics is the mean of."""

from collections.abc import Iterator, Sequence

import numpy as np

from jcas.metrics.evaluation import Evaluation
from jcas.metrics.matching import identity_switches, is_resolved
from jcas.metrics.tally import Counts
from jcas.scene.truth import ANGLE, RANGE, VELOCITY
from jcas.tracking.tracks import FRAME, NO_IDENTITY

ERRORS = ("range_rmse_m", "velocity_rmse_mps", "angle_rmse_deg", "position_error_m")
BY_FRAME = ("frame_", "age_")  # scores named so are not averaged over the frames
LAST_FRAMES = 10
SIGMAS_95 = 1.959964

# A name, values (start, frame, trajectory, target), and which of them count. One that belongs to a
# whole frame, or to a whole trajectory, has axes of length 1. Without any term it does not apply.
Scores = Iterator[tuple[str, np.ndarray, Counts]]


def scores(
    evaluation: Evaluation, settling: int, is_known: Counts = True, groups: Sequence[str] = ()
) -> Scores:
    """In the order of summary.csv, in which GOSPA leads if there are several targets."""
    tracks, is_lone = evaluation.tracks, evaluation.is_lone
    if not is_lone:
        yield from _gospa(evaluation, is_known)
    yield from _errors(evaluation, settling)
    yield from _failures(evaluation, settling)
    if is_lone:
        yield "edge_share", tracks.on_edge[..., None], tracks.reports_edge
    yield from _detections(evaluation, is_known, groups)
    yield from _consistency(evaluation)
    if is_lone:
        yield from _gospa(evaluation, is_known)
    yield from _identities(evaluation)
    if not is_lone:
        yield "overflow_share", tracks.overflow[..., None], not tracks.follows_one
    if evaluation.truth.shape[2] == 2:
        yield from _pair(evaluation)
    yield from _reports(evaluation, settling)


def detection_of(group: str) -> str:
    """The name of a group's score."""
    return f"group_{group}_detection_probability"


def _gospa(evaluation: Evaluation, is_known: Counts) -> Scores:
    """The p-th powers."""
    parts = evaluation.gospa_parts
    yield "gospa_m", parts.total[..., None], is_known
    yield from ((f"gospa_{name}_m", x[..., None], is_known) for name, x in parts._asdict().items())
    yield "frame_gospa_m", parts.total[..., None], is_known


def _errors(evaluation: Evaluation, settling: int) -> Scores:
    errors = (*_squared(evaluation.error), evaluation.distance_m)
    for name, values in zip(ERRORS, errors, strict=True):
        yield from _also_settled(name, values, evaluation.is_there, settling)
        yield f"frame_{name}", values, True
    by_age = np.argsort(~evaluation.is_there, axis=0, kind="stable")  # its own frames come first
    yield "age_range_rmse_m", np.take_along_axis(errors[RANGE], by_age[None], FRAME), True


def _squared(error: np.ndarray) -> tuple[np.ndarray, ...]:
    return error[..., RANGE] ** 2, error[..., VELOCITY] ** 2, np.degrees(error[..., ANGLE]) ** 2


def _also_settled(name: str, values: np.ndarray, is_there: np.ndarray, settling: int) -> Scores:
    """Each target settles anew, from the frame in which it appears."""
    is_settled = is_there & (is_there.cumsum(axis=0) > settling)
    yield name, values, is_there
    yield f"settled_{name}", values[:, settling:], is_settled[settling:]


def _failures(evaluation: Evaluation, settling: int) -> Scores:
    """A target is lost if it is an outlier in most of its last frames."""
    outlier, is_there = evaluation.outlier, evaluation.is_there
    yield from _also_settled("outlier_share", outlier, is_there, settling)
    is_last = is_there & (is_there[::-1].cumsum(axis=0)[::-1] <= LAST_FRAMES)
    outliers = outlier.sum(axis=FRAME, keepdims=True, where=is_last)
    yield (
        "lost_share",
        np.heaviside(outliers - is_last.sum(axis=0) / 2, 0),
        is_there.any(axis=0, keepdims=True),
    )


def _detections(evaluation: Evaluation, is_known: Counts, groups: Sequence[str]) -> Scores:
    """A detection is a target's if it is no outlier, or else a false alarm. Coasting is neither."""
    decides = evaluation.tracks.has_detector  # a method that never does has none of these scores
    is_there = evaluation.is_there & decides
    detections = evaluation.tracks.detected.sum(axis=-1, keepdims=True)
    hits = np.where(is_there, evaluation.reported("detected") * (1 - evaluation.outlier), 0)
    yield "missed_share", detections == 0, is_there.any(axis=-1, keepdims=True)
    yield "detection_probability", hits, is_there
    for group in filter(None, dict.fromkeys(groups)):
        yield detection_of(group), hits, is_there & (np.array(groups) == group)
    yield (
        "false_alarms_per_frame",
        detections - hits.sum(axis=-1, keepdims=True),
        is_known & decides,
    )


def _reports(evaluation: Evaluation, settling: int) -> Scores:
    """A frame's reports, true or false, are shared out among the targets that it holds."""
    is_there = evaluation.is_there
    each = evaluation.reports / np.maximum(is_there.sum(axis=-1), 1)
    shares = np.broadcast_to(each[..., None], (*each.shape, is_there.shape[-1]))
    yield from _also_settled("reports_per_target", shares, is_there, settling)


def _consistency(evaluation: Evaluation) -> Scores:
    """The coverage of the 95 % intervals, and the normalised estimation error squared (NEES).

    Each quantity is taken alone, so an honest method has a NEES of 1. Source: `stats.NEES` of
    FilterPy, https://github.com/rlabbe/filterpy
    """
    std, error = evaluation.reported("std"), evaluation.error
    for index, name in enumerate(("range", "velocity", "angle")):
        claimed = np.where(std[..., index] > 0, std[..., index], np.nan)  # a known start is exact
        sigmas = np.abs(error[..., index]) / claimed
        yield f"{name}_coverage", sigmas <= SIGMAS_95, (counts := ~np.isnan(sigmas))
        yield f"{name}_nees", sigmas**2, counts


def _identities(evaluation: Evaluation) -> Scores:
    """A scene in which no target ever had an identity says nothing about keeping them."""
    identity = evaluation.reported("identity")
    switches = identity_switches(identity)[:, None, :, None]
    counts = (evaluation.is_there & (identity != NO_IDENTITY)).any(axis=(1, 3), keepdims=True)
    yield "id_switches", switches, counts
    yield "switch_free_share", switches == 0, counts


def _pair(evaluation: Evaluation) -> Scores:
    found = np.where(
        evaluation.reported("detected")[..., None], evaluation.reported("state"), np.nan
    )
    resolved = is_resolved(found, evaluation.truth, evaluation.radio)[..., None]
    yield "resolved_share", resolved, evaluation.is_there.all(axis=-1, keepdims=True)
    for name, values in zip(ERRORS, _squared(evaluation.error), strict=False):
        yield f"resolved_{name}", values, resolved
