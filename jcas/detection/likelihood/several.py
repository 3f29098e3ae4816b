"""All echoes of a frame, by joint maximum likelihood.

Echoes are added one at a time at the residual's peak, and after each all are refined together. An
echo stays if the fall in the residual's energy is one that noise alone would reach only at the
false-alarm rate. For the first echo that is the test of `gridless`.

This is Newtonized orthogonal matching pursuit (NOMP), with a joint Gauss-Newton refinement in place
of its cyclic one, and backward elimination at the end. See "Newtonized Orthogonal Matching
Pursuit", https://www.emergentmind.com/topics/newtonized-orthogonal-matching-pursuit-algorithm-nomp.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from jcas.detection.detections import Detections, empty_slots, packed
from jcas.detection.false_alarms import stands_out_inside
from jcas.detection.likelihood.atoms import by_range, cell_sizes
from jcas.detection.likelihood.candidates import (
    Candidate,
    next_candidate,
)
from jcas.detection.likelihood.estimates import estimates, fill_inside
from jcas.detection.likelihood.faint import Faint
from jcas.detection.likelihood.joint_fit import Fit, fit_at, refined
from jcas.detection.maps import array_of, maps_of
from jcas.receiver.frame import Frame, once_per_frame

BYTES_AT_ONCE = 2**22
WORTH_TRYING = 0.55  # of the threshold: between samples, or beside an echo, a peak looks lower
# While echoes are still being added, a fit may leave this share of the last one's power to gain,
# as long as the next one is so many times stronger than that.
LOOSE, ABOVE_DECREMENT = 0.02, 20
TIGHTENINGS = 4
CLUSTER_CELLS = 0.7
TIGHT = 0.005  # of the noise: a tenth of a standard deviation


@once_per_frame
def joint_echoes(
    frame: Frame,
    false_alarm_rate: float,
    max_echoes: int,
    antenna_error: float,
    keeps_faint: bool = False,
) -> Detections:
    """The strongest first, with covariances from the joint Fisher information."""
    faint = Faint(frame, antenna_error) if keeps_faint else None
    found, _ = fit_echoes(frame, slice(None), false_alarm_rate, max_echoes, antenna_error, faint)
    return faint.after(packed(found)) if faint else packed(found)


def fit_echoes(
    frame: Frame,
    chosen: np.ndarray | slice,
    rate: float,
    max_echoes: int,
    antenna_error: float,
    faint: Faint | None = None,
) -> tuple[Detections, np.ndarray]:
    """The gate's echoes in some trajectories, and (trajectory,) whether others lie outside it."""
    rdms, found = maps_of(frame)[chosen], empty_slots(frame, max_echoes)
    has_outside, owners = np.zeros_like(found.overflow), np.arange(len(found.overflow))[chosen]
    step = max(1, BYTES_AT_ONCE // rdms[0].nbytes)
    for first in range(0, len(rdms), step):
        search = _Search(rdms[first : first + step], frame, rate, antenna_error)
        found.overflow[owners[first + search.grow(max_echoes)]] = True
        for items, fit, arrays in search.pruned():
            own = owners[first + items]
            has_outside[own] = fill_inside(found, own, fit, arrays, frame.grid)
            if faint:
                faint.search(own, fit)
    return found, has_outside


def _neighbours(places: np.ndarray, antennas: int) -> np.ndarray:
    """(item, echo): how many others lie within CLUSTER_CELLS."""
    offset = places[:, :, None] - places[:, None]
    offset[..., 2:] -= antennas * np.rint(offset[..., 2:] / antennas)
    return (np.sum(offset**2, axis=-1) < CLUSTER_CELLS**2).sum(axis=-1) - 1


class _Search:
    """Only fits with equally many echoes are worked on together, so none depends on its batch."""

    def __init__(
        self, rdms: np.ndarray, frame: Frame, false_alarm_rate: float, antenna_error: float
    ) -> None:
        self.rdms, self.maps = rdms, by_range(rdms)
        self.frame, self.grid, self.rate = frame, frame.grid, false_alarm_rate
        self.antenna_error, self.cells = antenna_error, cell_sizes(self.grid, array_of(frame))
        self.levels = np.zeros(len(rdms))
        self.found: dict[int, list[tuple[np.ndarray, Fit]]] = defaultdict(list)  # by their number

    def grow(self, limit: int) -> np.ndarray:
        """Add echoes while they stand out. Returns the items that have more than the limit."""
        items = np.arange(len(self.rdms))
        fit = fit_at(np.zeros((len(items), 0, len(self.cells))), self.maps, self.grid)
        for count in range(limit + 1):
            rdms, maps = self._of(items)
            place, power, level = self._candidate(fit, rdms, maps)
            self.levels[items] = level

            grows, larger = self._stands_out(power / level / WORTH_TRYING), fit
            if len(tried := np.flatnonzero(grows)):
                maps = maps if grows.all() else maps[tried]
                places = np.concatenate([fit.places, place[:, None]], axis=1)[tried]
                tolerance = np.maximum(10 * TIGHT * level, LOOSE * power)[tried]
                larger = refined(fit_at(places, maps, self.grid), maps, self.grid, tolerance)
                fall = larger.explained - (fit.explained + fit.decrement)[tried]
                grows[tried] = self._stands_out(fall / level[tried])
                larger = larger.take(grows[tried])

            stays = ~grows | (count == limit)
            self.found[count].append((items[stays], fit.take(stays)))
            items, fit = items[grows], larger
            if not len(items):
                break
        return items

    def pruned(self) -> Iterator[tuple[np.ndarray, Fit, dict[str, np.ndarray]]]:
        """Items, their final fit and its estimates, without echoes that others made needless."""
        for count in range(max(self.found), 0, -1):
            if not sum(len(items) for items, _ in self.found[count]):
                continue
            groups, fits = zip(*self.found[count], strict=True)
            items, fit = np.concatenate(groups), Fit(*map(np.concatenate, zip(*fits, strict=True)))
            rdms, maps = self.rdms[items], self.maps[items]
            fit = refined(fit, maps, self.grid, TIGHT * self.levels[items])
            arrays = estimates(fit, rdms, self.frame, self.antenna_error)
            peak_to_mean = arrays["peak_to_mean"]
            is_needed = self._stands_out(peak_to_mean.min(axis=1))
            # In a cluster, the others may take an echo's place if they are let move.
            in_cluster = np.where(_neighbours(fit.places, rdms.shape[1]) > 1, peak_to_mean, np.inf)
            if len(tried := np.flatnonzero(~is_needed | np.isfinite(in_cluster).any(axis=1))):
                weakest = np.where(
                    is_needed, in_cluster.argmin(axis=1), peak_to_mean.argmin(axis=1)
                )
                is_kept = np.arange(count) != weakest[tried, None]
                places = fit.places[tried][is_kept].reshape(
                    len(tried), count - 1, fit.places.shape[2]
                )
                maps, levels = maps[tried], self.levels[items[tried]]
                smaller = refined(fit_at(places, maps, self.grid), maps, self.grid, LOOSE * levels)
                is_needed[tried] &= self._stands_out(
                    (fit.explained[tried] - smaller.explained) / levels
                )
                goes = ~is_needed[tried]
                self.found[count - 1].append((items[tried][goes], smaller.take(goes)))
            arrays = {name: array[is_needed] for name, array in arrays.items()}
            yield items[is_needed], fit.take(is_needed), arrays

    def _candidate(self, fit: Fit, rdms: np.ndarray, maps: np.ndarray) -> Candidate:
        """The residual's peak, once the fit is refined so far that it cannot be the cause."""
        candidate = next_candidate(fit, rdms, self.frame, self.antenna_error)
        for _ in range(TIGHTENINGS):
            tolerance = np.maximum(candidate.power / ABOVE_DECREMENT, TIGHT * candidate.level)
            if not len(loose := np.flatnonzero(fit.decrement > tolerance)):
                break
            aim = np.maximum(LOOSE**2 * candidate.power, TIGHT * candidate.level)[loose]
            fit.put(loose, tighter := refined(fit.take(loose), maps[loose], self.grid, aim))
            better = next_candidate(tighter, rdms[loose], self.frame, self.antenna_error)
            for whole, part in zip(candidate, better, strict=True):
                whole[loose] = part
        return candidate

    def _stands_out(self, peak_to_mean: np.ndarray) -> np.ndarray:
        return stands_out_inside(peak_to_mean, self.rate, self.grid, self.rdms.shape[1])

    def _of(self, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        is_all = len(items) == len(self.rdms)
        return (self.rdms, self.maps) if is_all else (self.rdms[items], self.maps[items])
