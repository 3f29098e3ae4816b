"""Share a frame's detections out among the tracks."""

from typing import NamedTuple

import numpy as np

from jcas.association.assignment import Pairs, assigned, nearest
from jcas.association.bodies import Detections, body_distance, centroids, difference
from jcas.echoes.measurement import Measurement

# Two echoes merge within so many cells × √(one's deviation in cells): what tells them from one is
# of second order in their separation.
MERGING = 4


class Prediction(NamedTuple):
    """Of the tracks of all trajectories."""

    position: np.ndarray  # (track, 3)
    owner: np.ndarray
    is_active: np.ndarray  # confirmed, and not missed for long


class Match(NamedTuple):
    measurement: Measurement  # for each track
    rival: np.ndarray  # (track,): another whose echo has merged with its own, or -1
    free: np.ndarray  # the detections that no track takes


def match(
    tracks: Prediction,
    detections: Detections,
    pairs: Pairs,
    scores: np.ndarray,
    cells: np.ndarray,
    resolution_cells: float,
    body_size_m: float,
) -> Match:
    """First each track's best detection, then merged echoes, then the other parts of bodies."""
    members = assigned(pairs, scores, tracks.owner)
    has_echo = np.zeros(len(tracks.owner), bool)
    is_free = np.ones(len(detections.owner), bool)
    has_echo[members.track], is_free[members.detection] = True, False
    rival, slack = np.full(len(has_echo), -1), np.zeros(tracks.position.shape)

    if not has_echo[tracks.is_active].all():
        shared = _merged(tracks, detections, pairs, members, cells, resolution_cells)
        rival = _rivals(shared, len(has_echo))
        slack[shared.track] = difference(*tracks.position[[shared.track, rival[shared.track]]]) ** 2
        members = _joined(members, shared.take(~has_echo[shared.track]))
        has_echo[shared.track], is_free[shared.detection] = True, False

    if is_free.any():
        pairs = pairs.take(is_free[pairs.detection] & (has_echo | tracks.is_active)[pairs.track])
        seen = (part[pairs.detection] for part in detections[:2])
        distance_m = body_distance(tracks.position[pairs.track], *seen)
        is_part = distance_m < body_size_m
        parts = nearest(pairs.take(is_part), distance_m[is_part])
        members, is_free[parts.detection] = _joined(members, parts), False

    measurement = centroids(members, detections, tracks.position)
    # A body whose parts were all unexpected is no nearer to them than to where it was predicted.
    slack += ~has_echo[:, None] * (measurement.position - tracks.position) ** 2
    measurement = measurement._replace(scatter=np.maximum(measurement.scatter, slack))
    return Match(measurement, rival, np.flatnonzero(is_free))


def _merged(
    tracks: Prediction,
    detections: Detections,
    pairs: Pairs,
    members: Pairs,
    cells: np.ndarray,
    resolution_cells: float,
) -> Pairs:
    """The detections that stand for several tracks, each paired with all of those."""
    own = np.full(len(tracks.owner), -1)
    own[members.track] = members.detection
    may_share = (own[pairs.track] < 0) | (own[pairs.track] == pairs.detection)
    pairs = pairs.take(may_share & tracks.is_active[pairs.track])
    offset = difference(detections.position[pairs.detection], tracks.position[pairs.track])
    distance = np.sqrt(np.sum((offset / cells) ** 2, axis=1))
    reach = MERGING * (detections.variance[pairs.detection, 0] / cells[0] ** 2) ** (1 / 4)
    is_near = distance < np.maximum(np.minimum(reach, 1), resolution_cells)
    by_track = nearest(Pairs(*pairs.take(is_near)[::-1]), distance[is_near])
    pairs = Pairs(*by_track[::-1])
    return pairs.take(np.bincount(pairs.detection)[pairs.detection] > 1)


def _rivals(shared: Pairs, tracks: int) -> np.ndarray:
    """For each track that shares a detection, the oldest other one that does."""
    rival = np.full(tracks, -1)
    for detection in np.unique(shared.detection):
        oldest, *others = np.sort(shared.track[shared.detection == detection])
        rival[oldest], rival[others] = others[0], oldest
    return rival


def _joined(first: Pairs, second: Pairs) -> Pairs:
    return Pairs(*map(np.concatenate, zip(first, second, strict=True)))
