"""The fields of a parameter model by dotted key: reading their values, and explaining mistakes."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache, reduce
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from jcas.errors import closest, suggest
from jcas.files.text.clock import is_stamp, parse_stamp
from jcas.files.text.quantities import has_unit, parse_quantity
from jcas.parameters import ConflictError

NAME = "NAME"  # stands for any name in a section of named things, such as groups
EMPTY = ("", "~", "null", "none")


@cache
def fields_of(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """A model's leaf fields by their dotted keys."""
    fields: dict[str, FieldInfo] = {}
    for name, info in model.model_fields.items():
        inner, prefix = info.annotation, name
        if get_origin(inner) is dict:
            inner, prefix = get_args(inner)[1], f"{name}.{NAME}"
        if isinstance(inner, type) and issubclass(inner, BaseModel):
            fields |= {f"{prefix}.{key}": leaf for key, leaf in fields_of(inner).items()}
        else:
            fields[name] = info
    return fields


def fields_near(model: type[BaseModel], key: str) -> dict[str, FieldInfo]:
    """The same, with the name that this key uses in place of NAME."""
    section, name, *_ = *key.split("."), NAME
    return _named_fields(model, section, name)


@lru_cache(maxsize=256)
def _named_fields(model: type[BaseModel], section: str, name: str) -> dict[str, FieldInfo]:
    general, own = f"{section}.{NAME}.", f"{section}.{name}."
    return {key.replace(general, own): info for key, info in fields_of(model).items()}


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """{'radio.symbols': 64} → {'radio': {'symbols': 64}}."""
    tree: dict[str, Any] = {}
    for key, value in values.items():
        *sections, name = key.split(".")
        reduce(lambda inner, section: inner.setdefault(section, {}), sections, tree)[name] = value
    return tree


def _kinds(annotation: Any) -> set[Any]:
    """Every type that an annotation is built from."""
    if get_origin(annotation) is Literal:
        return {Literal}
    parts = [part for part in get_args(annotation) if isinstance(part, type) or get_origin(part)]
    return {get_origin(annotation) or annotation}.union(*map(_kinds, parts))


def number_kind(annotation: Any) -> type | None:
    """int or float, for a key that takes a single number."""
    kinds = _kinds(annotation)
    return None if tuple in kinds else next((x for x in (float, int) if x in kinds), None)


def convert(text: Any, key: str, annotation: Any) -> Any:
    kinds = _kinds(annotation)

    def one(item: Any) -> Any:
        if isinstance(item, list):
            return [one(part) for part in item]
        if type(None) in kinds and item.lower() in EMPTY:
            return None
        if Literal in kinds and item:
            return item.lower()
        if not item:
            raise ValueError("has no value. Give one, or remove the key")
        if key.endswith("first_time_s") and is_stamp(item):
            return parse_stamp(item).seconds
        return parse_quantity(item, key) if kinds & {int, float} else item

    is_bare_list = isinstance(text, str) and {tuple, str} <= kinds and text.lower() not in EMPTY
    if is_bare_list:
        text = re.split(r"\s*[,;]\s*", text)
    return one(text)


def guess(text: Any, key: str) -> Any:
    """The value of a key that has no declared type."""
    if isinstance(text, list):
        return [guess(item, key) for item in text]
    try:
        return parse_quantity(text, key)
    except ValueError:
        return {"true": True, "false": False, "null": None}.get(text.lower(), text)


def usual_key(key: str, text: Any) -> str:
    """The key that is meant by one of the radio's that has two spellings."""
    name = ".".join(key.split(".")[-2:])
    texts = text if isinstance(text, list) else [text]
    if name == "radio.cyclic_prefix" and texts and all(has_unit(str(each)) for each in texts):
        return f"{key}_s"
    if name == "radio.spacing_hz":
        return key.removesuffix("spacing_hz") + "subcarrier_spacing_hz"
    return key


def unknown_key(key: str, keys: list[str]) -> str:
    if inside := [name.removeprefix(f"{key}.") for name in keys if name.startswith(f"{key}.")]:
        return f"is a section, not a value. Set its keys: {', '.join(inside)}."
    if re.search("(antenna|element).*spacing", key):
        return "unknown key. For a recording, give recording.antenna_spacing_m."
    if "spacing" in key or key.endswith(("scs", "scs_hz")):
        spacing = "nr.spacing_hz" if key.startswith("nr.") else "radio.subcarrier_spacing_hz"
        return f"unknown key. Did you mean '{spacing}'?"
    if key.startswith("nr.bandwidth"):
        return "unknown key. Did you mean 'nr.channel_hz'?"
    if key.endswith(("sample_rate", "sample_rate_hz")):
        return "unknown key. Give radio.bandwidth_hz, which is the subcarriers times their spacing."
    if meant := _meant(key, keys):
        return f"unknown key. Did you mean {' or '.join(map(repr, meant))}?"
    return "unknown key. The keys are in docs/studies.md, and in the file that `jcas init` writes."


def _meant(key: str, keys: list[str]) -> list[str]:
    """The keys of that name, be it mistyped, in another section or with another unit or none."""
    by_spelling: dict[str, list[str]] = {}
    for known in keys:
        # A shared section or unit must not make two names look alike.
        section, _, name = _without_unit(known).rpartition(".")
        for spelling in {name, f"{section}_{name}".lstrip("_")}:
            by_spelling.setdefault(spelling, []).append(known)
    section, _, name = _without_unit(key).rpartition(".")
    beside = [x for x, known in by_spelling.items() if x in known or f"{section}.{x}" in known]
    word = name if name in by_spelling else closest(name, beside) or closest(name, by_spelling)
    meant = by_spelling[word] if word else []
    sections = {known.rpartition(".")[0] for known in keys} - {""}
    if not meant and not section and (word := closest(name, sections)):
        return [word]
    if inside := [known for known in meant if section and known.startswith(f"{section}.")]:
        return inside
    meant = [known for known in meant if NAME not in known] or meant
    own = closest(section, sections) or ""
    return [known for known in meant if known.rpartition(".")[0] == own] or meant


def _without_unit(key: str) -> str:
    return re.sub(r"_(db|dbm|dbi|dbsm|m2|[kmg]?hz|[kcm]?m|[mun]?s|sec|mps2?|kmh|deg|rad)$", "", key)


def first_problem(
    error: ValidationError, model: type[BaseModel], values: Mapping[str, Any]
) -> tuple[str, str]:
    """The key at fault among values by dotted key, and what is wrong with it."""
    first = error.errors()[0]
    if isinstance(conflict := first.get("ctx", {}).get("error"), ConflictError):
        return conflict.key, conflict.problem
    key = ".".join(part for part in first["loc"] if isinstance(part, str))
    if key not in values and first["type"] != "missing":
        return key, f"the other keys make it {first['input']}, which is out of range. Change them."
    return key, _explain(first, key, model, values.get(key))


def _explain(error: Mapping[str, Any], key: str, model: type[BaseModel], value: Any) -> str:
    info = fields_near(model, key)[key]
    if error["type"] == "literal_error":
        first, *_ = choices = get_args(info.annotation)
        choices = get_args(first) or choices  # a choice that may be unset is one level down
        return f"'{value}' is not known. {suggest(str(value), choices)}"
    if error["type"] in ("tuple_type", "too_long", "missing") and value is not None:
        return f"must be a list like {list(info.default or (1, 2))}, not {value}."
    if error["type"] == "missing":
        return "is missing. Add it."
    rule = error["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    return f"{value} is not possible: {rule}."
