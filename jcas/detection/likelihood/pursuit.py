"""Newtonized orthogonal matching pursuit (NOMP), over range, velocity and direction.

1. Detect the residual's strongest peak on the grid, and refine it alone.
2. Stop if noise would reach as high at the false-alarm rate.
3. Refine each echo in turn, with the others taken out (cyclic refinement).
4. Fit all gains by least squares, and go back to 1.

No echo is ever dropped, and nothing allows for one that is not as modelled. Two choices favour the
algorithm: the test is on the refined peak, and steps 3 and 4 repeat until they gain no more.

See "Newtonized Orthogonal Matching Pursuit: Frequency Estimation over the Continuum" (2015), as
summarised at https://www.emergentmind.com/papers/1509.01942.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from jcas.detection.detections import Detections, empty_slots, packed
from jcas.detection.false_alarms import stands_out_inside
from jcas.detection.likelihood.atoms import Atoms, by_range, cell_sizes
from jcas.detection.likelihood.candidates import plain_candidate, residual_of
from jcas.detection.likelihood.estimates import estimates, fill_inside
from jcas.detection.likelihood.joint_fit import Fit, fit_at, refined
from jcas.detection.likelihood.several import BYTES_AT_ONCE, TIGHT, WORTH_TRYING
from jcas.detection.maps import array_of, maps_of
from jcas.receiver.frame import Frame, once_per_frame
from jcas.receiver.rdm.grid import Grid


@once_per_frame
def pursued_echoes(
    frame: Frame, false_alarm_rate: float, max_echoes: int, rounds: int
) -> Detections:
    """The strongest first, with covariances from the joint Fisher information."""
    found, step = empty_slots(frame, max_echoes), BYTES_AT_ONCE // maps_of(frame)[0].nbytes or 1
    for first in range(0, len(found.values), step):
        rdms = maps_of(frame)[first : first + step]
        for items, fit, has_more in _pursuit(rdms, frame, false_alarm_rate, max_echoes, rounds):
            fill_inside(found, first + items, fit, estimates(fit, rdms[items], frame), frame.grid)
            found.overflow[first + items] = has_more
    return packed(found)


def _pursuit(
    rdms: np.ndarray, frame: Frame, rate: float, limit: int, rounds: int
) -> Iterator[tuple[np.ndarray, Fit, np.ndarray]]:
    """The items that end with equally many echoes, their fit, and whether more would stand out."""
    grid, items, maps = frame.grid, np.arange(len(rdms)), by_range(rdms)
    stands_out = partial(stands_out_inside, rate=rate, grid=grid, antennas=rdms.shape[1])
    fit = fit_at(np.zeros((len(items), 0, len(cell_sizes(grid, array_of(frame))))), maps, grid)
    for count in range(limit + 1):
        residual = residual_of(fit, rdms[items], grid, antenna_error=0)
        place, power, level = plain_candidate(fit, residual, frame)
        grows, tolerance = stands_out(power / level / WORTH_TRYING), TIGHT * level
        if grows.any():
            new = _alone(place[grows], by_range(residual[grows]), grid, tolerance[grows])
            place[grows] = new.places[:, 0]
            grows[grows] = stands_out(new.explained / level[grows])

        if count and (ends := ~grows | (count == limit)).any():
            yield items[ends], fit.take(ends), grows[ends]
        if count == limit or not grows.any():
            return
        items, maps = items[grows], maps[grows]
        fit = fit_at(np.concatenate([fit.places, place[:, None]], axis=1)[grows], maps, grid)
        _refine_in_turn(fit, maps, grid, tolerance[grows], rounds)


def _refine_in_turn(
    fit: Fit, maps: np.ndarray, grid: Grid, tolerance: np.ndarray, rounds: int
) -> None:
    """In place. An echo that has less than `tolerance` (item,) to gain sits out a round."""
    for _ in range(rounds):
        is_loose = _to_gain(fit) > tolerance[:, None]
        if not len(items := np.flatnonzero(is_loose.any(axis=1))):
            return
        places, amplitudes, is_loose = fit.places[items], fit.amplitudes[items], is_loose[items]
        residual = maps[items] - _maps(places, amplitudes, grid, maps.shape[2])
        for echo in np.flatnonzero(is_loose.any(axis=0)):
            own = np.flatnonzero(is_loose[:, echo])
            place, amplitude = places[own, echo, None], amplitudes[own, echo, None]
            alone = residual[own] + _maps(place, amplitude, grid, maps.shape[2])
            one = _alone(place[:, 0], alone, grid, tolerance[items[own]] / 10)
            residual[own] = alone - _maps(one.places, one.amplitudes, grid, maps.shape[2])
            places[own, echo] = one.places[:, 0]
        fit.put(items, fit_at(places, maps[items], grid))


def _alone(place: np.ndarray, maps: np.ndarray, grid: Grid, tolerance: np.ndarray) -> Fit:
    """The one echo near a place (item, axis) that explains most of maps `by_range`."""
    return refined(fit_at(place[:, None], maps, grid), maps, grid, tolerance)


def _to_gain(fit: Fit) -> np.ndarray:
    """(item, echo): what more the fit would explain if that echo alone moved."""
    items, echoes, axes = fit.places.shape
    information = fit.information.reshape(items, echoes, axes, echoes, axes)
    gradient = (fit.information @ fit.step.reshape(items, -1, 1)).reshape(items, echoes, axes, 1)
    step = np.linalg.solve(np.einsum("ieaeb->ieab", information), gradient)
    return (gradient * step).sum(axis=(2, 3))


def _maps(places: np.ndarray, amplitudes: np.ndarray, grid: Grid, antennas: int) -> np.ndarray:
    """Those of echoes (item, echo), with the axes of `by_range`."""
    atoms = Atoms(places, grid, antennas, orders=1)
    return atoms.maps(amplitudes[..., None] * atoms.array[:, :, 0]).swapaxes(1, 2)
