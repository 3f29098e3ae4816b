"""Find a recording's channel matrices: in an array, or as received over sent symbols."""

import math
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from jcas.errors import InputError
from jcas.radio import Radio
from jcas.recording.axes import Sizes, find_roles, spelled
from jcas.recording.capture import Capture, is_capture
from jcas.recording.containers import arrays_in
from jcas.recording.frame_sequence import FrameSequence
from jcas.recording.lazy_array import LazyArray, damaged
from jcas.recording.sent import divide, sent_sequence
from jcas.recording.settings import Layout
from jcas.recording.variables import choose, received_and_sent


class Source:
    """A recording's channel matrices (antenna, symbol, subcarrier)."""

    def __init__(
        self, layout: Layout, radio: Radio, files: ExitStack, array: np.ndarray | None = None
    ) -> None:
        self.path, self.layout, self.files = Path(str(layout.file)), layout, files
        self.notes: list[str] = []
        self.arrays: list[LazyArray] = []
        self.sent: FrameSequence | None = None
        self._sent_step = 1
        self.radio = _thinned(radio, layout.every)
        self._sizes = Sizes(radio.antennas, self.radio.symbols, radio.subcarriers)

        self.received: FrameSequence | Capture
        if array is None and is_capture(self.path):
            self.received, sent = self._open_capture(), layout.sent
        else:
            self.arrays = (
                arrays_in(self.path, files) if array is None else _in_memory(self.path, array)
            )
            self.received, sent = self._open_array()
        if not len(self.received):
            raise InputError(f"{self.path}: holds no whole frame. Record or export it again.")
        if sent:
            self.sent = self._open_sent(sent, radio.symbols)
        if self.received.antennas != radio.antennas:
            self.notes.append(
                f"Antennas: {self.received.antennas}, not the radio's {radio.antennas}."
            )
        self.radio = self.radio.model_copy(update={"antennas": self.received.antennas})
        if (
            isinstance(self.received, FrameSequence)
            and self.received.is_run
            and not radio.frame_period_s
        ):
            self.radio = self.radio.model_copy(update={"frame_period_s": None})

    def __len__(self) -> int:
        """The number of frames. A capture may run on after the last that was sent."""
        is_repeated = self.sent is None or len(self.sent) == 1
        return len(self.received) if is_repeated else len(self.sent or ())

    def channels(self, index: int, is_fft_order: bool) -> np.ndarray:
        """One frame, with its subcarriers ascending if the file's order is as stated."""
        channels = self.received[index]
        if is_fft_order and isinstance(self.received, FrameSequence):
            channels = np.fft.fftshift(channels, axes=-1)
        if self.sent is not None:
            sent = self.sent[index % len(self.sent)][:, :: self._sent_step]
            divide(channels, np.fft.fftshift(sent, axes=-1) if is_fft_order else sent)
        return channels

    def array(self, reference: str) -> tuple[list[LazyArray], str | None]:
        """The arrays of the file that a reference leads to, and the name that it gives."""
        path, name = self.layout.locate(reference)
        if path == self.path and not self.arrays:
            raise InputError(f"{reference}: there is no such file. Check the path.")
        return self.arrays if path == self.path else arrays_in(path, self.files), name

    def _open_capture(self) -> Capture:
        if self.layout.sent is None or self.layout.start_offset is None:
            raise InputError(
                f"{self.path}: a time-domain capture needs its sent symbols and its start. Pass "
                "--sent FILE, and --start-offset with the samples before the first prefix."
            )
        capture = Capture(self.path, self.radio, self.layout.start_offset)
        tuned_hz = capture.tuned_hz
        if tuned_hz and not math.isclose(tuned_hz, self.radio.carrier_hz, rel_tol=1e-3):
            self.notes.append(
                f"Warning: the capture was tuned to {tuned_hz:g} Hz, not to radio.carrier_hz."
            )
        return capture

    def _open_array(self) -> tuple[FrameSequence, str | None]:
        name, sent = self.layout.variable, self.layout.sent
        arrays = self.arrays if name else [x for x in self.arrays if x.name != sent]
        pair = None if sent else received_and_sent(arrays, self._sizes)
        if pair and name in (None, pair[0]):
            name, sent = pair
        array = choose(
            arrays or self.arrays, name, self._sizes, "--variable NAME (and --sent NAME)"
        )
        roles = find_roles(array, self._sizes, self.layout.axes)
        frames = FrameSequence(array, roles, self._sizes.symbol)
        self.notes.append(f"Reading {array}: {array.shape} as {spelled(roles)}.")
        if self.layout.start_offset:
            raise InputError(f"{array}: is no time-domain capture. Leave out --start-offset.")
        if frames.left_over:
            self.notes.append(
                f"The last {frames.left_over} symbols fill no frame, and are left out."
            )
        return frames, sent

    def _open_sent(self, reference: str, symbols_sent: int) -> FrameSequence:
        sizes = self._sizes._replace(antenna=1)
        array = choose(*self.array(reference), sizes, "--sent FILE:NAME")
        if sizes.symbol not in array.shape and symbols_sent in array.shape:  # not thinned
            sizes, self._sent_step = sizes._replace(symbol=symbols_sent), self.layout.every
        if isinstance(self.received, Capture):  # it has no axes, so those given are these
            sent = sent_sequence(array, sizes, self.layout.axes, like=())
        else:
            sent = sent_sequence(array, sizes, None, like=self.received.roles)
        self.notes.append(f"Dividing by {array}: {array.shape} as {spelled(sent.roles)}.")

        frames = len(self.received)
        if isinstance(self.received, Capture) and len(sent) > frames:
            raise damaged(self.path, f"it holds {frames} of the {len(sent)} frames that were sent")
        if not len(sent) or (
            isinstance(self.received, FrameSequence) and len(sent) not in (1, frames)
        ):
            raise InputError(
                f"{array}: has {len(sent)} frames, but {frames} were received. Give as many, or "
                "one that was repeated."
            )
        return sent


def _in_memory(path: Path, array: np.ndarray) -> list[LazyArray]:
    """An array and, if it is a DataArray, its coordinates, among which may be time stamps."""
    stored = LazyArray.of(path, "", np.asarray(array), axis_names=getattr(array, "dims", ()))
    if not stored.is_numeric:
        raise InputError(f"{path}: is not numeric. Pass an array of complex numbers.")
    coordinates = getattr(array, "coords", {}).items()
    return [stored, *(LazyArray.of(path, name, np.asarray(values)) for name, values in coordinates)]


def _thinned(radio: Radio, every: int) -> Radio:
    """The radio as it appears when only every n-th symbol is kept."""
    if every == 1:
        return radio
    if (symbols := math.ceil(radio.symbols / every)) < 4:
        raise InputError(f"--every {every}: leaves {symbols} symbols a frame. Raise radio.symbols.")
    periods = {
        "symbol_period_s": every * radio.symbol_interval_s,
        "frame_period_s": radio.frame_interval_s,
    }
    return radio.model_copy(update={"symbols": symbols} | periods)
