"""What a radio's static flaws leave of an echo, measured in the residual.

They multiply every echo by one gain g(antenna, subcarrier). So what they leave keeps the echo's
Doppler, and scales with its power. The gain's mean over the band, the antennas' errors, leaves the
echo's own shape in range too. The rest of it, the ripple, spreads along the echo's column.

A further target may lie in either place. It is told from a flaw by being clean: as a point it
explains nearly all that is there. One that is too strong for any flaw need not be.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jcas.detection.false_alarms import squared
from jcas.detection.likelihood.atoms import Atoms
from jcas.detection.likelihood.joint_fit import Fit
from jcas.radio.kernel import centred
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL, Axis, Grid
from jcas.receiver.rdm.response import response

MOST_ERROR = 0.1  # of an echo's power: what antennas that err by 2 dB and 10° seldom exceed
STATED_MARGIN = 3  # on the power of `antenna_error`, which is only a mean over arrays
DEAD_MARGIN = 1.5
CLEAN_ODDS = 300  # against antennas' errors that look like a further plane wave
SAME_CELLS = 0.3  # echoes so close in range and velocity share their antennas' errors
SHARED_SHAPE = 1e-5

MOST_RIPPLE = 0.04  # of an echo's power: a stronger peak in its column is a target, however rough
REACH_CELLS = 4.5  # ripple is measured so far to either side of an echo
STEPS_PER_CELL = 12
SIGMAS = 2  # of the noise, which is taken off what is measured
FURTHER_POINTS = 2
POINT_GAIN = 6  # a further point must lower what is left so many times


class ArrayErrors(NamedTuple):
    left: np.ndarray  # (item, echo, antenna): the residual in each echo's shape, if it is an error
    own_power: np.ndarray  # (item, echo): the fit's, less what errors could explain as well


def most_flaw(fit: Fit, rdms: np.ndarray, antenna_error: float) -> np.ndarray:
    """(item, echo): no peak above this in its column is due to the radio's flaws."""
    share = np.maximum(_stated(rdms, antenna_error), MOST_ERROR) * (rdms.shape[1] > 1)
    return np.maximum(share, MOST_RIPPLE) * squared(fit.amplitudes)


def _stated(rdms: np.ndarray, antenna_error: float) -> np.ndarray:
    """(item, 1): up to this share of an echo's power, even a clean wave is an error."""
    dead_share = np.mean(~rdms[:, :, 1].any(axis=-1), axis=1, keepdims=True)
    # A dead antenna is an error of all its gain, in an echo that is the weaker for it.
    return STATED_MARGIN * antenna_error**2 + DEAD_MARGIN * dead_share / (1.001 - dead_share)


def array_errors(
    fit: Fit, residual: np.ndarray, rdms: np.ndarray, grid: Grid, antenna_error: float
) -> ArrayErrors:
    """What the antennas' errors have left in the residual of maps, and added to their fit."""
    antennas, powers = residual.shape[1], squared(fit.amplitudes)
    shapes = Atoms(fit.places[..., :2], grid, antennas=1, orders=1)
    gram = shapes.gram(np.zeros((3, 1), int)).squeeze((2, 4))
    identity = np.eye(gram.shape[1])
    left = np.linalg.solve(gram + SHARED_SHAPE * identity, shapes.at_antennas(residual))

    # All that the array receives at each echo's range and velocity, and how many waves are fitted.
    offsets = np.abs(fit.places[:, :, None, :2] - fit.places[:, None, :, :2])
    is_same = (offsets < SAME_CELLS).all(axis=-1)
    waves = fit.amplitudes[..., None] * _steering(fit.places[..., 2], antennas)
    received = (is_same * gram / np.diagonal(gram, 0, 1, 2)[..., None]) @ (waves + left)
    fitted, beyond = is_same.sum(axis=2, keepdims=True), _beyond_waves(received)
    counts = np.arange(beyond.shape[-1])
    is_clean = _are_clean(beyond, antennas)

    stated = _stated(rdms, antenna_error)
    has_more = (is_clean & (counts > fitted)).any(axis=-1)
    is_error = squared(left).mean(axis=-1) < np.maximum(stated, MOST_ERROR * ~has_more) * powers

    own_power = fit.own_power
    if (fitted > 1).any():
        has_all = (is_clean & (counts >= fitted)).any(axis=-1)
        last_wave = np.take_along_axis(beyond, np.minimum(fitted - 1, counts[-1]), -1)[..., 0]
        is_split = 2 * last_wave < np.maximum(stated, MOST_ERROR * ~has_all) * beyond[..., 0]
        apart = powers / np.abs(np.diagonal(np.linalg.inv(gram + 1e-10 * identity), 0, 1, 2))
        own_power = np.where(is_split, apart, own_power)
    return ArrayErrors(left * is_error[..., None], own_power)


def _beyond_waves(received: np.ndarray) -> np.ndarray:
    """(..., count): about what 0, 1, 2 … plane waves leave of snapshots (..., antenna).

    Each wave adds one to the rank of a snapshot's subarrays, taken forwards and backwards.
    """
    forwards = sliding_window_view(received, 2 * received.shape[-1] // 3 + 1, axis=-1)
    subarrays = np.concatenate([forwards, forwards[..., ::-1].conj()], axis=-2)
    powers = np.linalg.eigvalsh(subarrays.conj().mT @ subarrays)
    return np.maximum(powers, 1e-14 * powers[..., -1:]).cumsum(axis=-1)[..., ::-1]


def _are_clean(beyond: np.ndarray, antennas: int) -> np.ndarray:
    """(..., count): whether the last of so many waves explains more than chance would let it.

    Waves leave d = 2K − 3·count real values. Of random errors these hold a share under x with a
    chance that goes as x^(d/2).
    """
    freedom = 2 * antennas - 3 * np.arange(beyond.shape[-1])
    gain = np.roll(beyond, 1, axis=-1) / np.maximum(beyond, 1e-300)
    return gain > CLEAN_ODDS ** (2 / np.clip(freedom, 1e-1, 4))


class Ripple(NamedTuple):
    """What is left in an echo's column beyond the noise, as powers in a beam."""

    energy: np.ndarray  # (item, echo): all that no few points explain
    along_range: np.ndarray  # (item, echo): in each cell of the echo's own beam


def ripple_of(
    fit: Fit, residual: np.ndarray, grid: Grid, noise: np.ndarray, spare_points: int
) -> Ripple:
    """Measured only beside the echoes whose column has more than noise.

    Args:
        residual: (item, antenna, range, velocity), without the antennas' errors.
        noise: (item, echo), in a beam towards each.
        spare_points: So many points in a column may be echoes that the fit does not yet have.
    """
    antennas, (whitening, points) = residual.shape[1], _stretch(grid.range)
    length, (row, column) = whitening.shape[1], nearest_samples(fit.places, grid)
    first = np.clip(row - length // 2, 0, grid.range.count - length)
    every = np.arange(len(residual))[:, None, None]
    lines = residual[every, :, first[..., None] + np.arange(length), column[..., None]]
    velocities = response(grid.velocity)
    boost, noise = velocities.boost[column], noise * velocities.noise_ratio[column]

    highest, powers = squared(lines).mean(axis=-1).max(axis=-1) * boost, squared(fit.amplitudes)
    is_amiss = np.minimum(highest, MOST_RIPPLE * powers * antennas) > most_noise(antennas) * noise
    found = Ripple(*np.zeros((2, *noise.shape)))
    for item, echo in np.argwhere(is_amiss)[np.argsort(-powers[is_amiss], kind="stable")]:
        if not is_amiss[at := (item, echo)]:
            continue
        places = fit.places[item]
        steps = np.floor(STEPS_PER_CELL * (places[:, 0] - grid.range.cells[first[at]])).astype(int)
        steps[echo] = min(max(steps[echo], 0), len(points) - 2)
        apart = np.abs(places[:, :2] - places[echo, :2])
        is_fitted = (apart[:, 1] < 1) & (steps >= 0) & (steps < len(points) - 1)
        is_fitted &= powers[item] >= MOST_RIPPLE * powers[at]  # a weaker one may be ripple itself
        towards = _steering(places[:, -1], antennas) / np.sqrt(antennas)
        fitted = _span(points[steps[is_fitted]], points[steps[is_fitted] + 1], towards[is_fitted])
        line = whitening @ lines[at] * np.sqrt(boost[at] / antennas / noise[at])
        energy, along_range = noise[at] * _unexplained(
            line, points, fitted, towards[echo], spare_points
        )
        # The weaker echoes of the same stretch need no measurement of their own.
        shares = is_amiss[item] & (apart < [REACH_CELLS / 2, 0.5]).all(axis=1)
        found.energy[at], found.along_range[item, shares] = energy, along_range
        is_amiss[item, shares] = False
    return found


def most_noise(antennas: int) -> float:
    """Over a beam's noise: what the antennas' mean power seldom reaches beside an echo."""
    return antennas + 3 * antennas**0.5 + 4


def _span(shapes: np.ndarray, shifted: np.ndarray, towards: np.ndarray) -> np.ndarray:
    """(vector, mode, antenna), orthonormal: what echoes explain, if they may move and antennas err.

    Args:
        shapes, shifted: (echo, mode), at each one's range and a little beyond.
        towards: (echo, antenna), their steering vectors.
    """
    size = shapes.shape[1], towards.shape[1]
    errors = (shapes[:, None, :, None] * np.eye(size[1])[:, None]).reshape(-1, *size)
    span = np.concatenate([errors, shifted[..., None] * towards[:, None]])
    _, values, vectors = np.linalg.svd(span.reshape(len(span), -1), full_matrices=False)
    return vectors[values > 1e-4].reshape(-1, *size)


def _unexplained(
    line: np.ndarray, points: np.ndarray, basis: np.ndarray, towards: np.ndarray, spare_points: int
) -> np.ndarray:
    """The two values of a `Ripple` over the noise, by orthogonal least squares.

    Args:
        line: (mode, antenna), whose noise is white and of power 1.
        points: (place, mode), the shapes of further echoes.
        basis: The `_span` of those that are fitted.
        towards: (antenna,), the echo's steering vector, of norm 1.
    """
    modes, antennas = line.shape
    vectors = basis.reshape(len(basis), -1)
    line = line - (vectors.conj() @ line.ravel() @ vectors).reshape(line.shape)
    beams = towards * _steering(np.arange(4 * antennas if antennas > 1 else 1) / 4, antennas)
    taken = points @ basis.conj() @ beams.T  # (vector, place, beam)
    norms = squared(points).sum(axis=1)[:, None]

    # Of the noise in all beams, and in the echo's own.
    freedom = np.array([line.size - len(basis), modes - squared(basis @ towards.conj()).sum()])
    energy, along_range = np.inf, 0.0
    for count in range(spare_points + FURTHER_POINTS + 1):
        left = np.array([squared(line).sum(), squared(line @ towards.conj()).sum()])
        if count == 0 and (left - freedom > 2 * SIGMAS * np.sqrt(freedom.clip(1))).any():
            along_range = max(left[1] / max(freedom[1], 1) - 1, 0)
        if count >= spare_points:
            further = count - spare_points
            excess = left - freedom + (-SIGMAS, 1)[further > 0] * np.sqrt(freedom.clip(0))
            energy = min(energy, max(excess.max(), 0) * POINT_GAIN**further)
        if (
            not energy
            or count == spare_points + FURTHER_POINTS
            or (freedom := freedom - 1.5)[0] < 2
        ):
            break
        gains = squared(points.conj() @ line @ beams.conj().T)
        gains /= np.maximum(norms - squared(taken).sum(axis=0), 1e-4)
        place, beam = np.unravel_index(gains.argmax(), gains.shape)
        new = np.outer(points[place], beams[beam]) - (taken[:, place, beam] @ vectors).reshape(
            line.shape
        )
        new /= np.linalg.norm(new) + 1e-12
        line = line - new * np.vdot(new, line)
        vectors = np.vstack([vectors, new.ravel()])
        taken = np.concatenate([taken, (points @ new.conj() @ beams.T)[None]])
    return np.array([energy if energy < np.inf else 0, along_range])


@lru_cache(maxsize=16)
def _stretch(axis: Axis) -> tuple[np.ndarray, np.ndarray]:
    """For a stretch of samples: what whitens them (mode, sample), and echoes (place, mode)."""
    length = min(int(2 * SAMPLES_PER_CELL * REACH_CELLS) + 1, axis.count)
    powers, modes = np.linalg.eigh(response(axis).noise[:length, :length].T)
    kept = powers > 0.02 * powers[-1]
    whitening = (modes[:, kept] / np.sqrt(powers[kept])).conj().T
    samples = np.arange(length) / SAMPLES_PER_CELL
    places = np.arange(STEPS_PER_CELL * samples[-1] + 1) / STEPS_PER_CELL
    at_samples, at_places = (
        np.exp(2j * np.pi * np.outer(x, axis.offsets) / axis.length) for x in (samples, places)
    )
    return whitening, (at_places.conj() * axis.weights) @ at_samples.T @ whitening.T


def nearest_samples(places: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The searched rows and columns (...) that are nearest to places (..., axis) in cells."""
    row, column = (
        np.rint(SAMPLES_PER_CELL * places[..., i] - axis.first).clip(1, axis.count - 2).astype(int)
        for i, axis in enumerate(grid.axes)
    )
    return row, column


def _steering(cells: np.ndarray, antennas: int) -> np.ndarray:
    return np.exp(2j * np.pi * np.multiply.outer(cells, centred(antennas)) / antennas)
