"""One method, run over the frames of one trajectory. The command line and the API both use it."""

from collections.abc import Iterable, Iterator
from typing import Any

import xarray as xr

from jcas.harness.registry import Method
from jcas.harness.settings import MethodSettings
from jcas.harness.tracks import Row
from jcas.rdm.frame import Frame
from jcas.recording.radio_file import RadioFile
from jcas.recording.reader import Recording
from jcas.storage.netcdf import header
from jcas.tracking.history import History
from jcas.tracking.plausibility import Plausibility
from jcas.tracking.rows import follow


class Tracking:
    """A track that is made as its rows are read, in memory that does not grow with its length."""

    def __init__(
        self, method: Method, settings: MethodSettings, frames: Iterable[Frame], count: int
    ) -> None:
        self.method, self.frames, self.count = method, frames, count
        self._values = settings.model_dump(mode="json")
        self._plausibility = Plausibility()

    @classmethod
    def of_recording(cls, method: Method, settings: RadioFile, recording: Recording) -> "Tracking":
        """With the radio, gate and receiver as they were worked out, and checks that they fit."""
        found = {key: getattr(recording, key) for key in ("radio", "gate", "receiver")}
        frames = recording.frames(method.extras(settings.receiver.beams))
        tracking = cls(method, settings.model_copy(update=found), frames, len(recording.time_s))
        tracking.frames = tracking._plausibility.watch(frames)
        return tracking

    @property
    def parameters(self) -> dict[str, Any]:
        """All that determines the track, to be stored with it."""
        return self._values | {"method": self.method.name, "causal": self.method.is_causal}

    def rows(self, history: History | None = None) -> Iterator[Row]:
        """The track, which can be read once. A history keeps a picture of it."""
        if history is None:
            return follow(self.frames, self.method, self._values)
        rows = follow(history.watch_frames(self.frames), self.method, self._values)
        return history.watch_rows(rows)

    def dataset(self) -> xr.Dataset:
        """The whole track, with its maps."""
        for _ in self.rows(history := History(self.count)):
            pass
        attributes = header("track", self.parameters)
        return history.dataset().assign_attrs(attributes, label=self.method.label)

    def warnings(self) -> Iterator[str]:
        """What looked wrong in a recording, once its rows have been read."""
        return self._plausibility.warnings()
