"""The fixed-interval smoother over a `TrackFilter`'s steps. It needs the whole track.

A backward pass over the models' weights settles the process noise of each frame. With that, and
the measurements that the filters accepted, Rauch, Tung and Striebel's smoother does the rest.

See Orekit, "RtsSmoother",
https://orekit.org/static/apidocs/org/orekit/estimation/sequential/RtsSmoother.html.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jcas.tracking.filters.batch import where
from jcas.tracking.filters.coordinate import Kind, Reading, prior
from jcas.tracking.filters.kinematics import (
    ACCELERATION,
    RATE,
    VALUE,
    Gaussian,
    advance,
    correct,
    faded,
    persistence,
    predict,
)
from jcas.tracking.filters.model_bank import DECADES, TOTAL_ODDS, by_odds, switched, total
from jcas.tracking.filters.track_filter import ANGULAR, RADIAL, TrackFilter, position_of


class Trace(NamedTuple):
    """What one frame leaves of a coordinate."""

    reading: Reading  # as it was used
    weights: np.ndarray  # of the models
    drift: np.ndarray


class Step(NamedTuple):
    """What the smoother needs to know of one frame."""

    step_s: float  # since the frame before
    radial: Trace
    angular: Trace
    restarted: np.ndarray  # a track begins in this frame
    tracked: np.ndarray  # there is one

    @classmethod
    def of(
        cls, step_s: float, filters: TrackFilter, restarted: np.ndarray, tracked: np.ndarray
    ) -> "Step":
        radial, angular = (Trace(each.used, each.bank.weights, each.drift) for each in filters)
        return cls(step_s, radial, angular, restarted, tracked)


def smoothed(steps: list[Step]) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each frame: range, velocity and bearing (track, 3), and their variances."""
    radial = _smoothed(steps, [step.radial for step in steps], RADIAL)
    angular = _smoothed(steps, [step.angular for step in steps], ANGULAR)
    return list(map(position_of, radial, angular))


def _smoothed(steps: list[Step], traces: list[Trace], kind: Kind) -> list[Gaussian]:
    jerks = _jerks([trace.weights for trace in traces], kind)
    filtered, predicted, kept = [prior(kind, traces[0].reading)], [], []
    for step, (before, trace), jerk in zip(steps[1:], pairwise(traces), jerks[1:], strict=True):
        kept.append(persistence(step.step_s, before.reading.is_missing))
        belief = predict(faded(filtered[-1], kept[-1]), step.step_s, jerk, before.drift)
        predicted.append(belief)
        is_fresh = step.restarted | ~step.tracked
        for part in (RATE, VALUE):
            variance = np.where(is_fresh, np.inf, trace.reading.variance[part])
            belief = correct(belief, part, trace.reading.measured[part], variance)
        filtered.append(where(is_fresh, prior(kind, trace.reading), belief))

    later = [filtered[-1]]
    for k in reversed(range(len(predicted))):
        step_s = steps[k + 1].step_s
        belief = look_back(filtered[k], predicted[k], later[-1], step_s, kept[k])
        # A track learns nothing from the next one. Before a track there is only what comes later.
        belief = where(steps[k + 1].restarted | ~steps[k + 1].tracked, filtered[k], belief)
        earlier = faded(later[-1], persistence(step_s, ~steps[k + 1].tracked))
        earlier = predict(earlier, -step_s, -jerks[k + 1], np.zeros(2))
        later.append(where(steps[k].tracked, belief, earlier))
    return later[::-1]


def _jerks(weights: list[np.ndarray], kind: Kind) -> list[np.ndarray]:
    """The jerk density of each frame, given all frames. Models are averaged by their amplitude."""
    revised = [weights[-1]]
    for filtered in reversed(weights[:-1]):
        revised.append(filtered * by_odds(revised[-1] / switched(filtered)) / TOTAL_ODDS)
    amplitudes = 10 ** (DECADES[:, None] / 2)
    return [kind.least_jerk * total(each * amplitudes) ** 2 for each in reversed(revised)]


def look_back(
    filtered: Gaussian,
    predicted: Gaussian,
    later: Gaussian,
    step_s: float,
    kept: np.ndarray | float = 1,
) -> Gaussian:
    def stacked(matrices: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(np.moveaxis(matrices, -1, 0))

    carried = filtered.covariance.copy()
    carried[ACCELERATION] *= kept
    carried = advance(carried, step_s)
    gain = np.linalg.solve(stacked(predicted.covariance), stacked(carried)).mT
    shift = gain @ stacked(later.mean - predicted.mean)[..., None]
    change = gain @ stacked(later.covariance - predicted.covariance) @ gain.mT
    return Gaussian(
        filtered.mean + shift[..., 0].T, filtered.covariance + np.moveaxis(change, 0, -1)
    )
