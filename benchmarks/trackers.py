"""jcas's tracker beside Stone Soup's GNN and JPDA, on the same detections of five targets.

After `make test-peers`, run it as `.venv/peers/bin/python -m benchmarks.trackers`.
"""

import os
import time
from datetime import datetime, timedelta
from itertools import product

os.environ["OMP_NUM_THREADS"] = "1"  # as in the workflow's jobs; read when NumPy is imported

import numpy as np
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.dataassociator.probability import JPDA
from stonesoup.deleter.time import UpdateTimeStepsDeleter
from stonesoup.functions import gm_reduce_single
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.hypothesiser.probability import PDAHypothesiser
from stonesoup.measures import Mahalanobis
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
)
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.array import StateVectors
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.track import Track
from stonesoup.types.update import GaussianStateUpdate
from stonesoup.updater.kalman import KalmanUpdater

import jcas
from jcas.metrics.gospa import gospa_of_states
from jcas.metrics.settings import Gospa

SCENES = 4
SCENE = {"targets": 5, "scene": {"stay_share": (0.5, 0.9)}}
# Power densities of the radial and the angular acceleration, and the misses that end a track.
SETTINGS = list(product((0.3, 3), (1e-3, 1e-2), (1, 3)))  # the best of these is reported
GATE_SIGMAS = 6


def ours(frames: list[jcas.Frame], detections: list[jcas.Targets]) -> list[np.ndarray]:
    tracker = jcas.Tracker()
    return [tracker.update(*scan).state[0] for scan in zip(frames, detections, strict=True)]


def theirs(
    frames: list[jcas.Frame], detections: list[jcas.Targets], setting: tuple, joint: bool
) -> list[np.ndarray]:
    """Linear filters on range, its rate, angle and its rate, which are the quickest."""
    motion = CombinedLinearGaussianTransitionModel(list(map(ConstantVelocity, setting[:2])))
    predictor, updater = KalmanPredictor(motion), KalmanUpdater()
    associator = GNNWith2DAssignment(
        DistanceHypothesiser(predictor, updater, Mahalanobis(), GATE_SIGMAS)
    )
    if joint:
        associator = JPDA(PDAHypothesiser(predictor, updater, 1e-7, 0.99, prob_gate=1 - 1e-7))
    deleter, tracks, states = UpdateTimeStepsDeleter(int(setting[2])), set(), []

    for frame, found in zip(frames, detections, strict=True):
        now = datetime(2000, 1, 1) + timedelta(seconds=frame.time_s)
        scan = {
            Detection(x * (1, -1, 1), now, LinearGaussian(4, (0, 1, 2), np.diag(variance)))
            for x, variance in zip(found.state[0], found.variance[0], strict=True)
        }
        free = set(scan)
        for track, chosen in associator.associate(tracks, scan, now).items():
            best = max(chosen, key=lambda each: each.probability) if joint else chosen
            free -= {best.measurement}
            if not best:
                track.append(best.prediction)
            else:
                track.append(mixed(chosen, updater, now) if joint else updater.update(best))
        tracks -= deleter.delete_tracks(tracks)
        for each in free:  # false alarms are so rare that any detection may start a track
            covariance = np.diag([*np.diag(each.measurement_model.noise_covar), 0.01])
            first = [*each.state_vector.ravel(), 0], covariance, SingleHypothesis(None, each), now
            tracks.add(Track([GaussianStateUpdate(*first)]))
        states.append(np.reshape([x.state_vector[:3, 0] * (1, -1, 1) for x in tracks], (-1, 3)))
    return states


def mixed(hypotheses: list, updater: KalmanUpdater, now: datetime) -> GaussianStateUpdate:
    """JPDA's update: one Gaussian for the mixture over a track's hypotheses."""
    parts = [updater.update(each) if each else each.prediction for each in hypotheses]
    mean, covariance = gm_reduce_single(
        StateVectors([part.state_vector for part in parts]),
        np.stack([part.covar for part in parts], axis=2),
        np.array([float(each.probability) for each in hypotheses]),
    )
    return GaussianStateUpdate(mean, covariance, hypotheses, now)


def measured(scenes: list, tracker, *settings: object) -> tuple[float, float]:
    """The RMS GOSPA in m, and the CPU time of a scan in ms."""
    squares, cpu_s = [], 0.0
    for frames, detections, truth in scenes:
        started = time.process_time()
        states = tracker(frames, detections, *settings)
        cpu_s += time.process_time() - started
        for state, targets in zip(states, truth, strict=True):
            state = np.vstack([state, np.full(3, np.nan)])  # so that there is always a slot
            squares.append(sum(gospa_of_states(state[None], targets[None], True, Gospa())))
    return np.sqrt(np.mean(squares)), 1e3 * cpu_s / len(squares)


def in_one_batch(scenes: list, copies: int = 6) -> float:
    """The CPU time of a scan in ms, as in a study, whose scenes are tracked together."""
    tracker, cpu_s = jcas.Tracker(), 0.0
    for frame, *found in zip(scenes[0][0], *(scene[1] for scene in scenes), strict=True):
        slots = np.full((2, len(found), max(each.state.shape[1] for each in found), 3), np.nan)
        for index, each in enumerate(found):
            slots[:, index, : each.state.shape[1]] = each.state[0], each.variance[0]
        together, started = jcas.Targets(*slots.repeat(copies, axis=1)), time.process_time()
        tracker.update(frame, together)
        cpu_s += time.process_time() - started
    return 1e3 * cpu_s / (copies * len(scenes) * len(scenes[0][0]))


def scene(seed: int, snr_db: float) -> tuple:
    simulation = jcas.simulate(seed=seed, snr_db=snr_db, **SCENE)
    names = "range_m", "velocity_mps", "angle_deg"
    truth = np.stack([simulation.truth[name] for name in names], -1) * (1, 1, np.pi / 180)
    return simulation.frames, list(map(jcas.multi_estimate, simulation.frames)), truth


if __name__ == "__main__":
    for snr_db in (0, -40):
        scenes = [scene(seed, snr_db) for seed in range(SCENES)]
        results = {"jcas": measured(scenes, ours)}
        by_setting = {each: measured(scenes, theirs, each, False) for each in SETTINGS}
        best = min(by_setting, key=by_setting.__getitem__)
        results |= {"GNN": by_setting[best], "JPDA": measured(scenes, theirs, best, True)}
        print(f"At {snr_db} dB; jcas takes {in_one_batch(scenes):.2f} ms a scan in a batch of 24")
        for name, (gospa_m, cpu_ms) in results.items():
            print(f"  {name}: GOSPA {gospa_m:.3f} m, {cpu_ms:.1f} ms a scan")
