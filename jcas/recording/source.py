"""Find a recording's channel matrices: in an array, or as received over sent symbols."""

import math
import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from jcas.errors import InputError, suggest
from jcas.radio import Radio
from jcas.recording.axes import Roles, Sizes, find_roles, readings, spelled
from jcas.recording.capture import Capture, is_capture
from jcas.recording.containers import arrays_in
from jcas.recording.settings import Layout
from jcas.recording.stack import Stack
from jcas.recording.stored import Stored, damaged

RECEIVED_NAMES, SENT_NAMES = {"received", "rx"}, {"sent", "tx", "transmitted"}
EMPTY_BELOW = 1e-4  # of the largest sent symbol: the guards of a transformed waveform are not 0


class Source:
    """A recording's channel matrices (antenna, symbol, subcarrier)."""

    def __init__(
        self, layout: Layout, radio: Radio, files: ExitStack, array: np.ndarray | None = None
    ) -> None:
        self.path, self.layout, self.files = Path(str(layout.file)), layout, files
        self.notes: list[str] = []
        self.arrays: list[Stored] = []
        self.sent: Stack | None = None
        self._sent_step = 1
        self.radio = _thinned(radio, layout.every)
        self._sizes = Sizes(radio.antennas, self.radio.symbols, radio.subcarriers)

        self.received: Stack | Capture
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
        if isinstance(self.received, Stack) and self.received.is_run and not radio.frame_period_s:
            self.radio = self.radio.model_copy(update={"frame_period_s": None})

    def __len__(self) -> int:
        """The number of frames. A capture may run on after the last that was sent."""
        is_repeated = self.sent is None or len(self.sent) == 1
        return len(self.received) if is_repeated else len(self.sent or ())

    def channels(self, index: int, is_fft_order: bool) -> np.ndarray:
        """One frame, with its subcarriers ascending if the file's order is as stated."""
        channels = self.received[index]
        if is_fft_order and isinstance(self.received, Stack):
            channels = np.fft.fftshift(channels, axes=-1)
        if self.sent is not None:
            sent = self.sent[index % len(self.sent)][:, :: self._sent_step]
            sent = np.nan_to_num(np.fft.fftshift(sent, axes=-1) if is_fft_order else sent)
            is_filled = np.abs(sent) > EMPTY_BELOW * np.abs(sent).max()
            with np.errstate(invalid="ignore"):
                channels *= np.divide(1, sent, out=np.zeros_like(sent), where=is_filled)
        return channels

    def array(self, reference: str) -> tuple[list[Stored], str | None]:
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
        if not math.isclose(
            tuned_hz := capture.tuned_hz or self.radio.carrier_hz,
            self.radio.carrier_hz,
            rel_tol=1e-3,
        ):
            self.notes.append(
                f"Warning: the capture was tuned to {tuned_hz:g} Hz, not to radio.carrier_hz."
            )
        return capture

    def _open_array(self) -> tuple[Stack, str | None]:
        name, sent = self.layout.variable, self.layout.sent
        arrays = self.arrays if name else [x for x in self.arrays if x.name != sent]
        by_leaf = {
            re.sub(r".*/|_?(symbols?|grid|data)$", "", array.name.lower()): array.name
            for array in arrays
            if math.prod(array.shape) >= self._sizes.subcarrier
        }
        received_names, sent_names = by_leaf.keys() & RECEIVED_NAMES, by_leaf.keys() & SENT_NAMES
        if len(received_names) == len(sent_names) == 1 and not sent:
            received = by_leaf[received_names.pop()]
            if name in (None, received):
                name, sent = received, by_leaf[sent_names.pop()]
        array = choose(
            arrays or self.arrays, name, self._sizes, "--variable NAME (and --sent NAME)"
        )
        roles = find_roles(array, self._sizes, self.layout.axes)
        stack = Stack(array, roles, self._sizes.symbol)
        self.notes.append(f"Reading {array}: {array.shape} as {spelled(roles)}.")
        if self.layout.start_offset:
            raise InputError(f"{array}: is no time-domain capture. Leave out --start-offset.")
        if stack.left_over:
            self.notes.append(
                f"The last {stack.left_over} symbols fill no frame, and are left out."
            )
        return stack, sent

    def _open_sent(self, reference: str, symbols_sent: int) -> Stack:
        sizes = self._sizes._replace(antenna=1)
        array = choose(*self.array(reference), sizes, "--sent FILE:NAME")
        if sizes.symbol not in array.shape and symbols_sent in array.shape:  # not thinned
            sizes, self._sent_step = sizes._replace(symbol=symbols_sent), self.layout.every
        is_pair = array.dtype.kind in "if" and array.shape[-1] == 2
        if math.prod(array.shape) == sizes.subcarrier * (1 + is_pair) and array.dtype.kind != "V":
            symbol = array.read() @ [1, 1j] if is_pair else array.read() + 0j
            pilots = np.tile(symbol.ravel(), (sizes.symbol, 1))  # the same in each symbol
            array = Stored.of(array.path, array.name, pilots, axis_names=("symbol", "subcarrier"))
        elif array.dtype.kind in "if" and not readings(array, sizes):  # BPSK, say
            real = array
            array = replace(real, dtype=np.dtype(complex), slicer=lambda *at: real.slicer(*at) + 0j)
        sent = Stack(array, find_roles(array, sizes, self._sent_axes(array, sizes)), sizes.symbol)
        self.notes.append(f"Dividing by {array}: {array.shape} as {spelled(sent.roles)}.")

        frames = len(self.received)
        if isinstance(self.received, Capture) and len(sent) > frames:
            raise damaged(self.path, f"it holds {frames} of the {len(sent)} frames that were sent")
        if not len(sent) or (isinstance(self.received, Stack) and len(sent) not in (1, frames)):
            raise InputError(
                f"{array}: has {len(sent)} frames, but {frames} were received. Give as many, or "
                "one that was repeated."
            )
        return sent

    def _sent_axes(self, array: Stored, sizes: Sizes) -> Sequence[str] | None:
        """Where its sizes leave it open, the sent array is in the order of the received one."""
        found = readings(array, sizes)
        if len(found) < 2 or isinstance(self.received, Capture):
            return self.layout.axes if isinstance(self.received, Capture) else None
        like: Roles = self.received.roles
        for roles in found:
            named = [role for role in roles if role and role != "pair"]
            if named == [role for role in like if role in named]:
                return [role for role in roles if role]
        return None


def choose(arrays: list[Stored], name: str | None, sizes: Sizes | None, flag: str) -> Stored:
    """The array of a name, or else the only one that could be meant."""
    names = [array.name for array in arrays]
    if name is not None:
        wanted = name.strip("/").replace(".", "/")
        for matches in (
            [x for x in arrays if x.name in (name, wanted)],
            [x for x in arrays if f"/{x.name}".lower().endswith(f"/{wanted}".lower())],
        ):
            if len(matches) == 1:
                return matches[0]
        hint = suggest(name, names) if any(names) else "Check the name."
        raise InputError(f"{arrays[0].path}: has no variable '{name}', nor is that a file. {hint}")
    fitting = [array for array in arrays if sizes and readings(array, sizes)]
    if (
        len(fitting := fitting or [x for x in arrays if sorted(x.shape)[-2:-1] > [2]] or arrays)
        == 1
    ):
        return fitting[0]
    listed = ", ".join(f"{array.name} {array.shape}" for array in fitting[:8])
    raise InputError(
        f"{arrays[0].path}: holds several arrays: {listed}. Choose with {flag}; one array must "
        "hold both the real and the imaginary parts."
    )


def _in_memory(path: Path, array: np.ndarray) -> list[Stored]:
    """An array and, if it is a DataArray, its coordinates, among which may be time stamps."""
    stored = Stored.of(path, "", np.asarray(array), axis_names=getattr(array, "dims", ()))
    if not stored.is_numeric:
        raise InputError(f"{path}: is not numeric. Pass an array of complex numbers.")
    coordinates = getattr(array, "coords", {}).items()
    return [stored, *(Stored.of(path, name, np.asarray(values)) for name, values in coordinates)]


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
