"""The echoes of one body, such as a walker's torso or a car's panels, make one echo."""

import numpy as np

from jcas.tracking.assignment import Pairs, nearest
from jcas.tracking.echoes import Echoes
from jcas.tracking.space import ANGLE_SIGMAS, Space

# What moves faster than a person is larger: it reaches as far as it goes in this time.
REACH_S, REACH_M, WIDTH_M = 0.5, (0.6, 4.0), 1.5
CORE_MPS, CORE_SHARE = 0.6, 0.05  # the most that a body's strong parts differ in velocity
LIMB_MPS = 3.0
LESSER = 0.25  # of the strongest part's power
BLUR_CELLS = 0.6  # parts that are not resolved are placed anywhere within this
GLINT = 0.3  # of the extent: how far a body's echo wanders, at the least


def extent(position: np.ndarray, speed_mps: np.ndarray, space: Space) -> np.ndarray:
    """(body, 3): how far from these positions the strong echoes of a body so fast may lie."""
    reach_m = np.clip(REACH_S * speed_mps, *REACH_M)
    across_mps = np.sqrt(np.maximum(speed_mps**2 - position[:, 1] ** 2, 0))
    across_m = np.maximum(np.minimum(reach_m, WIDTH_M), np.minimum(reach_m, REACH_S * across_mps))
    sine = across_m / np.maximum(position[:, 0], across_m)
    velocity_mps = CORE_MPS + CORE_SHARE * speed_mps + across_mps * sine
    return np.hypot(np.column_stack([reach_m, velocity_mps, sine]), BLUR_CELLS * space.cells)


def offset_in_extents(
    offset: np.ndarray, extents: np.ndarray, sine_variance: np.ndarray
) -> np.ndarray:
    """(pair,): below 1 on the body. An uncertain angle is given the benefit of the doubt."""
    offset = np.abs(offset)
    offset[:, 2] -= ANGLE_SIGMAS * np.sqrt(sine_variance)
    return (offset / extents).max(axis=1)


def as_bodies(echoes: Echoes, is_rough: np.ndarray, size_m: float, space: Space) -> Echoes:
    """Gather echoes round the strongest, by leader clustering.

    Args:
        is_rough: (trajectory,), whether its targets are known to be bodies.
        size_m: Whatever that says, clear echoes so close are one body.
    """
    chosen = np.flatnonzero(is_rough[echoes.owner] | (echoes.is_clear & (size_m > 0)))
    if not len(chosen):
        return echoes
    leader, part = (chosen[x] for x in Pairs.within(echoes.owner[chosen], echoes.owner[chosen]))
    rank = np.argsort(np.argsort(-echoes.power_db, kind="stable"))
    is_ranked = (rank[leader] < rank[part]) & echoes.is_clear[leader]
    leader, part = leader[is_ranked], part[is_ranked]

    extents = extent(echoes.position, np.abs(echoes.position[:, 1]), space)
    offset = space.difference(echoes.position[part], echoes.position[leader])
    distance = offset_in_extents(offset, extents[leader], echoes.variance[part, 2])
    distance[~is_rough[echoes.owner[leader]]] = np.inf
    if size_m:
        margin = ANGLE_SIGMAS * np.sqrt(echoes.variance[part, 2])
        apart_m = space.metres_apart(echoes.position[leader], echoes.position[part], margin)
        swing = np.abs(offset[:, 1]) / (2 * LIMB_MPS)  # the leader may be the opposite limb
        distance = np.minimum(distance, np.maximum(apart_m / size_m, swing))
    pairs, distance = Pairs(leader, part).take(distance < 1), distance[distance < 1]

    leads = np.ones(len(rank), bool)
    for first, second in np.transpose(pairs)[np.argsort(rank[pairs.track])].tolist():
        leads[second] &= not leads[first]
    parts = nearest(pairs.take(leads[pairs.track]), distance[leads[pairs.track]])
    head = np.arange(len(rank))
    head[parts.detection] = parts.track
    least = (GLINT * extents) ** 2 * is_rough[echoes.owner, None]
    bodies = _centroids(echoes, head, space)
    return bodies._replace(scatter=np.maximum(bodies.scatter, least)).take(leads)


def _centroids(echoes: Echoes, head: np.ndarray, space: Space) -> Echoes:
    """Each with the mean, the spread and the summed power of the echoes whose head it is."""

    def summed(values: np.ndarray) -> np.ndarray:
        sums = np.zeros(values.shape)
        np.add.at(sums, head, values)
        return sums

    power = 10 ** ((echoes.power_db - echoes.power_db[head]) / 10)
    gain = np.maximum(summed(power), 1)
    weight = (power / gain[head])[:, None]
    offset = space.difference(echoes.position, echoes.position[head])
    mean = summed(weight * offset)
    return echoes._replace(
        position=echoes.position + mean,
        variance=summed(weight**2 * echoes.variance),
        scatter=summed(weight * (offset - mean[head]) ** 2),
        lesser_parts=summed(1.0 * (echoes.is_clear & (power < LESSER))),
        snr_db=echoes.snr_db + 10 * np.log10(gain),
        power_db=echoes.power_db + 10 * np.log10(gain),
    )
