"""Synchronisation: what a few frames show of a recording's clocks, and the alignment of all."""

from collections.abc import Iterable, Iterator

import numpy as np

from jcas.files.recording.schedule import Schedule
from jcas.receiver.clocks.alignment import Aligner
from jcas.receiver.clocks.wander import excerpt, symptoms
from jcas.receiver.settings import Receiver


class Sync:
    """From probes: frames' numbers, each with its channels (antenna, symbol, subcarrier)."""

    def __init__(
        self, receiver: Receiver, schedule: Schedule, probes: Iterable[tuple[int, np.ndarray]]
    ) -> None:
        self._sync, self._schedule = receiver.sync, schedule
        self._direct_cells = receiver.direct_cells(schedule.radio)
        seen = [symptoms(excerpt(x), schedule.offsets(index)) for index, x in probes]
        self._can_lock, self.wanders, has_jumps, self._by_antenna = (
            np.mean(seen, axis=0) > (0.5, 0.5, 0, 0.5)
        ).tolist()
        self.has_jumps = has_jumps and (self._sync != "none" or self.wanders)

    def aligned(self, frames: Iterable[np.ndarray], is_calibrated: bool) -> Iterator[np.ndarray]:
        """The channels of all frames, in their order."""
        if self._sync == "none":
            yield from frames
            return
        aligner = Aligner(self._direct_cells, is_calibrated, by_antenna=self._by_antenna)
        for index, channels in enumerate(frames):
            yield aligner.align(channels, self._schedule.offsets(index))

    def notes(self) -> Iterator[str]:
        if self._sync == "none":
            if self.wanders:
                yield (
                    "Warning: the static channel's phase, delay or gain wanders from symbol to "
                    "symbol, as with separate clocks or phase noise, and that will be taken for a "
                    "target. Pass --sync static."
                )
            return
        if not self._can_lock:
            yield (
                "Warning: there is no strong static channel to align the symbols to, so the track "
                "may be noise. If the radio keeps time, pass --sync none."
            )
        if self._direct_cells:
            direct_m = self._schedule.radio.direct_range_m
            yield f"Symbols are aligned, and the direct path is put at {direct_m:.4g} m."
        elif self._sync == "static":
            yield "Symbols are aligned, and range counts from the direct path."
        if self._by_antenna:
            yield "Each antenna's gain wanders on its own, and is aligned on its own."
