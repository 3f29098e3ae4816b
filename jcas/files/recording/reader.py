"""A recording, passed through the simulation's own receiver one frame at a time."""

import logging
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from jcas.errors import InputError
from jcas.files.recording.antennas import angles_of
from jcas.files.recording.channels import Channels
from jcas.files.recording.conventions import check_conventions, doubts_when_aligned
from jcas.files.recording.gaps import Gaps
from jcas.files.recording.gating import fitted_gate
from jcas.files.recording.quiet import without_hum
from jcas.files.recording.schedule import period_advice, schedule_of
from jcas.files.recording.settings import Recorded
from jcas.files.recording.source import Source
from jcas.files.recording.sync import Sync
from jcas.files.text.truth import FrameTruth, read_truth
from jcas.radio.numerology import Radio, clock_problems
from jcas.receiver.bias import Bias
from jcas.receiver.chain import extras_of, find_beam, gated_rdm, steer
from jcas.receiver.clocks.offsets import phase_rates
from jcas.receiver.frame import ANTENNA_RDMS, Frame
from jcas.receiver.settings import Receiver

MAX_FRAME_VALUES = 2**25
MAX_FRAMES = 10**7
ENOUGH_SNAPSHOTS = 50_000


@contextmanager
def open_recording(settings: Recorded, array: np.ndarray | None = None) -> Iterator["Recording"]:
    """The file that the settings name, or an array in its place."""
    radio, file = settings.radio, settings.recording.file
    if not settings.recording.format:  # a log has a radio of its own
        _check_size(radio.antennas * radio.symbols * radio.subcarriers, file)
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
        layout = self._layout = settings.recording
        self._source, self.notes = source, source.notes
        schedule = self._schedule = schedule_of(source)
        radio, self.time_s = schedule.radio, schedule.time_s
        self.radio, self.receiver = radio, _with_enough_snapshots(settings.receiver, radio)
        most_symbols = np.diff(schedule.bounds).max()
        _check_size(radio.antennas * most_symbols * radio.subcarriers, layout.file)
        cells = layout.range_offset_m / radio.range_cell_m
        self._advance = np.exp(1j * phase_rates(radio.subcarriers) * cells).astype(np.complex64)

        channels = self._channels = Channels(source, schedule, settings)
        self.gate, self.unambiguous_mps, notes = fitted_gate(
            settings, schedule, channels.used, period_advice(source, radio)
        )
        self.notes += notes
        self.grid = self.receiver.grid(radio, self.gate, channels.used)
        self._sync = Sync(self.receiver, schedule, ((x, channels[x]) for x in channels.probes[::2]))
        self.angles, notes = angles_of(layout, radio, self._sync.has_jumps)
        self.notes += [*self._sync.notes(), *notes]
        self._has_angles = radio.antennas > 1 and self.angles.are_known
        if self._has_angles and self.receiver.sync == "static" and not radio.link.is_bistatic:
            self.notes.append(
                "x_m and y_m take that range for a distance, which is right only for a monostatic "
                "radio aligned on its leakage. If the transmitter stands apart, give "
                "radio.transmitter_m."
            )
        if not (source.log or layout.real):
            self._check_conventions()
        if layout.conjugate is None and not layout.real:
            self.notes.append("The phase is taken to fall with delay, as in OFDM; see --conjugate.")

    def frames(self, extras: Collection[str] = (), keeps_hum: bool = False) -> Iterator[Frame]:
        self._source.verify()
        gaps = Gaps(self.grid, self.receiver)
        is_relative = self.receiver.sync == "static" and not self._layout.range_offset_m
        bias = Bias(self.radio, is_relative, self.angles.are_known)
        stored = (self._channels[index] for index in range(len(self.time_s)))
        aligned = self._sync.aligned(stored, self.angles.are_known)
        quiet = aligned if keeps_hum else without_hum(aligned, self._schedule, self.grid)
        for index, channels in enumerate(quiet):
            for warning in self._channels.antenna_warnings(index, channels):
                logging.getLogger("jcas").warning(warning)
            channels, grid = gaps.gridded(channels, self._schedule.offsets(index))
            if self._layout.range_offset_m:
                channels *= self._advance
            covariance, snapshots, angle_rad = find_beam(
                channels, self.receiver, grid, self.radio.array
            )
            further = extras_of(channels, grid, extras)
            if ANTENNA_RDMS in further:  # the beam is then formed from far fewer values
                rdm = steer(further[ANTENNA_RDMS], angle_rad, self.radio.array)
            else:
                rdm = gated_rdm(steer(channels, angle_rad, self.radio.array).T, grid)
            frame = Frame(
                self.radio,
                grid,
                float(self.time_s[index]),
                rdm[None],
                covariance[None],
                snapshots,
                np.array([angle_rad]),
                bias.variance(channels, grid, rdm)[None],
            )
            yield frame.holding({name: values[None] for name, values in further.items()})

    def truth(self) -> np.ndarray:
        """The truth table at the frames' times; NaN where it or the radio has none.

        It is (frame, 3), or (frame, target, 3) for a table of several targets.
        """
        return self.named_truth().study_state

    def named_truth(self) -> FrameTruth:
        """With the id that the table gives each target, and the frames that it speaks of."""
        table = read_truth(Path(str(self._layout.truth)), self.radio.link)
        truth = table.at(self.time_s, self.radio.symbol_interval_s)
        return truth._replace(state=truth.state * (1, 1, 1 if self._has_angles else np.nan))

    def _check_conventions(self) -> None:
        """Whether the subcarriers' order and the phase's sign fit the echoes."""
        channels, sync = self._channels, self.receiver.sync
        span_m = np.add(self.gate.range_m, self._layout.range_offset_m)
        known = self._layout, self.radio, span_m, channels.may_be_swapped
        if sync != "none":
            probes = (channels[index] for index in channels.probes[::2])
            self.notes += doubts_when_aligned(probes, *known, is_relative=sync == "static")
        elif not self._sync.wanders:
            probes = (channels[index] for index in channels.probes)
            check_conventions(probes, *known, removes_mean=self.grid.velocity.removes_mean)


def _with_enough_snapshots(receiver: Receiver, radio: Radio) -> Receiver:
    """The paper's tenth of a frame is too little of a small one."""
    if receiver.angle_window != Receiver().angle_window:
        return receiver
    needed = ENOUGH_SNAPSHOTS / (radio.subcarriers * radio.symbols)
    window = float(np.clip(needed, receiver.angle_window, 1))
    return receiver.model_copy(update={"angle_window": window})


def _check_size(values: int, file: str | None) -> None:
    if values > MAX_FRAME_VALUES:
        raise InputError(
            f"{file}: a frame would hold {values} values, over the limit of {MAX_FRAME_VALUES}. "
            "Use fewer radio.symbols a frame."
        )
