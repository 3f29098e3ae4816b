"""From each batch's scores to a method's metrics, with their intervals."""

from collections.abc import Sequence

import numpy as np

from jcas.metrics.evaluation import Evaluation
from jcas.metrics.percentiles import ErrorDistributions
from jcas.metrics.scores import BY_FRAME, scores
from jcas.metrics.settings import Gospa
from jcas.metrics.tally import Counts, Mean, RatioTally, Tally
from jcas.radio.numerology import Radio
from jcas.scene.truth import VELOCITY
from jcas.tracking.tracks import Tracks

# Of a lone target only these get a binomial interval. Among several, all shares do.
LONE_PROBABILITIES = ("missed_share", "detection_probability", "false_alarms_per_frame")
RATES = ("false_alarms_per_frame", "id_switches")  # among several targets, these can exceed 1
COUNTED_PARTS = ("gospa_missed_m", "gospa_false_m")


class Scoreboard:
    """The metrics of one method at one point, gathered batch by batch.

    With a lone target each trajectory weighs the same. Otherwise scenes differ in how many targets
    they hold and how many of those are found, and each term weighs the same.
    """

    def __init__(self, gospa: Gospa | None = None) -> None:
        self._gospa, self._is_lone = gospa or Gospa(), False
        self._most_targets, self._most_reports = 0, np.inf  # that a frame can hold
        self._tallies: dict[str, Tally | RatioTally] = {}
        self._errors = ErrorDistributions()

    def add(
        self,
        tracks: Tracks,
        truth: np.ndarray,
        radio: Radio,
        settling: int,
        is_known: Counts = True,
        extent: np.ndarray | None = None,
        groups: Sequence[str] = (),
    ) -> None:
        """Take in a batch, with the `Truth.state` of one target or of several.

        A report can be false only in frames (frame, 1, 1) whose truth `is_known`. Bodies have an
        `extent`, as in `Evaluation`, and `groups` names each target's.
        """
        batch = Evaluation(tracks, truth, radio, self._gospa, extent=extent)
        self._is_lone, self._most_reports = batch.is_lone, 1 if tracks.follows_one else np.inf
        self._most_targets = batch.truth.shape[2] if batch.is_there.any() else self._most_targets
        tally = Tally if batch.is_lone else RatioTally
        for name, values, counts in scores(batch, settling, is_known, groups):
            self._tallies.setdefault(name, tally(name.startswith(BY_FRAME))).add(values, counts)
        self._errors.add(batch.distance_m, batch.error[..., VELOCITY], batch.truth, settling)

    def metrics(self) -> dict[str, np.ndarray]:
        """Each mean, followed by its interval's limits as *_low and *_high; then percentiles."""
        intervals = {name: self._interval(name, x.mean()) for name, x in self._tallies.items()}
        for name, ceiling in self._ceilings(intervals["gospa_false_m"][2]).items():
            intervals[name][2] = np.minimum(intervals[name][2], ceiling)

        metrics: dict[str, np.ndarray] = {}
        for name, values in intervals.items():
            if "rmse" in name:
                values = np.sqrt(values)
            if "gospa" in name:
                values = values ** (1 / self._gospa.order)
            if name.endswith(("share", "coverage")):
                values = np.minimum(values, 1)
            metrics |= dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))
        return metrics | self._errors.metrics()

    def _interval(self, name: str, mean: Mean) -> np.ndarray:
        if name in COUNTED_PARTS:
            return mean.rate_interval(self._gospa.penalty)
        if self._is_lone:
            return (
                mean.probability_interval()
                if name.endswith(LONE_PROBABILITIES)
                else mean.interval()
            )
        if name in RATES:
            return mean.rate_interval()
        is_share = name.endswith(("share", "coverage", "probability"))
        return mean.probability_interval() if is_share else mean.interval()

    def _ceilings(self, false_high: np.ndarray) -> dict[str, np.ndarray | float]:
        """The most that GOSPAᵖ and its terms can be."""
        penalty, targets, reports = self._gospa.penalty, self._most_targets, self._most_reports
        return {
            "gospa_localisation_m": 2 * penalty * min(targets, reports),
            "gospa_missed_m": penalty * targets,
            "gospa_false_m": penalty * reports,
            "gospa_m": np.minimum(
                penalty * (targets + reports), 2 * penalty * targets + false_high
            ),
            "frame_gospa_m": penalty * (targets + reports),
        }
