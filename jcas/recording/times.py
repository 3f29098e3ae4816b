"""When each frame of a recording was taken."""

import math
import re

import numpy as np

from jcas.errors import InputError
from jcas.recording.lazy_array import LazyArray
from jcas.recording.source import Source
from jcas.recording.variables import choose
from jcas.text.stamps import read_stamps

USUAL_NAMES = {"time", "t", "timestamp", "times", "timestamps", "frame_time", "frame_times"}
SECONDS = {"s": 1, "sec": 1, "second": 1, "ms": 1e-3, "millisecond": 1e-3, "us": 1e-6}
SECONDS |= {"µs": 1e-6, "microsecond": 1e-6, "ns": 1e-9, "nanosecond": 1e-9, "minute": 60}
JITTER = 0.1  # of the symbol period, that stamps within a frame may be off


def frame_times(source: Source) -> np.ndarray:
    """(frame,): from the time stamps that are named or found, or else from the frame period."""
    radio, first_time_s = source.radio, source.layout.first_time_s
    if (found := _stamps(source)) is None:
        source.notes.append(f"Frames are taken to be {radio.frame_interval_s:.6g} s apart.")
        return (first_time_s or 0) + np.arange(len(source)) * radio.frame_interval_s

    name, stamps = found
    time_s = _by_frame(stamps, name, source)
    too_soon = ~(np.diff(time_s, prepend=-np.inf) >= radio.frame_duration_s / 2) | np.isinf(time_s)
    if too_soon.any():
        raise InputError(
            f"{name}: frame {too_soon.argmax()} has no time, or does not follow the one before by "
            f"a frame's {radio.frame_duration_s:.3g} s. Give rising times in seconds."
        )
    source.notes.append(f"Times are from {name}, and span {np.ptp(time_s):.6g} s.")
    if first_time_s is not None:
        source.notes.append("They are shifted so that the first frame is at --first-time.")
        return time_s - time_s[0] + first_time_s
    return time_s


def _stamps(source: Source) -> tuple[str, np.ndarray] | None:
    """Where the time stamps are, and their values in seconds."""
    if not (reference := source.layout.times):
        array = _found(source)
        return (str(array), _in_seconds(array)) if array else None
    path, _ = source.layout.locate(reference)
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):
        return str(path), read_stamps(path)
    array = choose(*source.array(reference), None, "--times FILE:NAME")
    return str(array), _in_seconds(array)


def _found(source: Source) -> LazyArray | None:
    """The file's own time stamps, if it plainly has some."""
    frames = len(source)
    for array in source.arrays:
        name = re.sub(r".*/|_[mun]?s$", "", array.name.lower())
        count = math.prod(array.shape)
        if name in USUAL_NAMES and frames in (count, count // source.radio.symbols):
            if array.dtype.kind in "fMm" or _unit(array):
                return array
            source.notes.append(f"'{array.name}' has no unit, and is ignored. See --times.")
    return None


def _unit(array: LazyArray) -> float | None:
    """From an attribute like 'seconds since 1970', or a name like time_ms."""
    unit = (array.units.strip().partition(" ")[0] or array.name.rpartition("_")[2]).lower()
    return SECONDS.get(unit, SECONDS.get(unit.removesuffix("s")))


def _in_seconds(array: LazyArray) -> np.ndarray:
    if array.dtype.kind in "Mm":
        return (array.read().ravel() - np.zeros((), array.dtype)) / np.timedelta64(1, "s")
    if array.dtype.kind not in "iuf" or (array.units and not _unit(array)):
        raise InputError(f"{array}: is not a time in a known unit. Save it in seconds.")
    return array.read().ravel().astype(float) * (_unit(array) or 1)


def _by_frame(stamps: np.ndarray, name: str, source: Source) -> np.ndarray:
    frames, radio = len(source), source.radio
    if len(stamps) == frames:
        return stamps
    if len(stamps) // radio.symbols != frames:
        raise InputError(
            f"{name}: has {len(stamps)} times for {frames} frames. Give one for each frame, or "
            "one for each symbol."
        )
    by_symbol = stamps[: frames * radio.symbols].reshape(frames, -1)
    uneven = (np.abs(np.diff(by_symbol) / radio.symbol_interval_s - 1) > JITTER).any(axis=1)
    if uneven.any():
        raise InputError(
            f"{name}: the symbols of frame {uneven.argmax()} are not {radio.symbol_interval_s:.6g} "
            "s apart. Correct radio.symbol_period_s, or set radio.symbols so that gaps fall "
            "between frames."
        )
    return by_symbol.mean(axis=1)
