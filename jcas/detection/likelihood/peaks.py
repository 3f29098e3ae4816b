"""All peaks of maps over direction, range and velocity, each on its own and all at once."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from jcas.detection.likelihood.outside import searched_span
from jcas.radio.array import beamformed
from jcas.radio.kernel import centred
from jcas.receiver.rdm.grid import GUARD_SAMPLES, SAMPLES_PER_CELL, Axis, Grid
from jcas.receiver.rdm.interpolation import Interpolator, interpolator, nearest_sample, powers
from jcas.receiver.rdm.response import response

TAPS = 7  # which interpolate to a few parts in a thousand
STEPS_PER_CELL = 32  # Newton starts from such places, whose weights are tabulated
MAX_STEPS, MAX_STEP_CELLS, SETTLED_CELLS = 4, 0.2, 0.08
SAMPLED_SHARE = 0.78  # of a peak's height; few have less at their nearest sample
SHIFTS = np.indices((3, 3, 3)).reshape(3, -1) - 1  # (axis, neighbour), with the sample itself


class Peaks(NamedTuple):
    samples: tuple[np.ndarray, ...]  # the item, beam, row and column of each, (peak,)
    places: np.ndarray  # (peak, axis), in cells: the vertex of a parabola along each axis
    heights: np.ndarray  # (peak,): at that vertex


def beams_of(rdms: np.ndarray) -> np.ndarray:
    """(item, beam, range, velocity): half a cell apart, as the maps' samples are."""
    return rdms if rdms.shape[1] == 1 else beamformed(_beam_weights(rdms.shape[1]), rdms)


def local_maxima(heights: np.ndarray, floor: float, grid: Grid) -> Peaks:
    """Those of heights (item, beam, range, velocity) whose parabolas rise above the floor."""
    _, beams, rows, columns = heights.shape
    flat = heights.reshape(-1)
    index = np.flatnonzero(flat > SAMPLED_SHARE * floor)
    for stride in (1, -1, columns, -columns):  # which leaves few to look at more closely
        index = index[flat[index] >= flat.take(index + stride, mode="clip")]
    _, beam, row, column = np.unravel_index(index, heights.shape)
    is_searched = _is_searched(row, grid.range) & _is_searched(column, grid.velocity)
    index, beam = index[is_searched], beam[is_searched, None]

    across = ((beam + SHIFTS[2]) % beams - beam) * (rows * columns)
    around = flat[index[:, None] + across + (SHIFTS[0] * columns + SHIFTS[1])]
    before, top, after = (np.sqrt(around[:, x]) for x in ([4, 10, 12], [13], [22, 16, 14]))
    offsets = (after - before) / np.maximum(2 * (2 * top - before - after), 1e-3 * top)
    vertex = (top[:, 0] * np.prod(1 + (after - before) * offsets / (4 * top), axis=1)) ** 2
    is_top = (flat[index] >= around.max(axis=1)) & (vertex > floor)
    _, beam, row, column = samples = np.unravel_index(index[is_top], heights.shape)
    places = np.column_stack([row + grid.range.first, column + grid.velocity.first, beam])
    places = ((places + offsets[is_top]) / SAMPLES_PER_CELL)[:, : 2 + (beams > 1)]
    return Peaks(samples, places, vertex[is_top])


def climbed(
    item: np.ndarray, places: np.ndarray, rdms: np.ndarray, grid: Grid, least: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The tops (peak, axis) near places in some items' maps, and an echo's power (peak,) there.

    As a rule one step is enough. A peak that stays below `least` (peak,) is not followed further.
    """
    places = places.copy()
    low, high = np.transpose([searched_span(axis) for axis in grid.axes])
    rdms, power, loose = np.ascontiguousarray(rdms), np.zeros(len(item)), np.arange(len(item))
    for _ in range(MAX_STEPS):
        places[loose] = np.rint(places[loose] * STEPS_PER_CELL) / STEPS_PER_CELL
        step, power[loose] = _newton(item[loose], places[loose], rdms, grid)
        places[loose] += step
        is_loose = (np.abs(step).max(axis=1) > SETTLED_CELLS) & (power > least)[loose]
        is_loose &= ((low < places[loose, :2]) & (places[loose, :2] < high)).all(axis=1)
        if not len(loose := loose[is_loose]):
            break
    return places, power


def _newton(
    item: np.ndarray, places: np.ndarray, rdms: np.ndarray, grid: Grid
) -> tuple[np.ndarray, np.ndarray]:
    """A step of Newton's method on the logarithm of the power, and the power that it leads to."""
    antennas, axes = rdms.shape[1], places.shape[1]
    row, along_range = _taps(grid.range, places[:, 0])
    column, along_velocity = _taps(grid.velocity, places[:, 1])
    height, width = along_range.shape[2], along_velocity.shape[2]
    patch = np.ravel_multi_index(np.ogrid[:antennas, :height, :width], rdms.shape[1:])
    corner = np.ravel_multi_index((item, 0, row, column), rdms.shape)
    patches = rdms.take(corner[:, None, None] + patch.reshape(antennas, -1))
    if antennas > 1:
        steps = np.rint(STEPS_PER_CELL * places[:, 2]).astype(int)
        patches = _across(antennas).take(steps, axis=0, mode="wrap") @ patches
    patches = patches.reshape(len(item), patches.shape[1] * height, width) @ along_velocity.mT
    # By their order in direction, range and velocity.
    derivatives = along_range[:, None] @ patches.reshape(
        len(item), patches.shape[1] // height, height, 3
    )

    first = np.eye(3, dtype=int)[[2, 0, 1], :axes]
    value = derivatives[:, 0, 0, 0].astype(complex)
    slope = derivatives[:, *first] / value[:, None]
    bend = derivatives[:, *(first[:, None] + first[..., None])] / value[:, None, None]
    gradient, hessian = 2 * slope.real, 2 * (bend - slope[:, None] * slope[..., None]).real
    power = np.abs(value) ** 2
    if grid.velocity.removes_mean:
        gain, gain_slope, gain_bend = _notch_gain(grid.velocity, column, along_velocity)
        power /= gain
        gradient[:, 1] -= gain_slope / gain
        hessian[:, 1, 1] -= gain_bend / gain - (gain_slope / gain) ** 2

    step = -np.linalg.solve(hessian - 1e-9 * np.eye(axes), gradient[..., None])[..., 0]
    rise = (gradient * step).sum(axis=1)
    length = MAX_STEP_CELLS / np.maximum(np.abs(step).max(axis=1), MAX_STEP_CELLS)
    length *= np.sign(rise)  # away from a saddle
    return length[:, None] * step, power * np.exp(rise * length * (1 - length / 2))


@cache
def _beam_weights(antennas: int) -> np.ndarray:
    cells = np.arange(SAMPLES_PER_CELL * antennas) / SAMPLES_PER_CELL
    return np.exp(-2j * np.pi * np.outer(cells, centred(antennas)) / antennas)[None] / antennas


def _is_searched(sample: np.ndarray, axis: Axis) -> np.ndarray:
    """Where the gate spans a period, no sample counts twice."""
    period = SAMPLES_PER_CELL * axis.length
    if not axis.uneven and axis.count - 2 > period:
        first = min(GUARD_SAMPLES, axis.count - 1 - period)
        return (first <= sample) & (sample < first + period)
    return (sample > 0) & (sample < axis.count - 1)


def _taps(axis: Axis, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first tap (peak,), and the weights (peak, order, tap) of the map's derivatives."""
    sample, offset = nearest_sample(axis, cells * axis.cell)
    farrow, half = interpolator(axis, TAPS), STEPS_PER_CELL // SAMPLES_PER_CELL
    step = np.rint(half * np.minimum(np.maximum(offset, -1), 1)).astype(int)
    return farrow.taps[sample, 0], _tabulated(farrow)[sample, half + step]


@lru_cache(maxsize=16)
def _tabulated(farrow: Interpolator) -> np.ndarray:
    """(sample, step, order, tap): its weights, up to one sample either side."""
    offsets = np.linspace(-1, 1, 2 * STEPS_PER_CELL // SAMPLES_PER_CELL + 1)
    weights = powers(offsets) @ farrow.weights[:, None]
    return (weights * SAMPLES_PER_CELL ** np.arange(3)[:, None]).astype(np.complex64)


@cache
def _across(antennas: int) -> np.ndarray:
    """(step, order, antenna): the weights of a beam and of its derivatives, over a period."""
    rates = -2j * np.pi * centred(antennas) / antennas
    cells = np.arange(STEPS_PER_CELL * antennas)[:, None, None] / STEPS_PER_CELL
    return (np.exp(rates * cells) * rates ** np.arange(3)[:, None] / antennas).astype(np.complex64)


def _notch_gain(axis: Axis, first: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
    """(peak,): the share of an echo's power that the clutter filter leaves, and its derivatives."""
    static = response(axis).static[first[:, None, None] + np.arange(weights.shape[2])]
    value, slope, bend = (weights * static).sum(axis=2).T
    return (
        np.maximum(1 - np.abs(value) ** 2, 0.05),
        -2 * (value.conj() * slope).real,
        -2 * ((value.conj() * bend).real + np.abs(slope) ** 2),
    )
