"""Import a method's module, and give it its settings."""

import sys
import traceback
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, get_type_hints

from pydantic import TypeAdapter

from jcas.errors import InputError


@cache
def load_method(source: str) -> ModuleType:
    """The module with a dotted name, or in a Python file."""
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
    if not callable(getattr(module, "track", None)):
        raise InputError(f"{source}: is no method. Define track(frames, start) in it.")
    return module


def typed_settings(method: ModuleType, values: Mapping[str, Any]) -> dict[str, Any]:
    """Turn sections of keys into the parameter objects that `track` is annotated with."""
    sections = {key: value for key, value in values.items() if isinstance(value, dict)}
    types = get_type_hints(method.track) if sections else {}
    typed = {
        key: TypeAdapter(types.get(key, dict)).validate_python(values[key]) for key in sections
    }
    return {**values, **typed}


def _load_file(path: Path) -> ModuleType:
    # Last, so that the file can import its neighbours but cannot hide a library.
    sys.path.append(str(path.parent.absolute()))
    spec = spec_from_file_location(f"jcas_method_{path.stem}", path.absolute())
    assert spec and spec.loader
    module = sys.modules[spec.name] = module_from_spec(spec)
    # From its source: Python's bytecode cache misses an edit of equal length within a second.
    exec(compile(path.read_bytes(), str(path.absolute()), "exec"), vars(module))
    return module
