"""A recording, passed through the simulation's own receiver one frame at a time."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
from scipy import fft

from jcas.errors import InputError
from jcas.nr.masks import sensing_elements
from jcas.radio import clock_problems
from jcas.rdm.frame import ANTENNA_RDMS, Frame
from jcas.rdm.kernel import centred
from jcas.receiver.chain import extras_of, find_beam, gated_rdm, steer
from jcas.receiver.settings import Receiver
from jcas.recording import conventions
from jcas.recording.capture import Capture
from jcas.recording.gating import fitted_gate
from jcas.recording.settings import Recorded
from jcas.recording.source import Source
from jcas.recording.times import frame_times
from jcas.text.truth import truth_at

MAX_FRAME_VALUES = 2**25
MAX_FRAMES = 10**7
PROBES = 5
MAX_EMPTY_FRAMES = 1000  # at the start, if the probes are empty too
ENOUGH_SNAPSHOTS = 50_000


@contextmanager
def open_recording(settings: Recorded, array: np.ndarray | None = None) -> Iterator["Recording"]:
    """The file that the settings name, or an array in its place."""
    radio, file = settings.radio, settings.recording.file
    if (values := radio.antennas * radio.symbols * radio.subcarriers) > MAX_FRAME_VALUES:
        raise InputError(
            f"{file}: a frame would hold {values} values, over the limit of {MAX_FRAME_VALUES}. "
            "Use fewer radio.symbols a frame."
        )
    for key, problem in clock_problems(radio):
        raise InputError(f"{file}: {key}: {problem}")
    with ExitStack() as files:
        source = Source(settings.recording, radio, files, array)
        if len(source) > MAX_FRAMES:
            raise InputError(f"{file}: has {len(source)} frames, over {MAX_FRAMES}. Split it.")
        yield Recording(source, settings)


class Recording:
    """Settles what the settings leave open, says so in `notes`, and yields the frames."""

    def __init__(self, source: Source, settings: Recorded) -> None:
        self._source, self._layout = source, settings.recording
        self.radio, self.notes = source.radio, source.notes
        self.time_s = frame_times(source)
        self.receiver = self._with_enough_snapshots(settings.receiver)
        turns = centred(self.radio.subcarriers) / self.radio.subcarriers
        cells = self._layout.range_offset_m / self.radio.range_cell_m
        self._calibration = np.exp(2j * np.pi * turns * cells).astype(np.complex64)

        self._is_fft_order = False
        self._silenced: np.ndarray | None = None
        probes = self._probes()
        self._used = np.logical_or.reduce([self._raw(index).any(axis=0) for index in probes])
        self._settle_order()
        self._keep_what_senses(settings)
        self.gate = fitted_gate(settings, self.radio, self._used)
        self.grid = self.receiver.grid(self.radio, self.gate, self._used)
        self._weighted = self.grid.weights > 0
        self._check_conventions(probes)

    def frames(self, extras: Collection[str] = ()) -> Iterator[Frame]:
        self._source.verify()
        for index, time_s in enumerate(self.time_s):
            channels = self._channels(index)
            if self._layout.range_offset_m:
                channels *= self._calibration
            covariance, snapshots, angle_rad = find_beam(channels, self.receiver, self.grid)
            further = extras_of(channels, self.grid, extras)
            if ANTENNA_RDMS in further:  # the beam is then formed from far fewer values
                rdm = steer(further[ANTENNA_RDMS], angle_rad)
            else:
                rdm = gated_rdm(steer(channels, angle_rad).T, self.grid)
            frame = Frame(
                self.radio,
                self.grid,
                float(time_s),
                rdm[None],
                covariance[None],
                snapshots,
                np.array([angle_rad]),
            )
            yield frame.holding({name: values[None] for name, values in further.items()})

    def truth(self) -> np.ndarray:
        """The truth table at the frames' times; NaN where it or the radio has none.

        It is (frame, 3), or (frame, target, 3) for a table of several targets.
        """
        state = truth_at(Path(str(self._layout.truth)), self.time_s, self.radio.symbol_interval_s)
        return state * (1, 1, 1 if self.radio.antennas > 1 else np.nan)

    def _raw(self, index: int) -> np.ndarray:
        """(antenna, symbol, subcarrier), ascending, with 0 wherever the file has no value."""
        channels = self._source.channels(index, self._is_fft_order)
        values = channels.ravel(order="K")
        if not np.isfinite(np.vdot(values, values)):  # the quickest way to find that all is well
            channels[~(np.abs(channels) < 9e36)] = 0  # NaN, and what netCDF leaves unwritten
        if self._silenced is not None:
            np.copyto(channels, 0, where=self._silenced)
        return np.conjugate(channels, out=channels) if self._layout.conjugate else channels

    def _channels(self, index: int) -> np.ndarray:
        channels = self._raw(index)
        if self.grid.velocity.removes_mean and self._has_holes(channels):
            # A hole in the clutter would be a strong echo at every velocity. Fill it with clutter.
            is_empty = channels == 0
            counts = np.maximum((~is_empty).sum(axis=1), 1).astype(np.float32)
            clutter = channels.sum(axis=1) / counts
            np.copyto(channels, clutter[:, None], where=is_empty & self._weighted)
        return channels

    def _has_holes(self, channels: np.ndarray) -> bool:
        """By all of the first antenna and, for speed, by one subcarrier of the others."""
        subcarrier = self.grid.range.weights.argmax()
        has_dropped = ((channels[..., subcarrier] == 0) & self._weighted[:, subcarrier]).any()
        return has_dropped or _filled(channels[0]) != np.count_nonzero(self._weighted)

    def _probes(self) -> list[int]:
        """A few frames that are not empty, from all through the recording."""
        frames = len(self._source)
        spread = np.unique(np.linspace(0, frames - 1, PROBES).astype(int)).tolist()
        if probes := [index for index in spread if self._raw(index).any()]:
            return probes
        for index in range(min(frames, MAX_EMPTY_FRAMES)):
            if self._raw(index).any():
                return [index]
        raise InputError(
            f"{self._layout.file}: holds only zeros or NaN. Record or export it again."
        )

    def _settle_order(self) -> None:
        order: str | None = self._layout.order
        if order == "auto":
            order = conventions.order_by_guards(self._used.any(axis=0))
            because = "as their guards show" if order else "by default; see --order"
            self.notes.append(f"Subcarriers are in {order or 'ascending'} order, {because}.")
        self._is_fft_order = order == "fft"
        if self._is_fft_order:
            self._used = fft.fftshift(self._used, axes=-1)

    def _keep_what_senses(self, settings: Recorded) -> None:
        """Of an NR carrier, take only its downlink, or only its PRS, whatever the rest holds."""
        if settings.nr.tdd or settings.nr.prs_comb:
            senses = sensing_elements(settings.nr, settings.radio.symbols, self.radio.subcarriers)
            self._silenced = ~senses[:: self._layout.every]
            self._used &= ~self._silenced
            self.notes.append(f"By the section nr, {senses.mean():.1%} of the elements sense.")

    def _check_conventions(self, probes: list[int]) -> None:
        removes_mean, file = self.grid.velocity.removes_mean, self._layout.file
        spectra = [conventions.strongest_spectrum(self._channels(x), removes_mean) for x in probes]
        if not (spectra := [spectrum for spectrum in spectra if spectrum.any()]):
            return
        is_capture = isinstance(self._source.received, Capture)
        may_be_swapped = self._layout.order == "auto" and not is_capture
        if may_be_swapped and conventions.fits_better_swapped(spectra):
            raise InputError(
                f"{file}: its echo fits better with the band's halves swapped. Say which order the "
                "subcarriers are in: --order fft or --order ascending."
            )
        if self._layout.conjugate is None:
            span_m = np.add(self.gate.range_m, self._layout.range_offset_m)
            if conventions.lies_at_negative_range(spectra, span_m / self.radio.range_cell_m):
                raise InputError(
                    f"{file}: its strongest echo lies at a negative range, as with the opposite "
                    "phase convention. Pass --conjugate, or --no-conjugate if that is wrong."
                )
            self.notes.append("The phase is taken to fall with delay, as in OFDM; see --conjugate.")

    def _with_enough_snapshots(self, receiver: Receiver) -> Receiver:
        """The paper's tenth of a frame is too little of a small one."""
        if receiver.angle_window != Receiver().angle_window:
            return receiver
        needed = ENOUGH_SNAPSHOTS / (self.radio.subcarriers * self.radio.symbols)
        return receiver.model_copy(
            update={"angle_window": float(np.clip(needed, receiver.angle_window, 1))}
        )


def _filled(values: np.ndarray) -> int:
    """How many complex values are not 0. NumPy compares their parts several times as fast."""
    is_part_filled = values.ravel(order="K").view(values.real.dtype) != 0
    return int(np.count_nonzero(is_part_filled.view(np.uint16)))
