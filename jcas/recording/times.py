"""When each frame of a recording was taken."""

import math
import re

import numpy as np

from jcas.errors import InputError
from jcas.recording.frame_sequence import FrameSequence
from jcas.recording.lazy_array import LazyArray
from jcas.recording.source import Source
from jcas.recording.time_units import seconds_in
from jcas.recording.variables import choose, nearest
from jcas.text.stamps import read_stamps

USUAL_NAMES = {"time", "t", "timestamp", "times", "timestamps", "frame_time", "frame_times"}
# The units that may end a name, as in time_ms. Rarer ones would be mistaken for other words.
UNIT_IN_NAME = r"[mµun]?s(?:ecs?)?|(?:milli|micro|nano)?seconds?|min(?:ute)?s?|hours?|h|days?"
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
    """The file's own time stamps, known by their name or else as CF marks them."""
    if not isinstance(source.received, FrameSequence):
        return None
    frames = len(source)
    named: list[LazyArray] = []
    marked: list[LazyArray] = []
    for array in source.arrays:
        # Octave keeps a variable's numbers in NAME/value.
        name = re.sub(rf".*/|_({UNIT_IN_NAME})$", "", array.name.lower().removesuffix("/value"))
        count = math.prod(array.shape)
        if not (name in USUAL_NAMES or array.is_time or array.dtype.kind == "M") or not count:
            continue
        if frames not in (count, count // source.radio.symbols):
            source.notes.append(f"'{array.name}' has {count} values for {frames} frames: ignored.")
        elif array.kind in "fMm" or _unit(array):
            (named if name in USUAL_NAMES else marked).append(array)
        else:
            source.notes.append(f"'{array.name}' has no unit, and is ignored. See --times.")
    found = nearest(named or marked, source.received.array)
    if len(found) > 1:
        others = ", ".join(f"'{array.name}'" for array in found[1:8])
        source.notes.append(f"Warning: {others} may hold the times too. Choose with --times.")
    return found[0] if found else None


def _unit(array: LazyArray) -> float | None:
    """In seconds: from an attribute like 'hours since 2025-01-01', or a name like time_ms."""
    in_name = re.search(rf"(?:^|[_/])({UNIT_IN_NAME})(?:/value)?$", array.name.lower())
    return seconds_in(array.units or (in_name[1] if in_name else ""))


def _in_seconds(array: LazyArray) -> np.ndarray:
    if array.dtype.kind in "Mm":
        return (array.read().ravel() - np.zeros((), array.dtype)) / np.timedelta64(1, "s")
    if array.dtype.kind not in "iuf" or (array.units and not _unit(array)):
        unit = f" ('{array.units}')" * bool(array.units)
        raise InputError(f"{array}: is not a time in a known unit{unit}. Save it in seconds.")
    stamps = array.read().astype(float)
    stamps[stamps == np.iinfo(np.int64).min] = np.nan  # how NumPy and xarray store "not a time"
    return _rising(stamps) * (_unit(array) or 1)


def _rising(stamps: np.ndarray) -> np.ndarray:
    """A table of stamps as one row: by rows, or by columns if only that puts them in order."""
    by_columns = stamps.ravel(order="F")
    return by_columns if (np.diff(by_columns) > 0).all() else stamps.ravel()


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
