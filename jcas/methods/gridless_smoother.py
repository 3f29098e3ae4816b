"""The fixed-interval smoother of `gridless_kalman`. It is non-causal: it needs the whole track.

A backward pass over the models' weights settles the process noise of each frame. With that, and
the measurements that the tracker accepted, Rauch, Tung and Striebel's smoother does the rest.
"""

from itertools import pairwise

import numpy as np

from jcas.filters.coordinate import Kind, Reading, prior
from jcas.filters.kinematics import RATE, VALUE, Gaussian, advance, correct, predict
from jcas.filters.model_bank import DECADES, SWITCH, switched, total
from jcas.harness.interface import Estimate
from jcas.methods.gridless_kalman import KINDS, Step, state_of, track

__all__ = ["smooth", "track"]


def smooth(steps: list[Step]) -> list[Estimate]:
    radial, angular = (_smoothed(steps, index, kind) for index, kind in enumerate(KINDS))
    return [
        Estimate(*state_of(*beliefs), detected=step.detected)
        for step, *beliefs in zip(steps, radial, angular, strict=True)
    ]


def _smoothed(steps: list[Step], index: int, kind: Kind) -> list[Gaussian]:
    jerks = _jerks([step.weights[index] for step in steps], kind)
    filtered, predicted = [prior(kind, steps[0].readings[index])], []
    for (before, step), jerk in zip(pairwise(steps), jerks[1:], strict=True):
        belief = predict(filtered[-1], step.step_s, jerk, before.drifts[index])
        predicted.append(belief)
        reading: Reading = step.readings[index]
        is_fresh = step.restarted | ~step.tracked
        for part in (RATE, VALUE):
            variance = np.where(is_fresh, np.inf, reading.variance[part])
            belief = correct(belief, part, reading.measured[part], variance)
        filtered.append(prior(kind, reading).where(is_fresh, belief))

    smoothed = [filtered[-1]]
    for k in reversed(range(len(predicted))):
        step_s = steps[k + 1].step_s
        belief = look_back(filtered[k], predicted[k], smoothed[-1], step_s)
        # A track learns nothing from the next one. Before a track there is only what comes later.
        belief = filtered[k].where(steps[k + 1].restarted | ~steps[k + 1].tracked, belief)
        no_drift = np.zeros(len(jerks[k]))
        smoothed.append(
            belief.where(steps[k].tracked, predict(smoothed[-1], -step_s, -jerks[k + 1], no_drift))
        )
    return smoothed[::-1]


def _jerks(weights: list[np.ndarray], kind: Kind) -> list[np.ndarray]:
    """The jerk density of each frame, given all frames. Models are averaged by their amplitude."""
    smoothed = [weights[-1]]
    for filtered in reversed(weights[:-1]):
        smoothed.append(filtered * switched(smoothed[-1] / switched(filtered), SWITCH.T))
    amplitudes = 10 ** (DECADES[:, None] / 2)
    return [kind.least_jerk * total(each * amplitudes) ** 2 for each in reversed(smoothed)]


def look_back(filtered: Gaussian, predicted: Gaussian, later: Gaussian, step_s: float) -> Gaussian:
    def stacked(matrices: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(np.moveaxis(matrices, -1, 0))

    carried = advance(filtered.covariance, step_s)
    gain = np.linalg.solve(stacked(predicted.covariance), stacked(carried)).mT
    shift = gain @ stacked(later.mean - predicted.mean)[..., None]
    change = gain @ stacked(later.covariance - predicted.covariance) @ gain.mT
    return Gaussian(
        filtered.mean + shift[..., 0].T, filtered.covariance + np.moveaxis(change, 0, -1)
    )
