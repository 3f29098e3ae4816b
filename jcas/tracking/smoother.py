"""The non-causal form of `Tracker`: each track from its first hit to its last reported one."""

from dataclasses import replace

import numpy as np

from jcas.tracking.answers import Targets
from jcas.tracking.filters.batch import mapped
from jcas.tracking.filters.coordinate import Reading
from jcas.tracking.filters.model_bank import DECADES
from jcas.tracking.filters.smoothing import Step, Trace, smoothed
from jcas.tracking.report import Labels, Tracked, in_slots


def smooth_tracks(answers: list[Tracked]) -> list[Targets]:
    tracks = max(answer.labels.serial.max(initial=-1) for answer in answers) + 1
    identity, last_hit = np.full((2, tracks), -1)
    existence, is_reflection = np.zeros(tracks), np.zeros(tracks, bool)
    for index, own in enumerate(answer.labels for answer in answers):
        own = Labels(*(each[own.is_shown & own.is_hit] for each in own))
        identity[own.serial], last_hit[own.serial] = own.identity, index
        existence[own.serial] = np.maximum(existence[own.serial], own.existence)
        is_reflection[own.serial] = own.is_reflection

    answers = [
        _only(each, index <= last_hit[each.labels.serial]) for index, each in enumerate(answers)
    ]
    column = _columns(answers, tracks)
    width = column.max(initial=0) + 1
    steps = [_spread_out(each.step, column[each.labels.serial], width) for each in answers]
    revised = []
    for answer, belief in zip(answers, smoothed(steps), strict=True):
        serial = answer.labels.serial
        labels = answer.labels._replace(
            identity=identity[serial],
            is_shown=np.ones(len(serial), bool),
            existence=existence[serial],
            is_reflection=is_reflection[serial],
        )
        position, variance = (values[column[serial]] for values in belief)
        shown = in_slots(position, variance, labels, len(answer.state), answer.grid, answer.bearing)
        reflection = None if answer.reflection is None else shown.reflection
        revised.append(
            replace(
                shown, overflow=answer.overflow, reflection=reflection, withheld=answer.withheld
            )
        )
    return revised


def _only(answer: Tracked, is_kept: np.ndarray) -> Tracked:
    step = mapped(lambda values: values[..., is_kept], answer.step)
    labels = Labels(*(values[is_kept] for values in answer.labels))
    return replace(answer, step=step, labels=labels)


def _columns(answers: list[Tracked], tracks: int) -> np.ndarray:
    """(track,): its place in the smoother's batch, which it leaves to a later one when it ends."""
    column = np.full(tracks, -1)
    for answer in answers:
        serial = answer.labels.serial
        is_new = column[serial] < 0
        free = np.setdiff1d(np.arange(len(serial)), column[serial[~is_new]])
        column[serial[is_new]] = free[: is_new.sum()]
    return column


def _spread_out(step: Step, columns: np.ndarray, width: int) -> Step:
    def placed(values: np.ndarray, empty: float) -> np.ndarray:
        whole = np.full((*values.shape[:-1], width), empty, values.dtype)
        whole[..., columns] = values
        return whole

    radial, angular = (
        Trace(
            Reading(placed(reading.measured, 0), placed(reading.variance, np.inf)),
            placed(weights, 1 / len(DECADES)),
            placed(drift, 0),
        )
        for reading, weights, drift in (step.radial, step.angular)
    )
    return Step(step.step_s, radial, angular, placed(step.restarted, 0), placed(step.tracked, 0))
