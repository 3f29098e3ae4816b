"""Read a study file, and refuse it before any job if it cannot run."""

import math
from operator import attrgetter
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from jcas.errors import InputError
from jcas.methods.registry import find_method
from jcas.scene.motion import check_fit
from jcas.scene.randomness import Stream, generators
from jcas.study.checks import study_problems
from jcas.study.plan import motions
from jcas.study.points import Point, expand
from jcas.study.schema import Study, Sweep
from jcas.text.keyed import KeyedFile

MAX_POINTS = 2000


def load_study(path: Path) -> Sweep:
    """The study in a file, named after it."""
    file = KeyedFile.read(path, Study)
    swept = {key: file.values.pop(key) for key in list(file.values) if key.startswith("sweep.")}
    if file.values.pop("sweep", ""):
        raise file.error("sweep", "takes keys with lists, like sweep: {snr_db: [-20, 0]}.")
    if misspelt := [key for key in file.values if _looks_like_sweep(key)]:
        raise file.error(misspelt[0].partition(".")[0], "unknown key. Did you mean 'sweep'?")

    values = file.typed_values(Study)
    if "methods" in values:
        values["methods"] = _method_names(file, values["methods"])
    sweep = Sweep(
        name=path.stem,
        base=file.build(Study, values),
        values=dict(_swept(file, key, texts) for key, texts in swept.items()),
    )
    _check(file, sweep)
    return sweep


def _looks_like_sweep(key: str) -> bool:
    section = key.partition(".")[0]
    return section.startswith("sw") and section not in Study.model_fields


def _method_names(file: KeyedFile, names: list[Any]) -> list[str]:
    try:
        found = [find_method(str(name)).name for name in names]
    except InputError as error:
        raise file.error("methods", str(error)) from None
    if not found or len(set(found)) < len(found):
        raise file.error("methods", "name at least one method, and each once.")
    return found


def _swept(file: KeyedFile, full_key: str, texts: Any) -> tuple[str, list[Any]]:
    key = full_key.removeprefix("sweep.")
    if key == "methods":
        raise file.error(full_key, "every point runs all methods. List them under methods.")
    values: list[Any] = []
    for text in texts if isinstance(texts, list) else [texts]:
        study = file.build(Study, {key: file.typed(Study, key, text, "sweep.")}, "sweep.")
        if (value := attrgetter(key)(study)) in values:
            raise file.error(full_key, f"lists {value} twice. Remove one.")
        values.append(value)
    if not values:
        raise file.error(full_key, "has no values. List some, or remove the key.")
    return key, values


def _check(file: KeyedFile, sweep: Sweep) -> None:
    if (count := math.prod(map(len, sweep.values.values()))) > MAX_POINTS:
        raise file.error("sweep", f"has {count} points, over {MAX_POINTS}. Split the study.")
    try:
        points = expand(sweep)
    except ValidationError as error:
        first = error.errors()[0]
        raise file.error(
            "sweep.radio.bandwidth_hz",
            f"holding the spacing makes radio.{first['loc'][-1]} {first['input']}, which is out of "
            "range. Drop that bandwidth, or set bandwidth_sweep_holds: samples.",
        ) from None
    for point in points:
        for key, problem in study_problems(point.study):
            key = f"sweep.{key}" if key in point.swept else key
            raise file.error(key, _at(point) + problem)
    try:
        for motion, duration_s in dict.fromkeys(motions(points)):
            check_fit(motion, duration_s, generators(0, Stream.MOTION, [0])[0])
    except InputError as error:
        raise InputError(f"{file.path}: {error}") from None


def _at(point: Point) -> str:
    settings = ", ".join(f"{key} = {value}" for key, value in point.swept.items())
    return f"with {settings}: " if settings else ""
