"""Tell the targets from their parts and reflections, by how their echoes stand over time."""

import numpy as np

from jcas.tracking.echoes import Echoes
from jcas.tracking.evidence import THRESHOLD_DB
from jcas.tracking.filters.kinematics import RATE
from jcas.tracking.hypotheses import Hypotheses
from jcas.tracking.reflections import SURE_DB, TELLING_DB, judge
from jcas.tracking.space import Space
from jcas.tracking.world import World

MEMORY_S = 1.5  # over which a track's height above the shadows is averaged
DOUBT_DB = 5.5  # of one frame's height
HYSTERESIS_DB = 1  # how far a target may sink into a shadow
PLAIN_DB = THRESHOLD_DB + 2  # among points, a stronger track is a target even in a shadow
SWAY_MPS = 0.3  # clutter that sways is slower, and than a cell
TURNING_SIGMAS = 3  # by which a track's angular rate is discounted


def note_first_signs(points: Echoes, world: World, space: Space) -> None:
    """Where a scene's first strong echoes come in clusters, its very first tracks are bodies."""
    first = points.take(points.is_clear & world.is_unseen[points.owner])
    if len(first.owner):
        verdict = judge(first, np.abs(first.position[:, 1]), ~first.is_clear, space)
        _note(world, first, verdict.is_mirrored | verdict.is_near, verdict.is_alone)


def with_standing(
    tracks: Hypotheses, echoes: Echoes, world: World, step_s: float, space: Space
) -> Hypotheses:
    """Among points, only a mirror's pattern or faintness keeps a track from being a target."""
    heights_db, is_ruled_out = _heights(tracks, echoes, world, space)
    is_rough = world.is_rough[tracks.owner]
    height_db = np.where(tracks.shares & is_rough, -SURE_DB, heights_db[tracks.echo])
    weight = np.maximum(1 / np.maximum(tracks.strength.hits, 1), min(step_s / MEMORY_S, 1))
    standing_db = tracks.standing_db + weight * tracks.is_hit * (height_db - tracks.standing_db)

    is_plain = ~is_rough & ~is_ruled_out[tracks.echo] & (tracks.strength.snr_db > PLAIN_DB)
    rises = tracks.is_hit & (is_plain | (standing_db > DOUBT_DB * np.sqrt(weight)))
    stays = tracks.is_target & (is_plain | (standing_db > -HYSTERESIS_DB))
    return tracks._replace(is_target=tracks.is_confirmed & (rises | stays), standing_db=standing_db)


def _heights(
    tracks: Hypotheses, echoes: Echoes, world: World, space: Space
) -> tuple[np.ndarray, np.ndarray]:
    """(echo + 1,): each one's height in dB, and whether it is no target even among points.

    The last stands for no echo.
    """

    def taken_by(which: np.ndarray) -> np.ndarray:
        return np.isin(np.arange(len(echoes.owner)), tracks.echo[which])

    counts = echoes.is_clear | taken_by(tracks.is_confirmed)
    is_old = tracks.strength.hits > 1
    is_target, is_tracked, has_stood = (
        taken_by(x)[counts] for x in (tracks.is_target, is_old, is_old & (tracks.standing_db > 0))
    )
    own, speed_mps = echoes.take(counts), _speeds(tracks, echoes)[counts]
    above_db, is_part, _, is_alone, is_ruled_out = judge(own, speed_mps, is_target, space)
    is_sign = (is_ruled_out & ~has_stood) | ((above_db < 0) & ~is_tracked) | (own.lesser_parts > 1)
    _note(world, own, is_sign, is_alone)

    if space.removes_clutter:
        spread_mps = np.sqrt(speed_mps**2 + own.scatter[:, 1])
        is_ruled_out |= ~is_target & (spread_mps < min(SWAY_MPS, space.cells[1]))
    above_db[is_ruled_out | (is_part & world.is_rough[own.owner])] = -SURE_DB
    heights_db, flags = np.full(len(counts) + 1, float(SURE_DB)), np.zeros(len(counts) + 1, bool)
    heights_db[:-1][counts], flags[:-1][counts] = above_db, is_ruled_out
    return heights_db, flags


def _speeds(tracks: Hypotheses, echoes: Echoes) -> np.ndarray:
    """(echo,): the least that each can have. Only a track shows its sideways part."""
    speed_mps = np.abs(echoes.position[:, 1])
    known = tracks.take(tracks.is_hit & tracks.is_confirmed)
    mean, covariance = known.filters.angular.bank.merged()
    rate = np.maximum(np.abs(mean[RATE]) - TURNING_SIGMAS * np.sqrt(covariance[RATE, RATE]), 0)
    speed_mps[known.echo] = np.hypot(speed_mps[known.echo], echoes.position[known.echo, 0] * rate)
    return speed_mps


def _note(world: World, echoes: Echoes, is_sign: np.ndarray, is_alone: np.ndarray) -> None:
    is_telling = echoes.snr_db > TELLING_DB
    world.note_signs(*(echoes.owner[x] for x in (is_sign, is_telling, is_telling & is_alone)))
