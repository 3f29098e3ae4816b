"""One method, run over the frames of one trajectory. The command line and the API both use it."""

from collections.abc import Iterable, Iterator
from typing import Any

import xarray as xr

from jcas.app.pipeline.census import Census
from jcas.app.pipeline.history import History
from jcas.app.pipeline.movers import FurtherMovers
from jcas.app.pipeline.plausibility import Plausibility
from jcas.app.pipeline.radio_file import RadioFile
from jcas.app.pipeline.rows import follow
from jcas.app.pipeline.window_choice import WindowChoice
from jcas.files.recording.antennas import Angles
from jcas.files.recording.reader import Recording
from jcas.files.results.netcdf import header
from jcas.files.results.rows import Report
from jcas.methods.runner.registry import Method
from jcas.methods.runner.settings import MethodSettings
from jcas.receiver.frame import Frame


class Tracking:
    """A track that is made as its reports are read, in memory that does not grow with them."""

    def __init__(
        self, method: Method, settings: MethodSettings, frames: Iterable[Frame], count: int
    ) -> None:
        self.method, self.frames, self.count = method, frames, count
        self._values = settings.model_dump(mode="json")
        self.angles, self.choice = Angles(), WindowChoice()
        self.census, self._plausibility = Census(), Plausibility()
        self._movers = FurtherMovers(count, settings)

    @classmethod
    def of_recording(cls, method: Method, settings: RadioFile, recording: Recording) -> "Tracking":
        """With the radio, gate and receiver as they were worked out, and checks that they fit."""
        found = {key: getattr(recording, key) for key in ("radio", "gate", "receiver")}
        frames = recording.frames(method.extras(settings.receiver.beams))
        tracking = cls(method, settings.model_copy(update=found), frames, len(recording.time_s))
        tracking.frames = tracking._plausibility.watch(frames, recording.unambiguous_mps)
        tracking.angles = recording.angles
        return tracking

    @property
    def parameters(self) -> dict[str, Any]:
        """All that determines the track, to be stored with it."""
        return self._values | {"method": self.method.name, "causal": self.method.is_causal}

    def reports(self, history: History | None = None) -> Iterator[Report]:
        """A report for each frame. They can be read once; a history keeps a picture of them."""
        frames = history.watch_frames(self._sampled()) if history else self._sampled()
        reports = follow(frames, self.method, self._values, self.angles, self.choice)
        for report in history.watch_reports(reports) if history else reports:
            self.census.count(report)
            yield report

    def dataset(self) -> xr.Dataset:
        """The whole track, with its maps."""
        for _ in self.reports(history := History(self.count)):
            pass
        return self.described(history.dataset(by_track=True))

    def described(self, track: xr.Dataset) -> xr.Dataset:
        """With the attributes that say how it was made."""
        attributes = header("track", self.parameters) | self.choice.attributes()
        return track.assign_attrs(attributes, label=self.method.label)

    def warnings(self) -> Iterator[str]:
        """What looked wrong, once the reports have been read."""
        yield from self._plausibility.warnings(self.census.has_several)
        if self.census.has_several:
            yield from self.census.warnings(self._values["max_echoes"])
        else:
            yield from self._movers.warnings()

    def notes(self, switch: str) -> Iterator[str]:
        """What was chosen for the user. `switch` is how this user sets `show_reflections`."""
        yield from self.choice.notes()
        can_show = "show_reflections" in self.method.taken
        yield from self.census.notes(switch if can_show else None, self._range_cell_m)

    def _sampled(self) -> Iterator[Frame]:
        for index, frame in enumerate(self.frames):
            self._range_cell_m = frame.radio.range_cell_m
            if not self.census.has_several and self.angles.are_known:
                self._movers.look(index, frame)
            yield frame
