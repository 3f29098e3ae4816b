"""Which window CFAR chose over a track, where `cfar.window` left that to it."""

from collections.abc import Iterator
from typing import Any

from jcas.detection.settings import window_choice
from jcas.methods.runner.scans import Scan


class WindowChoice:
    def __init__(self) -> None:
        self._frames = self._windowed = 0

    def watch(self, frames: Iterator[Any]) -> Iterator[Any]:
        """The same frames, or their detections."""
        return map(self._counted, frames)

    def attributes(self) -> dict[str, float]:
        """What a result records of it."""
        return {"cfar_window_share": self._windowed / self._frames} if self._frames else {}

    def notes(self) -> list[str]:
        return list(map(window_choice, self.attributes().values()))

    def _counted(self, frame: Any) -> Any:
        if isinstance(frame, Scan) and (chosen := frame.detections.chose_window) is not None:
            self._frames += len(chosen)
            self._windowed += int(chosen.sum())
        return frame
