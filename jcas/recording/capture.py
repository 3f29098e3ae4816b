"""A time-domain SigMF capture as a sequence of demodulated frames."""

import math
import warnings
from pathlib import Path

import numpy as np

from jcas.errors import InputError
from jcas.radio import Radio
from jcas.receiver.chain import demodulate
from jcas.recording.lazy_array import damaged, reading
from jcas.recording.settings import Layout


def is_capture(path: Path) -> bool:
    return path.suffix.startswith(".sigmf")


class Capture:
    """Received symbols (antenna, symbol, subcarrier), ascending in frequency."""

    def __init__(self, path: Path, radio: Radio, start_offset: int) -> None:
        import sigmf

        self.path, self.radio, self.start_offset = path, radio, start_offset
        for part in Layout(file=str(path)).paths():
            if not part.is_file() or not part.stat().st_size:
                raise InputError(f"{part}: is missing or empty. Copy the capture again.")
        with reading(path), warnings.catch_warnings():
            # The library only warns of a file that ends in mid-sample, or before its annotations.
            warnings.simplefilter("error", UserWarning)
            self.file = sigmf.fromfile(path, skip_checksum=True)
            field = self.file.get_global_field
            self.antennas, rate_hz = self.file.num_channels, field("core:sample_rate")
            if not self.file.is_complex_data:
                raise InputError(f"{path}: holds real samples. Save complex ones, as cf32 or ci16.")
            if field("core:sha512"):
                self.file = sigmf.fromfile(path)  # which checks it
            segments = self.file.get_captures()
            self.tuned_hz = segments[0].get("core:frequency") if segments else None
        if rate_hz and not math.isclose(rate_hz, radio.bandwidth_hz, rel_tol=1e-6):
            raise InputError(
                f"{path}: is sampled at {rate_hz:g} Hz, but radio.bandwidth_hz is "
                f"{radio.bandwidth_hz:g}. They must be equal: correct the radio, or resample."
            )
        if len(segments) > 1:
            raise InputError(
                f"{path}: has several capture segments, whose timing may differ. Save each alone."
            )
        self._symbol_starts = np.rint(
            np.arange(radio.symbols) * radio.symbol_interval_s * radio.bandwidth_hz
        ).astype(int)
        self._span = int(self._symbol_starts[-1]) + radio.symbol_samples
        self._stride = radio.frame_interval_s * radio.bandwidth_hz
        spare = self.file.sample_count - start_offset - self._span
        if spare < 0:
            raise damaged(path, f"it ends {-spare} samples before the first frame does")
        self.frames = int((spare + 0.49) // self._stride) + 1

    def __len__(self) -> int:
        return self.frames

    def __getitem__(self, index: int) -> np.ndarray:
        with reading(self.path):
            samples = self.file.read_samples(
                self.start_offset + round(index * self._stride), self._span
            )
        slots = self._symbol_starts[:, None] + np.arange(self.radio.symbol_samples)
        return demodulate(samples.reshape(self._span, -1).T.take(slots, axis=1), self.radio)
