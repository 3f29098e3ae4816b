"""The micro-Doppler spectrogram: the power at each velocity, as time goes by.

A map's velocity axis is the spectrum of the frame's symbols. Transformed back, it gives their
course in time, as far as it lies within the gate. A Hann window slides along that, and each of its
places is transformed again. So the maps suffice, of either engine and of uneven symbols too.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from pydantic import Field

from jcas.detection.maps import maps_of
from jcas.errors import InputError
from jcas.parameters import Parameters
from jcas.receiver.frame import Frame
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL

GAIT_MPS2 = 3  # the acceleration that the usual window suits
HANN_LOBE_CELLS = 4
OVERLAP = 0.75
QUIET_SHARE = 0.2  # of a map's cells, which are taken to hold noise alone
MAX_VALUES = 10**7


class Window(Parameters):
    window_s: float | None = Field(None, gt=0)


class Spectrogram(NamedTuple):
    time_s: np.ndarray  # (time,): the windows' centres
    velocity_mps: np.ndarray  # (velocity,)
    snr_db: np.ndarray  # (velocity, time): from 0, and NaN where a window holds no symbols
    window_s: float
    span_s: float  # the longest time that a column can stand for


def spectrogram_of(
    frames: Iterable[Frame],
    count: int,
    window_s: float | None = None,
    max_columns: float = math.inf,
    place: str = "window_s",
) -> Spectrogram:
    """Of the first trajectory: the antennas' mean power over the noise, at the strongest range.

    Args:
        count: The number of frames, which are read once.
        window_s: It is cut to a frame's length. Unset: the T that resolves velocity, to λ/T, as
            finely as a gait changes it meanwhile.
        max_columns: Beyond so many, neighbouring windows are averaged.
        place: Where the user set the window, for messages.
    """
    first = next(frames := iter(frames))
    axis, frame_s = first.grid.velocity, first.radio.symbols * first.radio.symbol_interval_s
    shortest_s = shortest_window_s(first)
    if window_s is not None and window_s < shortest_s:
        raise InputError(
            f"{place}: a window of {window_s:g} s would blur all of the gate's velocities. Give at "
            f"least {1.005 * shortest_s:.3g} s, or widen gate.velocity_mps."
        )
    usual_s = max(math.sqrt(first.radio.wavelength_m / GAIT_MPS2), shortest_s)
    share = min((window_s or usual_s) / frame_s, 1)
    places = 1 + round((1 - share) / share / (1 - OVERLAP))
    centres = (np.arange(places) - (places - 1) / 2) * (1 - share) / max(places - 1, 1)

    pooled = math.ceil(count * places / min(max_columns, MAX_VALUES // axis.count))
    columns = math.ceil(count * places / pooled)
    time_s, windows, noise, heard = np.zeros((4, columns))
    power = np.zeros((columns, axis.count), np.float32)
    for index, frame in enumerate(chain([first], frames)):
        at = (index * places + np.arange(places)) // pooled
        np.add.at(time_s, at, frame.time_s - first.time_s + centres * frame_s)
        np.add.at(windows, at, 1)
        for column, spectra in zip(at, _short_time(frame, centres, share), strict=True):
            if spectra.any():
                power[column] += spectra.mean(axis=0).max(axis=0)
                noise[column] += noise_level(spectra)
                heard[column] += 1

    time_s = first.time_s + time_s / windows
    levels = noise[noise > 0] / heard[noise > 0]
    with np.errstate(invalid="ignore"):
        snr = power.T / heard / (np.median(levels) if len(levels) else np.nan)
    interval_s = max(first.radio.frame_interval_s, np.median(np.diff(time_s)) if columns > 1 else 0)
    span_s = share * frame_s if pooled == 1 < places else interval_s
    snr_db = 10 * np.log10(np.maximum(snr, 1), dtype=np.float32)
    return Spectrogram(time_s, axis.values, snr_db, share * frame_s, float(span_s))


def noise_level(power: np.ndarray) -> float:
    """The mean power of the noise, from the quietest cells of single antennas' or beams' maps."""
    return float(np.quantile(power, QUIET_SHARE)) / -math.log1p(-QUIET_SHARE)


def shortest_window_s(frame: Frame) -> float:
    """That whose main lobe fills the gate."""
    axis = frame.grid.velocity
    share = min(HANN_LOBE_CELLS / min(np.ptp(axis.cells), axis.length), 1)
    return float(share * axis.length * frame.radio.symbol_interval_s)


def _short_time(frame: Frame, centres: np.ndarray, share: float) -> Iterator[np.ndarray]:
    """(antenna, range, velocity): the power in each window, at a noise level that they share.

    The windows' centres and their length count in frames.
    """
    axis = frame.grid.velocity
    length = 2 ** math.ceil(math.log2(2 * axis.count))  # so that the gate's two ends stay apart
    course = np.fft.ifft(maps_of(frame)[0], length)
    times = SAMPLES_PER_CELL * np.fft.fftfreq(length)
    for centre in centres:
        by_symbol = axis.weights * _hann((axis.offsets / axis.length - centre) / share)
        if np.count_nonzero(by_symbol) < 2:
            yield np.zeros(0)
            continue
        window = _hann((times - centre) / share) / np.linalg.norm(by_symbol)
        yield np.abs(np.fft.fft(course * window.astype(np.float32))[..., : axis.count]) ** 2


def _hann(x: np.ndarray) -> np.ndarray:
    return np.where(np.abs(x) < 0.5, np.cos(np.pi * x) ** 2, 0)
