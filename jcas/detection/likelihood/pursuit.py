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

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from jcas.detection.detections import Detections, empty_slots, packed
from jcas.detection.false_alarms import stands_out_inside
from jcas.detection.likelihood.atoms import Atoms, by_range, cell_sizes
from jcas.detection.likelihood.candidates import Candidate, plain_candidate, residual_of
from jcas.detection.likelihood.estimates import estimates, fill_inside
from jcas.detection.likelihood.faint import Faint
from jcas.detection.likelihood.joint_fit import Fit, fit_at, refined
from jcas.detection.likelihood.several import BYTES_AT_ONCE, TIGHT
from jcas.detection.likelihood.trials import WORTH_TRYING
from jcas.detection.maps import array_of, maps_of
from jcas.receiver.frame import Frame, once_per_frame
from jcas.receiver.rdm.grid import Grid

NEGLIGIBLE = 0.02  # of the next echo's power: so much may be left to gain while that is added
STALLED = 0.1  # of what may be left: a round that gains less is the last


@once_per_frame
def pursued_echoes(
    frame: Frame, false_alarm_rate: float, max_echoes: int, rounds: int
) -> Detections:
    """The strongest first, with covariances from the joint Fisher information."""
    found, step = empty_slots(frame, max_echoes), BYTES_AT_ONCE // maps_of(frame)[0].nbytes or 1
    faint = Faint(frame)
    for first in range(0, len(found.values), step):
        rdms = maps_of(frame)[first : first + step]
        for items, fit, has_more in _pursuit(rdms, frame, false_alarm_rate, max_echoes, rounds):
            fill_inside(found, first + items, fit, estimates(fit, rdms[items], frame), frame.grid)
            found.overflow[first + items] = has_more
            faint.search(first + items, fit)
    return faint.after(packed(found))


def _pursuit(
    rdms: np.ndarray, frame: Frame, rate: float, limit: int, rounds: int
) -> Iterator[tuple[np.ndarray, Fit, np.ndarray]]:
    """The items that end with equally many echoes, their fit, and whether more would stand out."""
    grid, items, maps = frame.grid, np.arange(len(rdms)), by_range(rdms)
    stands_out = partial(stands_out_inside, rate=rate, grid=grid, antennas=rdms.shape[1])
    fit = fit_at(np.zeros((len(items), 0, len(cell_sizes(grid, array_of(frame))))), maps, grid)
    for count in range(limit + 1):
        place, power, level = _settled(
            fit, rdms[items], maps, frame, stands_out, rounds * (count > 0)
        )
        if (grows := stands_out(power / level / WORTH_TRYING)).any():
            residual = by_range(residual_of(fit.take(grows), rdms[items[grows]], grid))
            new = fit_at(place[grows, None], residual, grid)
            new = refined(new, residual, grid, TIGHT * level[grows])
            place[grows] = new.places[:, 0]
            grows[grows] = stands_out(new.explained / level[grows])

        if count and (ends := ~grows | (count == limit)).any():
            yield items[ends], fit.take(ends), grows[ends]
        if count == limit or not grows.any():
            return
        items, maps = items[grows], maps[grows]
        fit = fit_at(np.concatenate([fit.places, place[:, None]], axis=1)[grows], maps, grid)


def _settled(
    fit: Fit,
    rdms: np.ndarray,
    maps: np.ndarray,
    frame: Frame,
    stands_out: Callable[[np.ndarray], np.ndarray],
    rounds: int,
) -> Candidate:
    """The residual's peak, once the fit is refined in place so far that it cannot be the cause."""
    candidate, items = plain_candidate(fit, rdms, frame), np.arange(len(rdms))
    for _ in range(rounds):
        _, power, level = (part[items] for part in candidate)
        tolerance = np.maximum(TIGHT * level, NEGLIGIBLE * power * stands_out(power / level))
        is_loose = _to_gain(fit.take(items)) > tolerance[:, None]
        goes_on = is_loose.any(axis=1)
        if not len(items := items[goes_on]):
            break
        better = _refined_in_turn(fit.take(items), maps[items], frame.grid, is_loose[goes_on])
        has_gained = better.explained - fit.explained[items] > STALLED * tolerance[goes_on]
        fit.put(items, better)
        for whole, part in zip(candidate, plain_candidate(better, rdms[items], frame), strict=True):
            whole[items] = part
        if not len(items := items[has_gained]):
            break
    return candidate


def _refined_in_turn(fit: Fit, maps: np.ndarray, grid: Grid, is_loose: np.ndarray) -> Fit:
    """One round over the loose echoes (item, echo), and then the least-squares gains."""
    places, antennas = fit.places.copy(), maps.shape[2]
    residual = maps - _maps(places, fit.amplitudes, grid, antennas)
    for echo in np.flatnonzero(is_loose.any(axis=0)):
        items = np.flatnonzero(is_loose[:, echo])
        place, amplitude = places[items, echo, None], fit.amplitudes[items, echo, None]
        alone = residual[items] + _maps(place, amplitude, grid, antennas)
        one = fit_at(place, alone, grid)
        one = refined(one, alone, grid, one.decrement / 2)  # which is one step, as a rule
        residual[items] = alone - _maps(one.places, one.amplitudes, grid, antennas)
        places[items, echo] = one.places[:, 0]
    return fit_at(places, maps, grid)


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
