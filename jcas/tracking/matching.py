"""Share a frame's echoes out among the tracks."""

from typing import NamedTuple

import numpy as np

from jcas.tracking.assignment import UNASSIGNED, Pairs, assigned, nearest
from jcas.tracking.echoes import CLUSTER_CELLS, Echoes
from jcas.tracking.space import Space

# Two echoes merge within so many cells × √(one's deviation in cells): what tells them from one is
# of second order in their separation.
MERGING = 4
BLEND_RATIO = 5  # of its distances from the two
SIGMAS = 4


class Prediction(NamedTuple):
    """Of the tracks of all trajectories."""

    owner: np.ndarray
    position: np.ndarray  # (track, 3)
    variance: np.ndarray
    is_active: np.ndarray  # a target that is likely to be there


class Match(NamedTuple):
    """For each track."""

    echo: np.ndarray  # or UNASSIGNED
    scatter: np.ndarray  # (track, 3): by how much that echo may be off, besides its own variance
    shares: np.ndarray  # the echo is a blend, which another track has too
    is_outlier: np.ndarray  # the echo is near, but far outside what the track expects


def gated(tracks: Prediction, echoes: Echoes, space: Space) -> Pairs:
    """The pairs that are worth weighing."""
    pairs = Pairs.within(tracks.owner, echoes.owner)
    for axis in (1, 0):
        cells = 1 + tracks.is_active  # an active track looks further, for a blend
        own = SIGMAS * np.sqrt(tracks.variance[:, axis]) + cells * space.cells[axis]
        other = SIGMAS * np.sqrt(echoes.variance[:, axis] + echoes.scatter[:, axis])
        offset = tracks.position[pairs.track, axis] - echoes.position[pairs.detection, axis]
        pairs = pairs.take(np.abs(offset) < own[pairs.track] + other[pairs.detection])
    return pairs


def match(
    tracks: Prediction,
    echoes: Echoes,
    pairs: Pairs,
    scores: np.ndarray,
    space: Space,
    resolution_cells: float,
) -> Match:
    """The likeliest pairs together. An active track without one looks for a blend or an outlier."""
    echo, scatter = np.full(len(tracks.owner), UNASSIGNED), np.zeros(tracks.position.shape)
    best = assigned(pairs, scores, tracks.owner)
    echo[best.track] = best.detection
    shares, is_outlier = np.zeros((2, len(echo)), bool)
    if (echo[tracks.is_active] != UNASSIGNED).all():
        return Match(echo, scatter, shares, is_outlier)

    pairs = pairs.take(tracks.is_active[pairs.track] & echoes.is_clear[pairs.detection])
    distance = space.cells_apart(echoes.position[pairs.detection], tracks.position[pairs.track])
    may_share = (echo[pairs.track] == pairs.detection) | (echo[pairs.track] == UNASSIGNED)
    blends = _blends(pairs.take(may_share), distance[may_share], echoes, space, resolution_cells)
    shares[blends.track] = echo[blends.track] == UNASSIGNED
    echo[blends.track] = blends.detection

    is_left = (echo[pairs.track] == UNASSIGNED) & ~np.isin(pairs.detection, echo)
    outliers = assigned(pairs.take(is_left), CLUSTER_CELLS - distance[is_left], tracks.owner)
    echo[outliers.track], is_outlier[outliers.track] = outliers.detection, True

    # Such an echo says no more than that its targets lie about it, as far off as they are expected.
    # A blend may lie on either of them, so it is granted twice that.
    for track, own in (blends, outliers):
        offsets = np.zeros(echoes.position.shape)
        np.maximum.at(
            offsets, own, abs(space.difference(echoes.position[own], tracks.position[track]))
        )
        scatter[track] = (offsets[own] * (2 - is_outlier[track, None])) ** 2
    return Match(echo, scatter, shares, is_outlier)


def _blends(
    pairs: Pairs, distance: np.ndarray, echoes: Echoes, space: Space, resolution_cells: float
) -> Pairs:
    """The echoes that stand for several tracks, each paired with all of those."""
    spread = (echoes.variance + echoes.scatter)[pairs.detection, 0]
    std_cells = np.sqrt(spread) / space.cells[0]
    # A blend lies between its targets. An echo that is on one of them is that one's alone.
    least = np.full(len(echoes.owner), np.inf)
    np.minimum.at(least, pairs.detection, distance)
    is_between = (distance < BLEND_RATIO * least[pairs.detection]) | (distance < SIGMAS * std_cells)
    reach = np.maximum(np.minimum(MERGING * np.sqrt(std_cells), 1), resolution_cells)
    is_near = is_between & (distance < reach)

    by_track = nearest(Pairs(*pairs.take(is_near)[::-1]), distance[is_near])
    pairs = Pairs(*by_track[::-1])
    return pairs.take(np.bincount(pairs.detection)[pairs.detection] > 1)
