"""Near misses of the names that a method may define beside `track`."""

import logging
from collections.abc import Callable, Collection, Mapping
from types import CodeType
from typing import Any

from jcas.errors import closest

# Each with a test of whether a value could be meant for it.
SPECIAL_NAMES: dict[str, Callable[[Any], bool]] = {
    "DETECTOR": lambda value: isinstance(value, str),
    "LABEL": lambda value: isinstance(value, str),
    "NEEDS": lambda value: isinstance(value, str | list | tuple | set),
    "RESOLUTION_CELLS": lambda value: isinstance(value, int | float),
    "smooth": callable,
}


def warn_of_near_misses(source: str, defined: Mapping[str, Any]) -> None:
    """A name that the method's own functions use is taken to be meant as it is."""
    codes = [x.__code__ for x in defined.values() if hasattr(x, "__code__")]
    used = _names_in([x for x in codes if x.co_filename.endswith(source.rpartition("/")[2])])
    for name, value in defined.items():
        special = closest(name, SPECIAL_NAMES)
        if not special or special in defined or name in used:
            continue
        if name[0].lower() == special[0].lower() and SPECIAL_NAMES[special](value):
            logging.getLogger("jcas").warning(
                f"{source}: defines {name}, which jcas ignores. If {special} is meant, spell it so."
            )


def _names_in(constants: Collection[object]) -> set[str]:
    codes = [x for x in constants if isinstance(x, CodeType)]
    return {name for code in codes for name in (*code.co_names, *_names_in(code.co_consts))}
