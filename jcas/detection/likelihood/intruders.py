"""Detections that are due to an echo outside the gate: its main lobe, or a sidelobe.

A detector that looks only at the gate cannot tell those from targets. So where one echo outside
would explain more of a detection's row or column than it does itself, the joint fit decides.
"""

from dataclasses import replace

import numpy as np

from jcas.detection.detections import SLOTTED, Detections, fill, packed
from jcas.detection.false_alarms import squared
from jcas.detection.likelihood.candidates import SCALLOPING
from jcas.detection.likelihood.outside import best_outside
from jcas.detection.likelihood.several import fit_echoes
from jcas.detection.maps import array_of, maps_of
from jcas.detection.margin import folded, is_inside
from jcas.radio.array import beamformed
from jcas.receiver.frame import Frame

MAX_ECHOES = 32
SAME_CELLS = 0.5
STRICT_RATE, FEW_ECHOES = 1e-4, 8


def without_intruders(found: Detections, frame: Frame, rate: float) -> Detections:
    """Of a detector of several echoes: the rest, in their order."""
    found = replace(found, values=folded(found.values, frame.grid), detected=found.is_filled)
    is_intruder, _ = intruders(found, frame, rate)
    found.values[is_intruder] = np.nan
    order = np.argsort(~found.is_filled, axis=1, kind="stable")
    rows = np.arange(len(order))[:, None]
    return packed(replace(found, **{name: getattr(found, name)[rows, order] for name in SLOTTED}))


def with_intruder_replaced(found: Detections, frame: Frame, rate: float) -> Detections:
    """Of a detector of one echo: in an intruder's place, the gate's strongest echo, or none."""
    found = replace(found, **{name: getattr(found, name).copy() for name in SLOTTED})
    found.values[:] = folded(found.values, frame.grid)
    is_intruder, echoes = intruders(found, frame, rate)
    found.detected[is_intruder], found.peak_to_mean[is_intruder] = False, 0
    if echoes and len(items := np.flatnonzero(is_intruder[:, 0] & echoes.is_filled[:, 0])):
        fill(found, items, **{name: getattr(echoes, name)[items] for name in SLOTTED})
        found.detected[items] = True
    return found


def intruders(found: Detections, frame: Frame, rate: float) -> tuple[np.ndarray, Detections | None]:
    """(trajectory, slot): which of the detected are such. Also the joint fit, if one was needed."""
    is_outside = found.detected & ~is_inside(found.values, frame.grid)
    is_doubtful = is_outside | _may_be_sidelobe(found, frame)
    if not len(items := np.flatnonzero(is_doubtful.any(axis=1))):
        return is_outside, None
    echoes, has_outside = fit_echoes(frame, items, rate, MAX_ECHOES, antenna_error=0)
    is_echo = _is_same(found.values[:, :, None], echoes.values[:, None], frame).any(axis=-1)
    return is_outside | (is_doubtful & has_outside[:, None] & ~is_echo), echoes


def heights_among_echoes(values: np.ndarray, frame: Frame, items: np.ndarray) -> np.ndarray:
    """(item,): the `peak_to_mean` of peaks (item, axis) in a joint fit, or 0 if it has none."""
    echoes, _ = fit_echoes(frame, items, STRICT_RATE, FEW_ECHOES, antenna_error=0)
    is_same = _is_same(values[:, None], echoes.values[items], frame)
    return np.where(is_same, echoes.peak_to_mean[items], 0).max(axis=1)


def _is_same(values: np.ndarray, others: np.ndarray, frame: Frame) -> np.ndarray:
    cells = np.array([axis.cell for axis in frame.grid.axes])
    return (np.abs(values[..., :2] - others[..., :2]) < SAME_CELLS * cells).all(axis=-1)


def _may_be_sidelobe(found: Detections, frame: Frame) -> np.ndarray:
    """(trajectory, slot), by the row and the column of the map in each detection's beam."""
    may_be, rdms, axes = np.zeros_like(found.detected), maps_of(frame), frame.grid.axes
    if not len(items := np.nonzero(found.detected)[0]):
        return may_be
    values = found.values[found.detected]
    row, column = (
        np.clip(np.rint(axis.index_of(values[:, index])).astype(int), 0, axis.count - 1)
        for index, axis in enumerate(axes)
    )
    lines = rdms[items, :, :, column], rdms[items, :, row]  # each (detection, antenna, sample)
    weights = array_of(frame).sum_and_difference(np.where(found.has_sine, values[:, 2], 0))[:, :1]
    by_range, by_velocity = (beamformed(weights, line[..., None])[:, 0, :, 0] for line in lines)
    outside = np.maximum(
        best_outside(axes[0], by_range)[1], best_outside(axes[1], by_velocity.conj())[1]
    )
    may_be[found.detected] = outside > SCALLOPING * squared(by_range[np.arange(len(row)), row])
    return may_be
