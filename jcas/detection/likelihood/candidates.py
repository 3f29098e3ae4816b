"""The next echo to try: the strongest peak of what the echoes found so far leave."""

from typing import NamedTuple

import numpy as np

from jcas.detection.false_alarms import mean_level, squared
from jcas.detection.likelihood.atoms import Atoms, cell_sizes
from jcas.detection.likelihood.coarse import incoherent_power, strongest_sample
from jcas.detection.likelihood.joint_fit import Fit
from jcas.detection.likelihood.misfit import is_on_ridge, most_misfit, motion_floor, ridge_floor
from jcas.detection.likelihood.outside import best_outside
from jcas.detection.likelihood.residual import ici_power, median_noise, native
from jcas.detection.maps import array_of
from jcas.radio.array import beamformed
from jcas.receiver.frame import Frame
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL, Grid
from jcas.receiver.rdm.response import response

# Echoes yet to be found raise the map's mean, but not its median. Noise hardly ever does so much.
MEAN_OVER_MEDIAN = 3
DYNAMIC_RANGE = 1e-9  # below the strongest echo, single precision and interpolation end
NEARBY_CELLS = 2
SHARED_SHAPE = 1e-5  # lets echoes that differ only in angle share their error
DEAD_MARGIN = 1.5
SCALLOPING = 1.3  # an echo between samples explains up to 1.23 times its sample's power


class Candidate(NamedTuple):
    place: np.ndarray  # (item, axis), in cells
    power: np.ndarray  # (item,)
    level: np.ndarray  # (item,): of the noise there, in a beam towards it


def residual_of(fit: Fit, rdms: np.ndarray, grid: Grid, antenna_error: float) -> np.ndarray:
    """(item, antenna, range, velocity): less the echoes, and what the antennas' errors leave."""
    if not fit.places.shape[1]:
        return rdms
    atoms = Atoms(fit.places, grid, rdms.shape[1], orders=1)
    residual = atoms.maps(fit.amplitudes[..., None] * atoms.array[:, :, 0])
    np.subtract(rdms, residual, out=residual)
    if antenna_error and rdms.shape[1] > 1:
        dead_share = np.mean(~rdms[:, :, 1].any(axis=-1), axis=1, keepdims=True)
        # A dead antenna is an error of all its gain, in an echo that is the weaker for it.
        allowed = antenna_error**2 + DEAD_MARGIN * dead_share / (1.001 - dead_share)
        errors = _at_each_antenna(atoms, fit.places, residual)
        is_error = np.mean(squared(errors), axis=-1) < allowed * squared(fit.amplitudes)
        residual -= atoms.maps(errors * is_error[..., None])
    return residual


def _at_each_antenna(atoms: Atoms, places: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """(item, echo, antenna): what is left that has an echo's shape in range and velocity.

    An antenna's error leaves just that, but no plane wave across the array.
    """
    shapes = Atoms(places[..., :2], atoms.grid, antennas=1, orders=1)
    gram = shapes.gram(np.zeros((3, 1), int)).squeeze((2, 4))
    return np.linalg.solve(gram + SHARED_SHAPE * np.eye(gram.shape[1]), atoms.at_antennas(residual))


def least_level(fit: Fit) -> np.ndarray:
    return DYNAMIC_RANGE * fit.explained + np.finfo(np.float32).tiny


def plain_candidate(fit: Fit, rdms: np.ndarray, frame: Frame) -> Candidate:
    """The residual's strongest peak, even if it is only what a strong echo has left."""
    residual = residual_of(fit, rdms, frame.grid, antenna_error=0)
    return _strongest(fit, residual, incoherent_power(residual, frame.grid), frame)[0]


def next_candidate(fit: Fit, rdms: np.ndarray, frame: Frame, antenna_error: float) -> Candidate:
    grid, residual = frame.grid, residual_of(fit, rdms, frame.grid, antenna_error)
    power = incoherent_power(residual, grid)
    candidate, sample, noise, is_ridge = _strongest(fit, residual, power, frame)

    usual = noise * rdms.shape[1]  # a beam has 1/K of an antenna's noise
    may_be_misfit = candidate.power < most_misfit(fit, frame.radio).sum(axis=1)
    if len(items := np.flatnonzero(may_be_misfit | is_ridge)):
        fit, residual, power = fit.take(items), residual[items], power[items]
        floor = ridge_floor(power, usual[items]) * is_ridge[items, None, None]
        if fit.places.shape[1]:
            floor = floor + motion_floor(fit, residual, grid, frame.radio, noise[items])
        # Amplitudes add, those of the misfit and of the noise.
        noise, usual = noise[items, None, None], usual[items, None, None]
        is_misfit = (floor > noise / 2) & (power < floor + usual + 5 * np.sqrt(floor * noise))
        again = np.flatnonzero(is_misfit[np.arange(len(items)), *sample[items].T])
        if len(again):
            power = power[again] * ~is_misfit[again]
            other, *_ = _strongest(fit.take(again), residual[again], power, frame)
            for whole, part in zip(candidate, other, strict=True):
                whole[items[again]] = part
    return candidate


def _strongest(
    fit: Fit, residual: np.ndarray, power: np.ndarray, frame: Frame
) -> tuple[Candidate, np.ndarray, np.ndarray, np.ndarray]:
    """A candidate, its sample, its beam's noise by the median, and whether it is on a ridge."""
    grid, array, items = frame.grid, array_of(frame), len(residual)
    sample, sine = strongest_sample(residual, power, grid, array)
    beam = beamformed(array.sum_and_difference(sine)[:, :1], residual)[:, 0]
    velocities, (row, column) = response(grid.velocity), sample.T
    is_searched = power[np.arange(items), row, column] > 0
    peak = np.abs(beam[np.arange(items), row, column]) ** 2 * velocities.boost[column] * is_searched

    cells = np.add(sample, [axis.first for axis in grid.axes]) / SAMPLES_PER_CELL
    beam_cells = sine * array.columns / array.period
    place = np.column_stack([cells, beam_cells])[:, : len(cell_sizes(grid, array))]
    is_inside, every = np.ones(items, bool), np.arange(items)
    for index, line in enumerate((beam[every, :, column], beam[every, row].conj())):
        outside, explained = best_outside(grid.axes[index], line)
        explained *= (velocities.boost[column] if index == 0 else 1) * is_searched
        is_better = explained > SCALLOPING * peak
        place[is_better, index], is_inside[is_better] = outside[is_better], False
        peak = np.where(is_better, explained / SCALLOPING, peak)

    noise = np.maximum(median_noise(np.abs(native(beam, grid)), grid), least_level(fit))
    level = np.clip(mean_level(beam, grid), least_level(fit), MEAN_OVER_MEDIAN * noise)
    # Beside an echo its inter-carrier interference is all phase noise, and so counts twice.
    is_near = (np.abs(fit.places[..., :2] - cells[:, None]) < NEARBY_CELLS).all(axis=-1)
    leaked = ici_power(fit.amplitudes, fit.places[..., 1] * grid.velocity.cell, frame)
    level += np.minimum((leaked * is_near).sum(axis=1), level)
    candidate = Candidate(place, peak, level * velocities.noise_ratio[column])
    return candidate, sample, noise, is_inside & is_on_ridge(squared(beam), sample, noise)
