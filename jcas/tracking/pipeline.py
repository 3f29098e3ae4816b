"""One method, run over the frames of one trajectory. The command line and the API both use it."""

from collections.abc import Iterable, Iterator
from typing import Any

import xarray as xr

from jcas.harness.registry import Method
from jcas.harness.settings import MethodSettings
from jcas.rdm.frame import Frame
from jcas.recording.antennas import Angles
from jcas.recording.radio_file import RadioFile
from jcas.recording.reader import Recording
from jcas.storage.netcdf import header
from jcas.storage.rows import Report
from jcas.tracking.census import Census
from jcas.tracking.history import History
from jcas.tracking.movers import FurtherMovers
from jcas.tracking.plausibility import Plausibility
from jcas.tracking.rows import follow


class Tracking:
    """A track that is made as its reports are read, in memory that does not grow with them."""

    def __init__(
        self, method: Method, settings: MethodSettings, frames: Iterable[Frame], count: int
    ) -> None:
        self.method, self.frames, self.count = method, frames, count
        self._values = settings.model_dump(mode="json")
        self.angles = Angles()
        self.census, self._plausibility = Census(), Plausibility()
        self._movers = FurtherMovers(count, settings)

    @classmethod
    def of_recording(cls, method: Method, settings: RadioFile, recording: Recording) -> "Tracking":
        """With the radio, gate and receiver as they were worked out, and checks that they fit."""
        found = {key: getattr(recording, key) for key in ("radio", "gate", "receiver")}
        frames = recording.frames(method.extras(settings.receiver.beams))
        tracking = cls(method, settings.model_copy(update=found), frames, len(recording.time_s))
        tracking.frames = tracking._plausibility.watch(frames)
        tracking.angles = recording.angles
        return tracking

    @property
    def parameters(self) -> dict[str, Any]:
        """All that determines the track, to be stored with it."""
        return self._values | {"method": self.method.name, "causal": self.method.is_causal}

    def reports(self, history: History | None = None) -> Iterator[Report]:
        """A report for each frame. They can be read once; a history keeps a picture of them."""
        frames = history.watch_frames(self._sampled()) if history else self._sampled()
        reports = follow(frames, self.method, self._values, self.angles)
        for report in history.watch_reports(reports) if history else reports:
            self.census.count(report)
            yield report

    def dataset(self) -> xr.Dataset:
        """The whole track, with its maps."""
        for _ in self.reports(history := History(self.count)):
            pass
        attributes = header("track", self.parameters)
        return history.dataset(by_track=True).assign_attrs(attributes, label=self.method.label)

    def warnings(self) -> Iterator[str]:
        """What looked wrong, once the reports have been read."""
        yield from self._plausibility.warnings(self.census.has_several)
        yield from self.census.warnings() if self.census.has_several else self._movers.warnings()

    def _sampled(self) -> Iterator[Frame]:
        for index, frame in enumerate(self.frames):
            if not self.census.has_several and self.angles.are_known:
                self._movers.look(index, frame)
            yield frame
