"""How many targets a method reported, counted as its reports stream by."""

import math
from collections.abc import Iterator

from jcas.files.results.rows import Report

OFTEN = 0.1  # of the frames
FEW_TARGETS = 0.25  # of `max_echoes`, which leaves each of them several echoes
COARSE_CELL_M = 3  # about as far as a room's reflections lie behind their target


class Census:
    def __init__(self) -> None:
        self.has_several = False  # whether the method is one for several targets
        self.frames = self.frames_detected = 0
        self._most = self._overflows = self._most_in_overflow = 0
        self._frames_withholding = self._frames_reflecting = 0
        self._first_overflow_s = math.nan
        self._identities: set[float] = set()
        self._has_angles = False

    def count(self, report: Report) -> None:
        targets, first, self.has_several = report.targets, report.rows[0], report.has_several
        detections = sum(row.detected for row in targets)
        self.frames += 1
        self.frames_detected += detections > 0
        self._most = max(self._most, detections)
        self._has_angles |= not math.isnan(first.angle_deg)
        self._frames_withholding += report.withheld > 0
        self._frames_reflecting += report.withheld > 0 or any(x.reflection for x in report.rows)
        if report.kind == "tracks":
            self._identities.update(row.track for row in targets if not math.isnan(row.track))
        if first.overflow:
            self._overflows += 1
            self._most_in_overflow = max(self._most_in_overflow, len(targets))
            self._first_overflow_s = min(first.time_s, self._first_overflow_s)

    def __str__(self) -> str:
        text = f"a target in {self.frames_detected} of {self.frames} frames"
        if self._most > 1:
            text += f", up to {self._most} at once"
        if tracks := len(self._identities):
            text += f", in {tracks} track" + "s" * (tracks > 1)
        return text

    def notes(self, switch: str | None, range_cell_m: float) -> Iterator[str]:
        """`switch` is what shows the reflections, if the method has that."""
        if self._frames_withholding <= OFTEN * self.frames:
            return
        text = (
            f"In {self._frames_withholding} of {self.frames} frames, tracks were taken for "
            "reflections of a stronger target, and left out."
        )
        text += f" {switch} shows them." * bool(switch)
        lacks = ["no trusted angle"] * (not self._has_angles)
        lacks += [f"range cells of {range_cell_m:.3g} m"] * (range_cell_m >= COARSE_CELL_M)
        if lacks:
            text += (
                f" With {' and '.join(lacks)}, a second mover behind the first, and more than "
                "about 6 dB weaker, cannot be told from its reflection."
            )
        yield text

    def warnings(self, max_echoes: int) -> Iterator[str]:
        """Echoes are not missed if they are further parts and reflections of a few targets."""
        is_harmless = (
            self._frames_reflecting > OFTEN * self.frames
            and self._most_in_overflow <= FEW_TARGETS * max_echoes
        )
        if self._overflows and not is_harmless:
            yield (
                f"Warning: {self._overflows} of {self.frames} frames, the first at "
                f"{round(self._first_overflow_s, 3)} s, held more echoes than the method takes. It "
                "kept the strongest, and `overflow` is 1 there. Raise max_echoes, or narrow the "
                "gate."
            )
