"""Stone Soup's Gaussian-mixture PHD filter as a method. Keep soup_models.py beside it."""

from collections import defaultdict

from soup_models import as_targets, density, kalman_filter, prior, scans
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.hypothesiser.gaussianmixture import GaussianMixtureHypothesiser
from stonesoup.measures import Mahalanobis
from stonesoup.mixturereducer.gaussianmixture import GaussianMixtureReducer
from stonesoup.types.state import TaggedWeightedGaussianState
from stonesoup.updater.pointprocess import PHDUpdater

DETECTOR = "multi"
LABEL = "GM-PHD"


def track(
    frames,
    start,
    *,
    false_alarm_rate,
    clutter_rate=0.0,  # false detections a frame, besides those of noise
    detection_probability=0.9,
    range_jerk=30.0,
    angle_jerk=1.0,
    floor_cells=0.003,
    least_snr_db=0.0,
    birth_rate=0.02,  # new targets a frame
    least_weight=0.5,  # of a component that is reported
):
    predictor, updater = kalman_filter(range_jerk, angle_jerk)
    gated = DistanceHypothesiser(predictor, updater, Mahalanobis(), missed_distance=6)
    hypothesiser = GaussianMixtureHypothesiser(gated, order_by_detection=True)
    reducer = GaussianMixtureReducer(1e-5, merge_threshold=16, max_number_components=60)
    mixtures, numbers = defaultdict(list), defaultdict(dict)  # by trajectory

    for frame in frames:
        clutter = density(frame, false_alarm_rate + clutter_rate)
        phd = PHDUpdater(updater, clutter, prob_detection=detection_probability, prob_survival=0.99)
        (time, detections), reports = scans(frame, floor_cells, least_snr_db), []
        birth = TaggedWeightedGaussianState(*prior(frame), time, birth_rate, tag="birth")
        for index, scan in enumerate(detections):
            hypotheses = hypothesiser.hypothesise([*mixtures[index], birth], scan, time)
            mixtures[index] = reducer.reduce(phd.update(hypotheses).components)
            shown, known = [x for x in mixtures[index] if x.weight > least_weight], numbers[index]
            reports.append({known.setdefault(x.tag, len(known)): x for x in shown})
        yield as_targets(reports)
