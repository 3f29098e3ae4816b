"""The next echo to try: the peak of the residual that stands out most from its local level."""

from typing import NamedTuple

import numpy as np

from jcas.detection.false_alarms import squared
from jcas.detection.likelihood.atoms import Atoms, cell_sizes
from jcas.detection.likelihood.coarse import incoherent_power, strongest_sample
from jcas.detection.likelihood.crowds import most_flawed
from jcas.detection.likelihood.flaws import array_errors, most_flaw
from jcas.detection.likelihood.joint_fit import Fit
from jcas.detection.likelihood.level import FLOOR_OVER_LEVEL, least_level, misfit_level
from jcas.detection.likelihood.misfit import is_on_ridge, most_misfit, ridge_floor
from jcas.detection.likelihood.noise import CLEAR, Noise, noise_beside
from jcas.detection.likelihood.outside import best_outside
from jcas.detection.likelihood.residual import ici_power
from jcas.detection.likelihood.trials import WORTH_TRYING, is_hopeless, with_companions
from jcas.detection.maps import array_of
from jcas.radio.array import beamformed
from jcas.receiver.frame import Frame
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL, Grid
from jcas.receiver.rdm.response import response

NEARBY_CELLS = 2
SCALLOPING = 1.3  # an echo between samples explains up to 1.23 times its sample's power
NOISE_PEAK = 10  # times the noise: a residual with no higher peak has no misfit to speak of
LOOSE_FIT = 5  # times what refining would gain: a lower peak is looked for again after that


class Candidate(NamedTuple):
    place: np.ndarray  # (item, axis), in cells
    power: np.ndarray  # (item,)
    level: np.ndarray  # (item,): the local one, in a beam towards it


class _Peak(NamedTuple):
    candidate: Candidate  # against the noise alone
    sample: np.ndarray  # (item, 2)
    noise: Noise  # in its beam
    is_ridge: np.ndarray  # (item,)


def residual_of(
    fit: Fit, rdms: np.ndarray, grid: Grid, antenna_error: float | None = None
) -> np.ndarray:
    """(item, antenna, range, velocity): less the echoes.

    With an `antenna_error`, even one of 0, also less what the antennas' errors leave of them.
    """
    if not fit.places.shape[1]:
        return rdms
    atoms = Atoms(fit.places, grid, rdms.shape[1], orders=1)
    residual = atoms.maps(fit.amplitudes[..., None] * atoms.array[:, :, 0])
    np.subtract(rdms, residual, out=residual)
    if antenna_error is not None and rdms.shape[1] > 1:
        residual -= atoms.maps(array_errors(fit, residual, rdms, grid, antenna_error).left)
    return residual


def plain_candidate(fit: Fit, rdms: np.ndarray, frame: Frame) -> Candidate:
    """Against the noise alone, even if it is only what a strong echo has left."""
    residual = residual_of(fit, rdms, frame.grid)
    peak = _strongest(fit, residual, frame)
    return _clearest(peak, fit, residual, frame, np.zeros((len(rdms), 1, 1)))


def next_candidate(
    fit: Fit, rdms: np.ndarray, frame: Frame, antenna_error: float, threshold: float
) -> tuple[Candidate, np.ndarray]:
    """Also the places to try, as `with_companions` gives them. A quiet residual has none."""
    grid, residual = frame.grid, residual_of(fit, rdms, frame.grid)
    peak = _strongest(fit, residual, frame)
    place, power, level = peak.candidate
    needed = threshold * np.minimum(level, peak.noise.level.min(axis=1))
    is_quiet = is_hopeless((place, power), needed, fit, residual, grid)
    flaws, motion = most_flaw(fit, rdms, antenna_error), most_misfit(fit, frame.radio)
    most = (flaws + motion).sum(axis=1)
    # A flaw is highest in its echo's own column, so elsewhere it cannot be the strongest peak.
    apart, period = place[:, None, 1] - fit.places[..., 1], grid.velocity.length
    in_column = np.abs(apart - period * np.rint(apart / period)) < NEARBY_CELLS
    is_doubtful = power < (flaws * (in_column | grid.has_gaps) + motion).sum(axis=1)
    is_doubtful &= power > NOISE_PEAK * peak.noise.level.min(axis=1)
    is_doubtful &= power > LOOSE_FIT * fit.decrement
    misfit = np.zeros((len(rdms), 1, 1))
    if len(items := np.flatnonzero((is_doubtful | peak.is_ridge) & ~is_quiet)):
        misfit, part = np.zeros((len(rdms), *grid.shape), np.float32), fit.take(items)
        if fit.places.shape[1]:
            most[items] = most_flawed(part, residual[items], grid)
            may_be_flaw = power[items] < most[items]
            most[items[may_be_flaw]] = 0  # since all of it is now measured
            if rdms.shape[1] > 1 and len(flawed := items[may_be_flaw]):
                residual[flawed] = residual_of(fit.take(flawed), rdms[flawed], grid, antenna_error)
                _put(peak, flawed, _strongest(fit.take(flawed), residual[flawed], frame))
            noise = peak.noise.median[items]
            misfit[items] = misfit_level(part, residual[items], frame, noise, 1, may_be_flaw)
        if len(items := np.flatnonzero(peak.is_ridge)):
            usual = peak.noise.median[items].min(axis=1) * rdms.shape[1]  # that of an antenna
            floor = ridge_floor(incoherent_power(residual[items], grid), usual)
            misfit[items] += floor / FLOOR_OVER_LEVEL
    highest = peak.candidate.power.copy()
    place, power, level = candidate = _clearest(peak, fit, residual, frame, misfit)
    needed = np.maximum(threshold * (peak.noise.level[..., None] + misfit), most[:, None, None])
    places = with_companions(
        place, power * (power > threshold * level), needed, fit, residual, grid
    )
    places[is_quiet] = np.nan
    # Beside a stronger misfit, a peak must stand out as it is. A fit would only chase roughness.
    power[(power < highest) & misfit.any(axis=(1, 2))] *= WORTH_TRYING
    return candidate, places


def _clearest(
    peak: _Peak, fit: Fit, residual: np.ndarray, frame: Frame, misfit: np.ndarray
) -> Candidate:
    """The strongest peak or, if the level is uneven, one that may be weaker but stands out more.

    Args:
        misfit: (item, range, velocity), or with axes of 1: what adds to the noise.
    """
    misfit_at = np.broadcast_to(misfit, (len(misfit), *frame.grid.shape))
    place, power, level = peak.candidate
    level = level + misfit_at[np.arange(len(level)), *peak.sample.T]
    is_uneven = (np.ptp(peak.noise.level, axis=1) > 0) | misfit.any(axis=(1, 2))
    if len(items := np.flatnonzero(is_uneven & (power < CLEAR * level))):
        levels = peak.noise.level[items, :, None] + misfit[items]
        weights = np.sqrt(levels.min(axis=(1, 2), keepdims=True) / levels).astype(np.float32)
        other, sample, *_ = _strongest(fit.take(items), residual[items], frame, weights)
        other.level[:] += misfit_at[items, *sample.T]
        wins = other.power / other.level > (power / level)[items]
        for whole, part in zip((place, power, level), other, strict=True):
            whole[items[wins]] = part[wins]
    return Candidate(place, power, level)


def _put(whole: tuple, items: np.ndarray, part: tuple) -> None:
    for array, values in zip(whole, part, strict=True):
        if isinstance(array, tuple):
            _put(array, items, values)
        else:
            array[items] = values


def _strongest(
    fit: Fit, residual: np.ndarray, frame: Frame, weights: np.ndarray | None = None
) -> _Peak:
    """The highest sample in any beam, once the residual is weighted (item, range, velocity)."""
    grid, array, every = frame.grid, array_of(frame), np.arange(len(residual))
    searched = residual if weights is None else residual * weights[:, None]
    power = incoherent_power(searched, grid)
    sample, sine = strongest_sample(searched, power, grid, array)
    beam = beamformed(array.sum_and_difference(sine)[:, :1], residual)[:, 0]
    velocities, (row, column) = response(grid.velocity), sample.T
    is_searched = power[every, row, column] > 0
    peak = np.abs(beam[every, row, column]) ** 2 * velocities.boost[column] * is_searched

    cells = np.add(sample, [axis.first for axis in grid.axes]) / SAMPLES_PER_CELL
    beam_cells = sine * array.columns / array.period
    place = np.column_stack([cells, beam_cells])[:, : len(cell_sizes(grid, array))]
    is_inside = np.ones(len(every), bool)
    # An echo outside the gate would have been the strongest, and loud noise must not pass for one.
    lines = (beam[every, :, column], beam[every, row].conj()) if weights is None else ()
    for index, line in enumerate(lines):
        outside, explained = best_outside(grid.axes[index], line)
        explained *= (velocities.boost[column] if index == 0 else 1) * is_searched
        is_better = explained > SCALLOPING * peak
        place[is_better, index], is_inside[is_better] = outside[is_better], False
        peak = np.where(is_better, explained / SCALLOPING, peak)

    noise = noise_beside(peak, row, beam, grid, least_level(fit))
    level = noise.level[every, row]
    # Beside an echo its inter-carrier interference is all phase noise, and so counts twice.
    is_near = (np.abs(fit.places[..., :2] - cells[:, None]) < NEARBY_CELLS).all(axis=-1)
    leaked = ici_power(fit.amplitudes, fit.places[..., 1] * grid.velocity.cell, frame)
    level += np.minimum((leaked * is_near).sum(axis=1), level)
    is_ridge = is_inside & is_on_ridge(squared(beam), sample, noise.median[every, row])
    return _Peak(
        Candidate(place, peak, level * velocities.noise_ratio[column]), sample, noise, is_ridge
    )
