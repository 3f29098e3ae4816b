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
from jcas.detection.false_alarms import threshold_inside
from jcas.detection.likelihood.atoms import by_range, cell_sizes
from jcas.detection.likelihood.candidates import (
    Candidate,
    next_candidate,
)
from jcas.detection.likelihood.estimates import estimates, fill_inside
from jcas.detection.likelihood.faint import Faint
from jcas.detection.likelihood.flaws import SAME_CELLS
from jcas.detection.likelihood.joint_fit import Fit, fit_at, refined, within_reach
from jcas.detection.likelihood.trials import WORTH_TRYING
from jcas.detection.likelihood.warm_start import LastEchoes, Start, next_starts, sure_power
from jcas.detection.maps import array_of, maps_of
from jcas.receiver.frame import Frame, once_per_frame

BYTES_AT_ONCE = 2**22
# While echoes are still being added, a fit may leave this share of the last one's power to gain,
# as long as the next one is so many times stronger than that.
LOOSE, ABOVE_DECREMENT = 0.02, 20
TIGHTENINGS = 4
NEAR_CELLS = 1.5
CLUSTER_CELLS, CLUSTER_MARGIN = 0.7, 30
WARM_STEPS, WARM_CELLS = 5, 0.5  # an echo of the last frame that needs more is lost
TIGHT = 0.005  # of the noise: a tenth of a standard deviation


@once_per_frame
def joint_echoes(
    frame: Frame, false_alarm_rate: float, max_echoes: int, antenna_error: float
) -> Detections:
    """The strongest first, with covariances from the joint Fisher information."""
    found, _ = fit_echoes(frame, slice(None), false_alarm_rate, max_echoes, antenna_error)
    return packed(found)


def echoes_to_track(
    frame: Frame, rate: float, max_echoes: int, antenna_error: float, last: LastEchoes | None = None
) -> Detections:
    """The same, and then the faint peaks. It starts from the `last` echoes, and renews them."""
    faint = Faint(frame, antenna_error)
    found, _ = fit_echoes(frame, slice(None), rate, max_echoes, antenna_error, faint, last)
    return faint.after(packed(found))


def fit_echoes(
    frame: Frame,
    chosen: np.ndarray | slice,
    rate: float,
    max_echoes: int,
    antenna_error: float,
    faint: Faint | None = None,
    last: LastEchoes | None = None,
) -> tuple[Detections, np.ndarray]:
    """The gate's echoes in some trajectories, and (trajectory,) whether others lie outside it."""
    rdms, found = maps_of(frame)[chosen], empty_slots(frame, max_echoes)
    has_outside, owners = np.zeros_like(found.overflow), np.arange(len(found.overflow))[chosen]
    starts = last.moved_to(frame) if last else {}
    step = max(1, BYTES_AT_ONCE // rdms[0].nbytes)
    for part in (slice(first, first + step) for first in range(0, len(rdms), step)):
        search = _Search(rdms[part], frame, rate, antenna_error)
        search.begin([starts.get(owner) for owner in owners[part]])
        found.overflow[owners[part]] = search.grow(max_echoes)
        for items, fit, arrays in search.pruned():
            own = owners[part][items]
            has_outside[own] = fill_inside(found, own, fit, arrays, frame.grid)
            if faint:
                for is_quiet in (True, False):
                    are_so = search.is_quiet[items] == is_quiet
                    faint.search(own[are_so], fit.take(are_so), is_quiet)
            if last and (is_whole := ~found.overflow[own]).any():  # else the strongest may change
                own, levels = own[is_whole].tolist(), search.levels[items[is_whole]]
                before = [starts.get(owner) for owner in own]
                after = next_starts(fit.take(is_whole), levels, before, frame, search.stands_out)
                last.starts.update(zip(own, after, strict=True))
    return found, has_outside


def _neighbours(places: np.ndarray, antennas: int) -> np.ndarray:
    """(item, echo): how many others lie within CLUSTER_CELLS."""
    offset = places[:, :, None] - places[:, None]
    offset[..., 2:] -= antennas * np.rint(offset[..., 2:] / antennas)
    return (np.sum(offset**2, axis=-1) < CLUSTER_CELLS**2).sum(axis=-1) - 1


class _Fits(dict[int, list[tuple[np.ndarray, Fit]]]):
    """Items and their fits, by their number of echoes."""

    def add(self, items: np.ndarray, fit: Fit) -> None:
        if len(items):
            self.setdefault(fit.places.shape[1], []).append((items, fit))

    def taken(self, count: int) -> tuple[np.ndarray, Fit]:
        """All that have so many, in the order of the items."""
        groups, fits = zip(*self.pop(count), strict=True)
        if len(groups) == 1:
            return groups[0], fits[0]
        order = np.argsort(items := np.concatenate(groups))
        return items[order], Fit(*map(np.concatenate, zip(*fits, strict=True))).take(order)


class _Search:
    """Only fits with equally many echoes are worked on together, so none depends on its batch."""

    def __init__(
        self, rdms: np.ndarray, frame: Frame, false_alarm_rate: float, antenna_error: float
    ) -> None:
        self.rdms, self.maps = rdms, by_range(rdms)
        self.frame, self.grid = frame, frame.grid
        self.threshold = threshold_inside(false_alarm_rate, self.grid, rdms.shape[1])
        self.antenna_error, self.cells = antenna_error, cell_sizes(self.grid, array_of(frame))
        self.levels, self.is_warm = np.zeros(len(rdms)), np.zeros(len(rdms), bool)
        self.is_quiet = np.zeros(len(rdms), bool)  # whether the residual is as noise would be
        self.growing, self.found = _Fits(), _Fits()

    def begin(self, starts: list[Start | None]) -> None:
        """From those of each item's last echoes that are still there."""
        groups: dict[int, dict[int, np.ndarray]] = defaultdict(dict)  # by number, and by item
        for item, start in enumerate(starts):
            if start:
                groups[len(start.places)][item], self.levels[item] = start.places, start.level
        while count := max(groups, default=0):
            items = np.array(sorted(group := groups.pop(count)))
            places = within_reach(np.array([group[item] for item in items]), self.grid)
            maps, levels = self._of(items)[1], self.levels[items]
            fit = refined(
                fit_at(places, maps, self.grid), maps, self.grid, TIGHT * levels, WARM_STEPS
            )
            is_kept = self.stands_out(sure_power(fit) / levels[:, None])
            is_kept &= np.abs(fit.places - places).max(axis=-1) < WARM_CELLS
            self.is_warm[items] = is_whole = np.asarray(is_kept.all(axis=1))
            self.growing.add(items[is_whole], fit.take(is_whole))
            for index in np.flatnonzero(~is_whole):
                groups[is_kept[index].sum()][items[index]] = fit.places[index, is_kept[index]]
        self._begin_cold(np.flatnonzero(~self.is_warm))

    def grow(self, limit: int) -> np.ndarray:
        """Add echoes while they stand out. (item,): whether it has more than the limit."""
        overflow = np.zeros(len(self.rdms), bool)
        while self.growing:
            items, fit = self.growing.taken(count := min(self.growing))
            rdms, maps = self._of(items)
            (_, power, level), trials = self._candidate(fit, rdms, maps)
            added = np.isfinite(trials[..., 0]).sum(axis=1)
            self.levels[items], self.is_quiet[items] = level, added == 0
            # The last slots are filled one by one, so that they go to the strongest.
            added = np.minimum(added, max((limit - count) // 2, 1))
            added *= self.stands_out(power / level / WORTH_TRYING)

            grows = np.zeros(len(items), bool)
            for number in set(added.tolist()) - {0}:
                tried = np.flatnonzero(added == number)
                places = np.concatenate([fit.places[tried], trials[tried, :number]], axis=1)
                own = maps if len(tried) == len(maps) else maps[tried]
                larger = fit_at(places, own, self.grid)
                weakest = np.minimum(
                    power[tried], larger.own_power[:, count + 1 :].min(axis=1, initial=np.inf)
                )
                tolerance = LOOSE * np.maximum(self.threshold * level[tried] / 2, weakest)
                larger = refined(larger, own, self.grid, tolerance)
                fall = larger.explained - (fit.explained + fit.decrement)[tried]
                grows[tried] = has_grown = self.stands_out(fall / level[tried])
                if count < limit:
                    self.growing.add(items[tried[has_grown]], larger.take(has_grown))

            stays = ~grows
            if count == limit:  # only a cold start is sure to have taken the strongest
                stays |= ~self.is_warm[items]
                overflow[items] = grows
                self._begin_cold(items[~stays])
            self.found.add(items[stays], fit.take(stays))
        return overflow

    def pruned(self) -> Iterator[tuple[np.ndarray, Fit, dict[str, np.ndarray]]]:
        """Items, their final fit and its estimates, without echoes that others made needless."""
        while count := max(self.found, default=0):
            items, fit = self.found.taken(count)
            rdms, maps = self._of(items)
            fit = refined(fit, maps, self.grid, TIGHT * self.levels[items])
            arrays = self._estimates(items, fit, rdms)
            is_needed = ~self._shrunk(items, fit, arrays["peak_to_mean"], maps)
            arrays = {name: array[is_needed] for name, array in arrays.items()}
            yield items[is_needed], fit.take(is_needed), arrays

    def _estimates(self, items: np.ndarray, fit: Fit, rdms: np.ndarray) -> dict[str, np.ndarray]:
        """A quiet residual has no flaws to measure, unless a split echo has taken them up."""
        apart = np.abs(fit.places[:, :, None, :2] - fit.places[:, None, :, :2]).max(axis=-1)
        is_plain = self.is_quiet[items] & ((apart < SAME_CELLS).sum(axis=2) == 1).all(axis=1)
        arrays: dict[str, np.ndarray] = {}
        for are_so, antenna_error in ((is_plain, None), (~is_plain, self.antenna_error)):
            if are_so.all():
                return estimates(fit, rdms, self.frame, antenna_error)
            if are_so.any():
                part = estimates(fit.take(are_so), rdms[are_so], self.frame, antenna_error)
                for name, x in part.items():
                    arrays.setdefault(name, np.empty((len(items), *x.shape[1:])))[are_so] = x
        return arrays

    def _shrunk(
        self, items: np.ndarray, fit: Fit, peak_to_mean: np.ndarray, maps: np.ndarray
    ) -> np.ndarray:
        """(item,): whether it had needless echoes. Its fit without them is then found again."""
        levels, is_weak = self.levels[items], ~self.stands_out(peak_to_mean)
        shrinks = np.asarray(is_weak.any(axis=1))
        # An echo may stand out once a weaker neighbour has gone.
        rank = peak_to_mean.argsort(axis=1).argsort(axis=1)
        is_near = (np.abs(fit.places[:, :, None] - fit.places[:, None])[..., :2] < NEAR_CELLS).all(
            axis=-1
        )
        goes = is_weak & ~(is_near & (rank[:, None] < rank[..., None])).any(axis=-1)
        # In a cluster, the others may take an echo's place if they are let move.
        is_sure = self.stands_out(sure_power(fit) / levels[:, None] / CLUSTER_MARGIN)
        is_doubtful = (_neighbours(fit.places, maps.shape[2]) > 1) & ~is_sure & ~shrinks[:, None]
        weakest = np.where(is_doubtful, rank, np.inf).min(axis=1, keepdims=True)
        goes |= rank == weakest

        for number in set(goes.sum(axis=1).tolist()) - {0}:
            tried = np.flatnonzero(goes.sum(axis=1) == number)
            places = fit.places[tried][~goes[tried]].reshape(len(tried), -1, len(self.cells))
            smaller = refined(
                fit_at(places, maps[tried], self.grid),
                maps[tried],
                self.grid,
                np.where(shrinks, 1, 10 * LOOSE)[tried] * levels[tried],
            )
            loss = fit.explained[tried] - smaller.explained
            shrinks[tried] |= ~self.stands_out(loss / levels[tried])
            self.found.add(items[tried][shrinks[tried]], smaller.take(shrinks[tried]))
        self.is_quiet[items] &= ~shrinks
        return shrinks

    def _begin_cold(self, items: np.ndarray) -> None:
        self.is_warm[items] = False
        self.growing.add(
            items, fit_at(np.zeros((len(items), 0, len(self.cells))), self.maps, self.grid)
        )

    def _candidate(
        self, fit: Fit, rdms: np.ndarray, maps: np.ndarray
    ) -> tuple[Candidate, np.ndarray]:
        """`next_candidate`, once the fit is refined so far that it cannot be the cause."""
        given = self.frame, self.antenna_error, self.threshold
        candidate, trials = next_candidate(fit, rdms, *given)
        for _ in range(TIGHTENINGS):
            tolerance = np.maximum(candidate.power / ABOVE_DECREMENT, TIGHT * candidate.level)
            if not len(loose := np.flatnonzero(fit.decrement > tolerance)):
                break
            aim = np.maximum(LOOSE**2 * candidate.power, TIGHT * candidate.level)[loose]
            fit.put(loose, tighter := refined(fit.take(loose), maps[loose], self.grid, aim))
            better, trials[loose] = next_candidate(tighter, rdms[loose], *given)
            for whole, part in zip(candidate, better, strict=True):
                whole[loose] = part
        return candidate, trials

    def stands_out(self, peak_to_mean: np.ndarray) -> np.ndarray:
        return peak_to_mean >= self.threshold

    def _of(self, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        is_all = len(items) == len(self.rdms)
        return (self.rdms, self.maps) if is_all else (self.rdms[items], self.maps[items])
