"""Which of a frame's echoes may be no targets, but a stronger one's limbs, wheels or reflections.

Those are real echoes, and as steady as a target's. Two things give them away. They lie in the
*shadow* of their source: behind it, and the weaker the further. And a flat mirror makes them in
sets, since each leg of an echo comes either straight or by the mirror.
"""

from typing import NamedTuple

import numpy as np

from jcas.tracking.assignment import Pairs
from jcas.tracking.bodies import LIMB_MPS, extent, offset_in_extents
from jcas.tracking.echoes import Echoes
from jcas.tracking.space import ANGLE_SIGMAS, Space

# A shadow's top lies so far below its source. It falls with range, as a room's reverberation does,
# and at velocities that no limb has, down to the level of a car's wheels.
BELOW_DB, FALL_DB_PER_M, FALL_DB_PER_CELL = 6, 1.5, 3
FALL_DB_PER_MPS, WHEELS_DB = 3, 14
ASIDE_DB = 18  # a wheel that is seen at another angle is a reflection too, and so much weaker
SURE_DB = 6  # the most that one frame says either way
TELLING_DB = 25  # a fainter echo's limbs and reflections would be lost in the noise
NEAR_EXTENTS = 1.5  # how far limbs reach
SAME_SIGMAS, SAME_CELLS = 3, 0.05  # within which two echoes agree
IMAGE_DB = 3  # an image is at least so much weaker, since its way is longer
IMAGE_SHARE = 0.3  # of a fast target's velocity, by which its image's may differ
TWINS_DB = 6  # the most that twins differ


class Verdict(NamedTuple):
    """On each echo."""

    above_db: np.ndarray  # how far it stands above all others' shadows
    is_part: np.ndarray  # it would be on another's body, if that has one
    is_near: np.ndarray  # it is in a strong echo's shadow, and as close as a limb
    is_alone: np.ndarray  # it is in no shadow, and no other is in its own
    is_mirrored: np.ndarray


def judge(echoes: Echoes, speed_mps: np.ndarray, is_target: np.ndarray, space: Space) -> Verdict:
    """Of two on one body, a known target's goes first, and else the stronger."""
    pairs = source, other = Pairs.within(echoes.owner, echoes.owner)
    extents = extent(echoes.position, speed_mps, space)[source]
    offset = space.difference(echoes.position[other], echoes.position[source])
    sine_variance = echoes.variance[source, 2] + echoes.variance[other, 2]

    behind_m, faster_mps, aside = np.maximum(np.abs(offset) - extents, 0).T
    velocity_mps, own_mps = echoes.position[other, 1], echoes.position[source, 1]
    faster_mps[(velocity_mps * own_mps > 0) & (np.abs(offset[:, 1]) < LIMB_MPS)] = 0
    above_db = echoes.power_db[other] - echoes.power_db[source] + BELOW_DB
    above_db += behind_m * min(FALL_DB_PER_M, FALL_DB_PER_CELL / space.cells[0])
    is_aside = aside > ANGLE_SIGMAS * np.sqrt(sine_variance)
    above_db += np.minimum(faster_mps * FALL_DB_PER_MPS, WHEELS_DB + ASIDE_DB * is_aside)
    is_too_fast = np.abs(velocity_mps) > 2 * speed_mps[source] + LIMB_MPS  # for a wheel's top
    above_db[is_too_fast | (offset[:, 0] < -extents[:, 0])] = SURE_DB
    least_db = np.full(len(speed_mps), float(SURE_DB))
    casts = ~np.isin(source, other[above_db < 0])  # or shadows would reach ever further
    np.minimum.at(least_db, other[casts], above_db[casts])

    rank = echoes.power_db + 1e3 * is_target
    is_part = (offset_in_extents(offset, extents, sine_variance) < 1) & (rank[source] > rank[other])
    is_near = offset_in_extents(offset * (1, 0, 1), extents, sine_variance) < NEAR_EXTENTS
    is_near &= (above_db < 0) & (np.abs(offset[:, 1]) < LIMB_MPS)
    each, is_telling = np.arange(len(rank)), echoes.snr_db[source] > TELLING_DB
    return Verdict(
        least_db.clip(-SURE_DB),
        np.isin(each, other[is_part]),
        np.isin(each, other[is_near & is_telling]),
        ~np.isin(each, pairs.take(above_db < 0)),
        _are_mirrored(echoes, pairs.take(is_telling), space),
    )


def _are_mirrored(echoes: Echoes, pairs: Pairs, space: Space) -> np.ndarray:
    """(echo,): whether it is one of the three that a mirror adds to the first of some pair.

    The *image* bounces on both legs. The two *twins* bounce on one, and so lie half-way to it in
    range and velocity, one at the target's angle and one at the image's. The ground's three lie so
    close behind their target that they come out as one, at its angle and velocity.
    """
    position, power_db, (source, other) = echoes.position, echoes.power_db, pairs
    slack = SAME_SIGMAS * np.sqrt(echoes.variance) + SAME_CELLS * space.cells

    def agree(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """(pair, 3)."""
        offset = space.difference(position[first], position[second])
        return np.abs(offset) < np.maximum(slack[first], slack[second])

    offset, weaker_db = position[other] - position[source], power_db[source] - power_db[other]
    is_by_ground = (weaker_db > IMAGE_DB) & (offset[:, 0] > 0) & (offset[:, 0] < space.cells[0])
    is_by_ground |= (weaker_db > 0) & (offset[:, 0] ** 2 < echoes.variance[other, 0])
    is_mirrored = np.zeros(len(power_db), bool)
    is_mirrored[other[is_by_ground & agree(source, other)[:, 1:].all(axis=1)]] = True

    may_be = (offset[:, 0] > slack[source, 0]) & (weaker_db > IMAGE_DB)
    may_be &= np.abs(offset[:, 1]) < LIMB_MPS + IMAGE_SHARE * np.abs(position[source, 1])
    pair, third = Pairs.within(echoes.owner[source[may_be]], echoes.owner)
    source, other = source[may_be][pair], other[may_be][pair]
    limit = np.maximum(slack[third, :2], slack[other, :2])
    middle = (position[source, :2] + position[other, :2]) / 2
    is_between, is_twin = (
        (np.abs(position[third, :2] - x) < limit).all(axis=1) for x in (middle, position[other, :2])
    )
    kept = (is_between | is_twin) & (third != source) & (third != other)
    source, other, third = source[kept], other[kept], third[kept]

    is_twin = is_twin[kept] & agree(source, other)[:, 2] & ~agree(other, third)[:, 2]
    is_twin &= np.abs(power_db[third] - power_db[other]) < TWINS_DB
    at_image, at_source = (is_between[kept] & agree(third, x)[:, 2] for x in (other, source))
    is_mirrored[other[is_twin | at_image]] = True
    is_mirrored[third[is_twin | at_image | at_source]] = True
    return is_mirrored
