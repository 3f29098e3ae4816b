"""The keys of a study file that change nothing at any point to which they apply."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from jcas.files.recording.settings import DEFAULTS as RECORDING_DEFAULTS
from jcas.radio.numerology import Problem
from jcas.scene.motion import DEFAULTS
from jcas.study.checks.effects import Reader, Use, value_of, why_idle
from jcas.study.points import Point, Sweep, place_in
from jcas.study.schema import Study


def idle_keys(
    sweep: Sweep, given: Iterable[str], reader: Reader, taken: Collection[str]
) -> Iterator[Problem]:
    """Of the keys given outside `sweep` and `cases`, and of all within them."""
    swept = {*sweep.values, *(step.key for step in sweep.steps.values())}

    def idle(place: str, key: str, values: list[Any], points: list[Point]) -> Iterator[Problem]:
        if all(_is_default(key, value, points or sweep.points) for value in values):
            return
        reasons = (why_idle(key, Use(reader, x.study, taken, swept)) for x in points)
        reason = next(reasons, "has no effect, since the sweep or every case replaces it.")
        if reason and all(reasons):
            yield place, f"{reason} Remove it."

    def keeps(point: Point, key: str) -> bool:
        if key == "radio.bandwidth_hz" and point.study.bandwidth_sweep_holds == "spacing":
            return True  # it sets the spacing that a sweep holds
        return key not in point.swept and key not in sweep.cases.get(point.case or "", ())

    for key in given:
        points = [point for point in sweep.points if keeps(point, key)]
        yield from idle(key, key, [value_of(sweep.base, key)], points)
    for key, values in sweep.values.items():
        yield from idle(f"sweep.{key}", key, values, sweep.points)
    in_cases: dict[tuple[str, str], list[Point]] = {}  # a case's own steps are judged together
    for point in sweep.points:
        for key in sweep.cases.get(case := point.case or "", ()):
            in_cases.setdefault((place_in(case, key, sweep.steps), key), []).append(point)
    for (place, key), points in in_cases.items():
        yield from idle(place, key, [sweep.cases[x.case or ""][key] for x in points], points)


def _is_default(key: str, value: Any, points: list[Point]) -> bool:
    section, _, name = key.partition(".")
    models = {"paper", *(point.study.trajectory.model for point in points)}
    defaults = [DEFAULTS[model].get(name) for model in models if section == "trajectory"]
    if any(point.recorded for point in points):
        defaults.append(RECORDING_DEFAULTS.get(key))
    return value in (value_of(Study(), key), *filter(None, defaults))
