"""Stone Soup's joint probabilistic data association as a method. Keep soup_models.py beside it."""

from collections import defaultdict

from soup_models import as_targets, density, kalman_filter, prior, scans
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.dataassociator.probability import JPDAwithLBP
from stonesoup.deleter.time import UpdateTimeStepsDeleter
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.hypothesiser.probability import PDAHypothesiser
from stonesoup.initiator.simple import MultiMeasurementInitiator, SimpleMeasurementInitiator
from stonesoup.measures import Mahalanobis
from stonesoup.tracker.simple import MultiTargetMixtureTracker
from stonesoup.types.state import GaussianState

DETECTOR = "multi"
LABEL = "JPDA"


class BoundedJpda(JPDAwithLBP):
    """By belief propagation, since a dense cluster has too many joint events to list.

    Our precise detections give vast likelihood ratios. With those, Stone Soup's own loop takes
    seconds a frame and loses its digits, so both they and its rounds are limited.
    """

    @staticmethod
    def _loopy_belief_propagation(likelihood_matrix, n_iterations, delta):
        likelihood_matrix[:, 1:] /= max(1, likelihood_matrix.max() / 1e12)
        return JPDAwithLBP._loopy_belief_propagation(likelihood_matrix, 200, float("inf"))


def track(
    frames,
    start,
    *,
    false_alarm_rate,
    clutter_rate=0.0,  # false detections a frame, besides those of noise
    detection_probability=0.9,
    range_jerk=1000.0,
    angle_jerk=1.0,
    floor_cells=0.003,
    least_snr_db=0.0,
    confirming_hits=None,  # unset: 1 if false detections are rare, and else 2
    ending_misses=2,  # in a row
):
    predictor, updater = kalman_filter(range_jerk, angle_jerk)
    false_rate = false_alarm_rate + clutter_rate
    hits = confirming_hits or (1 if false_rate < 0.05 else 2)

    def new_tracker(frame):
        clutter = density(frame, false_rate)
        pda = PDAHypothesiser(predictor, updater, clutter, detection_probability, 1 - 1e-6)
        newborn, deleter = GaussianState(*prior(frame)), UpdateTimeStepsDeleter(ending_misses)
        initiator = SimpleMeasurementInitiator(newborn)
        if hits > 1:
            gated = DistanceHypothesiser(predictor, updater, Mahalanobis(), missed_distance=5)
            initiator = MultiMeasurementInitiator(
                newborn, deleter, GNNWith2DAssignment(gated), updater, min_points=hits
            )
        return MultiTargetMixtureTracker(initiator, deleter, None, BoundedJpda(pda), updater)

    trackers, numbers = [], defaultdict(dict)  # by trajectory
    for frame in frames:
        (time, detections), reports = scans(frame, floor_cells, least_snr_db), []
        trackers = trackers or [new_tracker(frame) for _ in detections]
        for index, scan in enumerate(detections):
            _, tracks = trackers[index].update_tracker(time, set(scan))
            shown, known = sorted(tracks, key=lambda x: x.mean[0, 0]), numbers[index]
            reports.append({known.setdefault(x.id, len(known)): x for x in shown})
        yield as_targets(reports)
