"""Import a method's module, and give it its settings."""

import inspect
import logging
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, get_type_hints

from pydantic import TypeAdapter

from jcas.errors import InputError
from jcas.methods.runner.spelling import SPECIAL_NAMES, warn_of_near_misses
from jcas.receiver.frame import ANTENNA_RDMS

REPORTING = "jcas.methods.runner.reporting"
STAR_REMEDY = "Put a * after start, as in track(frames, start, *, gain=0.1)."


def load_method(source: str) -> ModuleType:
    """The module with a dotted name, or in a Python file as it is now."""
    if source.endswith(".py"):
        with suppress(OSError):
            return _load(source, Path(source).absolute(), Path(source).read_bytes())
    return _load(source)


def module_of(function: Callable[..., Any], name: str) -> ModuleType:
    """A method from `track(frames, start)`, or from a function that answers for one frame.

    What a method's file may define beside `track` can be an attribute of the function.
    """
    parameters = list(inspect.signature(function).parameters.values())
    required = [p for p in parameters if p.kind < p.VAR_POSITIONAL and p.default is p.empty]
    named = [p.name for p in parameters[1:2]]
    module = ModuleType(name)
    module.__file__ = f"{name}()"
    is_whole = len(required) > 1 or named == ["start"] or inspect.isgeneratorfunction(function)
    given = {x: getattr(function, x) for x in SPECIAL_NAMES if hasattr(function, x)}
    warn_of_near_misses(module.__file__, vars(function) if inspect.isfunction(function) else {})
    track = function if is_whole else _frame_by_frame(function, parameters[1:])
    vars(module).update({"track": track, "NEEDS": ANTENNA_RDMS} | given)
    _check_signature(module, module.__file__)
    return module


def _frame_by_frame(
    function: Callable[..., Any], further: list[inspect.Parameter]
) -> Callable[..., Iterator[Any]]:
    def track(frames: Iterator[Any], start: Any, **keys: Any) -> Iterator[Any]:
        return (function(frame, **keys) for frame in frames)

    first = list(inspect.signature(track).parameters.values())[:2]
    named = (p for p in further if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY))
    keys = [p.replace(kind=p.KEYWORD_ONLY) for p in named]
    vars(track)["__signature__"] = inspect.Signature([*first, *keys])
    return track


@lru_cache(maxsize=256)
def _load(source: str, *_version: object) -> ModuleType:
    try:
        module = _load_file(Path(source)) if source.endswith(".py") else import_module(source)
    except Exception as error:
        lines = [
            at.lineno
            for at in traceback.extract_tb(error.__traceback__)
            if at.filename.endswith(Path(source).name)
        ]
        where = f", line {lines[-1]}" if lines else ""
        raise InputError(
            f"{source}{where}: cannot be imported ({type(error).__name__}: {error}). Correct it."
        ) from None
    if not hasattr(module, "track") and callable(getattr(module, "detect", None)):
        check_detector(module, source)
        # By name, which keeps it out of other methods' cache keys.
        vars(module)["track"] = import_module(REPORTING).track
    if not callable(getattr(module, "track", None)):
        raise InputError(
            f"{source}: is no method. Define track(frames, start) in it, or for a detector "
            "detect(frame)."
        )
    _check_signature(module, source)
    if not source.startswith("jcas.methods."):
        warn_of_near_misses(getattr(module, "__file__", None) or source, vars(module))
    return module


def positional_extras(method: ModuleType) -> dict[str, bool]:
    """The arguments of `track` between `start` and the *, and whether each has a default."""
    parameters = list(inspect.signature(method.track).parameters.values())[2:]
    return {p.name: p.default is not p.empty for p in parameters if p.kind < p.VAR_POSITIONAL}


def check_detector(detector: ModuleType, source: str) -> None:
    signature = inspect.signature(detector.detect, follow_wrapped=False)
    keys = {p.name: None for p in signature.parameters.values() if p.kind is p.KEYWORD_ONLY}
    try:
        signature.bind("frame", **keys)
    except TypeError:
        raise InputError(
            f"{source}: detect() must take the frame alone. Define it as detect(frame), with any "
            "further arguments after a *."
        ) from None


def _check_signature(method: ModuleType, source: str) -> None:
    try:
        inspect.signature(method.track, follow_wrapped=False).bind_partial("frames", "start")
    except TypeError:
        raise InputError(
            f"{source}: track() must take the frames and the start first. Define it as "
            "track(frames, start), with any further arguments after a *."
        ) from None
    if extras := positional_extras(method):
        problem = (
            f"{source}: track() lacks a * before {', '.join(extras)}, and only arguments after a * "
            f"receive study keys and options. {STAR_REMEDY}"
        )
        if not all(extras.values()) and not hasattr(method.track, "__wrapped__"):
            raise InputError(problem)  # a decorator, though, may supply them
        logging.getLogger("jcas").warning(problem)


def typed_settings(
    method: ModuleType, values: Mapping[str, Any], function: str = "track"
) -> dict[str, Any]:
    """Turn sections of keys into the parameter objects that a function is annotated with."""
    sections = {key: value for key, value in values.items() if isinstance(value, dict)}
    is_annotated = hasattr(taker := getattr(method, function), "__annotations__")  # no partial is
    types = get_type_hints(taker) if sections and is_annotated else {}
    typed = {
        key: TypeAdapter(types.get(key, dict)).validate_python(values[key]) for key in sections
    }
    return {**values, **typed}


def _load_file(path: Path) -> ModuleType:
    # Last, so that the file can import its neighbours but cannot hide a library.
    if (folder := str(path.parent.absolute())) not in sys.path:
        sys.path.append(folder)
    spec = spec_from_file_location(f"jcas_method_{path.stem}", path.absolute())
    assert spec and spec.loader
    module = sys.modules[spec.name] = module_from_spec(spec)
    # From its source: Python's bytecode cache misses an edit of equal length within a second.
    exec(compile(path.read_bytes(), str(path.absolute()), "exec"), vars(module))
    return module
