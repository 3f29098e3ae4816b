"""Which peaks of a residual are worth a joint fit: none, the candidate, or several at once.

A search and a fit take about as long for several new echoes as for one.
"""

import numpy as np

from jcas.detection.false_alarms import squared
from jcas.detection.likelihood.joint_fit import Fit
from jcas.detection.likelihood.outside import best_outside, searched_span
from jcas.detection.likelihood.peaks import beams_of, climbed, local_maxima
from jcas.receiver.rdm.grid import Grid
from jcas.receiver.rdm.response import response

WORTH_TRYING = 0.55  # of the threshold: between samples, or beside an echo, a peak looks lower
LONE_SHARE = 0.9  # the same for a peak that stands alone, and has been climbed
APART_CELLS = 2
MAX_AT_ONCE = 12
# Of a stronger peak's power: a companion must have more than that one's sidelobes and misfit.
IN_LINE_SHARE, LEAST_SHARE = 0.25, 0.03
ABOVE_DECREMENT = 5


def is_hopeless(
    peak: tuple[np.ndarray, ...], needed: np.ndarray, fit: Fit, residual: np.ndarray, grid: Grid
) -> np.ndarray:
    """(item,): whether an echo at a sample's place and power cannot explain as much as needed."""
    place, power = peak
    is_low = power < WORTH_TRYING * needed
    is_near = (np.abs(fit.places - place[:, None])[..., :2] < APART_CELLS).all(axis=-1)
    is_lone = ~is_near.any(axis=1) & _is_inside(place, grid)
    if len(items := np.flatnonzero(is_lone & ~is_low & (power < LONE_SHARE * needed))):
        _, top = climbed(items, place[items], residual, grid, power[items])
        is_low[items] = top < LONE_SHARE * needed[items]
    return is_low


def with_companions(
    place: np.ndarray,
    power: np.ndarray,
    needed: np.ndarray,
    fit: Fit,
    residual: np.ndarray,
    grid: Grid,
) -> np.ndarray:
    """(item, MAX_AT_ONCE, axis): each place, and then peaks that owe nothing to it or each other.

    The strongest come first, and NaN fills the rest.

    Args:
        power: (item,), at the place; 0 if it does not stand out as it is.
        needed: (item, range, velocity or 1), the power at which a peak does.
    """
    places = np.full((len(place), MAX_AT_ONCE, place.shape[1]), np.nan)
    places[:, 0] = place
    for item in np.flatnonzero((power > 0) & _is_inside(place, grid)):
        least = max(ABOVE_DECREMENT * fit.decrement[item], LEAST_SHARE * power[item])
        others = _companions(place[item], beams_of(residual[item, None]), needed[item], least, grid)
        places[item, 1 : 1 + len(others)] = others[: MAX_AT_ONCE - 1]
    return places


def _companions(
    place: np.ndarray, beams: np.ndarray, needed: np.ndarray, least: float, grid: Grid
) -> np.ndarray:
    """(peak, axis), from one item's beams."""
    velocities, power = response(grid.velocity), squared(beams)
    power *= velocities.boost.astype(power.dtype)
    peaks = local_maxima(power, max(least, needed.min()), grid)
    _, beam, row, column = peaks.samples
    needed = np.broadcast_to(needed, grid.shape)[row, column] * velocities.noise_ratio[column]
    order = np.argsort(-peaks.heights)
    order = order[(peaks.heights > needed)[order]][: 4 * MAX_AT_ONCE]
    beam, row, column, places, heights = (x[order] for x in (beam, row, column, *peaks[1:]))

    apart = np.abs(places[:, None, :2] - places[:, :2])
    share = np.where(apart.min(axis=-1) < APART_CELLS / 2, IN_LINE_SHARE, 0)
    share[apart.max(axis=-1) < APART_CELLS] = 2
    is_own = ~np.tril(heights[:, None] < share * heights, -1).any(axis=1)
    is_own &= np.abs(places - place)[:, :2].max(axis=1) >= APART_CELLS
    lines = beams[0, beam, :, column], beams[0, beam, row].conj()
    for axis, line in zip(grid.axes, lines, strict=True):
        is_own &= heights > best_outside(axis, line)[1]
    return places[is_own]


def _is_inside(place: np.ndarray, grid: Grid) -> np.ndarray:
    low, high = np.transpose([searched_span(axis) for axis in grid.axes])
    return np.asarray(((low < place[:, :2]) & (place[:, :2] < high)).all(axis=1))
