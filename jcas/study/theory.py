"""The bounds and the theory of one point of a study, averaged over its true states."""

from collections.abc import Iterator

import numpy as np

from jcas.metrics.bounds import bound_variances
from jcas.metrics.detection import detection_probability
from jcas.metrics.matching import is_present, offset_cells
from jcas.metrics.pair_bound import pair_loss
from jcas.metrics.tally import RatioTally, Tally
from jcas.scene.truth import Truth
from jcas.study.schema import Study

JOINT_BOUNDS = {
    "range_pair_crb_m": "range_crb_m",
    "velocity_pair_crb_mps": "velocity_crb_mps",
    "angle_pair_crb_deg": "angle_known_crb_deg",
}


class Theory:
    """Gathered batch by batch. Each target is taken to be alone, except in a pair's bounds."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._tallies: dict[str, Tally | RatioTally] = {}

    def add(self, truth: Truth) -> None:
        state, is_lone = truth.by_target, truth.state.ndim == 3
        for name, values in self._by_target(state, self._study.echo_powers(state, truth.traits)):
            tally = self._tallies.setdefault(name, Tally() if is_lone else RatioTally())
            tally.add(np.where(is_present(state), values, np.nan))

    def metrics(self) -> dict[str, np.ndarray]:
        means = {name: tally.mean().value for name, tally in self._tallies.items()}
        metrics = {name: x if name.endswith("_theory") else np.sqrt(x) for name, x in means.items()}
        study = self._study
        return metrics | {
            "false_alarms_per_frame_theory": np.array(study.false_alarm_rate),
            "sensing_share": np.array(np.nan if study.recording.file else study.pattern.share),
        }

    def _by_target(
        self, state: np.ndarray, power: np.ndarray
    ) -> Iterator[tuple[str, np.ndarray | float]]:
        """(frame, trajectory, target): the squares of the bounds, and the chance of a detection."""
        study = self._study
        with np.errstate(divide="ignore"):  # one antenna's angle bounds are infinite
            theory = bound_variances(study, state, power)
        theory["detection_probability_theory"] = detection_probability(
            study, state, study.false_alarm_rate, power
        )
        if state.shape[2] == 2:
            separation = offset_cells(state[:, :, :1], state[:, :, 1:], study.radio)
            losses = np.moveaxis(pair_loss(separation, study.radio, study.bare_grid), -1, 0)
            for (joint, lone), loss in zip(JOINT_BOUNDS.items(), losses, strict=True):
                theory[joint] = theory[lone] * loss
        for name, values in theory.items():
            is_known = not study.recording.file or "quantisation" in name  # it gives no SNR
            yield name, values if is_known else np.nan
