"""The time stamps of a recording."""

import math
import re
from dataclasses import replace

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
COUNTER = 2**32  # at which a Wi-Fi card's clock starts again


def find_stamps(source: Source) -> tuple[str, np.ndarray] | None:
    """Where the time stamps are, and their values in seconds."""
    unit = source.layout.time_unit
    if not (reference := source.layout.times):
        if source.log:
            return "the log's first packet on", source.log.time_s
        array = _found(source)
        return (str(array), _in_seconds(array, unit)) if array else None
    path, _ = source.layout.locate(reference)
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):
        return str(path), read_stamps(path, unit)
    array = choose(*source.array(reference), None, "--times FILE:NAME")
    return str(array), _in_seconds(array, unit)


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
        elif array.kind in "fMm" or _unit(array) or source.layout.time_unit:
            (named if name in USUAL_NAMES else marked).append(array)
        else:
            source.notes.append(f"'{array.name}' has no unit, and is ignored. See --time-unit.")
    found = nearest(named or marked, source.received.array)
    if len(found) > 1:
        others = ", ".join(f"'{array.name}'" for array in found[1:8])
        source.notes.append(f"Warning: {others} may hold the times too. Choose with --times.")
    return found[0] if found else None


def _unit(array: LazyArray) -> float | None:
    """In seconds: from an attribute like 'hours since 2025-01-01', or a name like time_ms."""
    in_name = re.search(rf"(?:^|[_/])({UNIT_IN_NAME})(?:/value)?$", array.name.lower())
    return seconds_in(array.units or (in_name[1] if in_name else ""))


def _in_seconds(array: LazyArray, unit: str | None) -> np.ndarray:
    array = replace(array, units=unit or array.units)
    if array.dtype.kind in "Mm":
        return (array.read().ravel() - np.zeros((), array.dtype)) / np.timedelta64(1, "s")
    if array.dtype.kind not in "iuf" or (array.units and not _unit(array)):
        unit = f" ('{array.units}')" * bool(array.units)
        raise InputError(f"{array}: is not a time in a known unit{unit}. Save it in seconds.")
    stamps = array.read().astype(float)
    stamps[stamps == np.iinfo(np.int64).min] = np.nan  # how NumPy and xarray store "not a time"
    stamps = _rising(stamps)
    if stamps.size and 0 <= stamps.min() <= stamps.max() < COUNTER and not (stamps % 1).any():
        stamps[1:] += COUNTER * np.cumsum(np.diff(stamps) < -0.99 * COUNTER)
    return stamps * (_unit(array) or 1)


def _rising(stamps: np.ndarray) -> np.ndarray:
    """A table of stamps as one row: by rows, or by columns if only that puts them in order."""
    by_columns = stamps.ravel(order="F")
    return by_columns if (np.diff(by_columns) > 0).all() else stamps.ravel()
