"""Which of a file's arrays is meant."""

import math
import re

from jcas.errors import InputError, suggest
from jcas.recording.axes import Sizes, readings
from jcas.recording.lazy_array import LazyArray

RECEIVED_NAMES, SENT_NAMES = {"received", "rx"}, {"sent", "tx", "transmitted"}


def choose(arrays: list[LazyArray], name: str | None, sizes: Sizes | None, flag: str) -> LazyArray:
    """The array of a name, or else the only one that could be meant."""
    if name is not None:
        return _named(arrays, name)
    fitting = [array for array in arrays if sizes and readings(array, sizes)]
    # If none fits, a lone matrix is still the one to complain about.
    matrices = [array for array in arrays if sum(length > 2 for length in array.shape) > 1]
    candidates = fitting or matrices or arrays
    if len(candidates) == 1:
        return candidates[0]
    listed = ", ".join(f"{array.name} {array.shape}" for array in candidates[:8])
    raise InputError(
        f"{arrays[0].path}: holds several arrays: {listed}. Choose with {flag}; one array must "
        "hold both the real and the imaginary parts."
    )


def received_and_sent(arrays: list[LazyArray], sizes: Sizes) -> tuple[str, str] | None:
    """The names of two arrays that call themselves received and sent symbols, if there are two."""
    by_word = {
        re.sub(r".*/|_?(symbols?|grid|data)$", "", array.name.lower()): array.name
        for array in arrays
        if math.prod(array.shape) >= sizes.subcarrier
    }
    received, sent = by_word.keys() & RECEIVED_NAMES, by_word.keys() & SENT_NAMES
    return (
        (by_word[received.pop()], by_word[sent.pop()]) if len(received) == len(sent) == 1 else None
    )


def _named(arrays: list[LazyArray], name: str) -> LazyArray:
    """By its full name, or by its last parts in any letter case."""
    wanted = name.strip("/").replace(".", "/")
    exact = [array for array in arrays if array.name in (name, wanted)]
    loose = [array for array in arrays if f"/{array.name}".lower().endswith(f"/{wanted}".lower())]
    if len(matches := exact or loose) == 1:
        return matches[0]
    names = [array.name for array in arrays]
    hint = suggest(name, names) if any(names) else "Check the name."
    raise InputError(f"{arrays[0].path}: has no variable '{name}', nor is that a file. {hint}")
