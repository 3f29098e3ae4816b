"""A frame's CFAR detections, with the window that is set or the one that suits the frame.

A window costs an echo 3 to 4 dB and widens it, so it pays only where sidelobes hide another.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from jcas.detection.cfar.detector import Detector
from jcas.detection.cfar.window import windowed_grid
from jcas.detection.detections import SLOTTED, Detections, empty_slots, fill, packed
from jcas.detection.likelihood.intruders import without_intruders
from jcas.detection.maps import array_of, maps_of
from jcas.detection.settings import Cfar
from jcas.receiver.frame import Frame, once_per_frame

WINDOW = "hamming"
# Beyond that window's main lobe, the sidelobes of an echo without it are about so far down.
STRONG = 100

_detector = lru_cache(maxsize=16)(Detector)


@once_per_frame
def cfar_echoes(
    frame: Frame, cfar: Cfar, false_alarm_rate: float, max_echoes: int, antenna_error: float = 0
) -> Detections:
    """The peaks above the threshold in each trajectory's frame, with their variances.

    With the window `auto`, a frame whose sidelobes stay below the noise gets none. Any other is
    searched with and without one, each at half the false-alarm rate, and keeps the better result.
    """
    maps = maps_of(frame)

    def detector(window: str, rate: float) -> Detector:
        settings = cfar.model_copy(update={"window": window})
        return _detector(frame.grid, array_of(frame), settings, rate, antenna_error)

    def search(window: str, rates: np.ndarray) -> Detections:
        """At a rate for each trajectory. One of 0 needs no search."""
        found = empty_slots(frame, max_echoes)
        for index in np.flatnonzero(rates).tolist():
            arrays = detector(window, rates[index]).detect(maps[index], max_echoes)
            fill(found, index, **arrays)
            found.overflow[index] = len(arrays["values"]) > max_echoes
        return without_intruders(found, frame, false_alarm_rate)

    rates = np.full(len(maps), false_alarm_rate)
    if cfar.window != "auto":
        return search(cfar.window, rates)
    if windowed_grid(frame.grid, WINDOW) == frame.grid:  # the receiver has one
        return search("none", rates)
    plain = detector("none", false_alarm_rate)
    shared = rates / 2 * [plain.has_peak_above(STRONG, rdms) for rdms in maps]
    return _better(frame, search("none", rates - shared), search(WINDOW, shared))


def _better(frame: Frame, plain: Detections, windowed: Detections) -> Detections:
    """For each trajectory those with more echoes or, if they are as many, the more precise."""
    both = plain, windowed
    counts = [each.is_filled.sum(axis=1) for each in both]
    spreads = [np.nansum(np.log(each.noise_variance), axis=(1, 2)) for each in both]
    wins = np.where(counts[1] == counts[0], spreads[1] < spreads[0], counts[1] > counts[0])
    found = empty_slots(frame, np.max(counts))
    for each, is_taken in zip(both, (~wins, wins), strict=True):
        fill(found, is_taken, **{name: getattr(each, name)[is_taken] for name in SLOTTED})
        found.overflow[is_taken] = each.overflow[is_taken]
    return replace(packed(found), chose_window=wins)
