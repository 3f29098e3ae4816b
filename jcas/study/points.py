"""The points of a sweep."""

from itertools import product
from typing import Any, NamedTuple

from jcas.recording.settings import Recorded
from jcas.study.recorded import recorded_settings, sizes_found
from jcas.study.schema import Study, Sweep
from jcas.text.fields import nested


class Point(NamedTuple):
    swept: dict[str, Any]
    study: Study
    recorded: Recorded | None = None  # how to read its recording, if it has one


def expand(sweep: Sweep) -> list[Point]:
    """The product of the swept values, with the last key changing fastest."""
    combinations = product(*sweep.values.values())
    settings = [dict(zip(sweep.values, values, strict=True)) for values in combinations]
    return [_point(swept, _apply(sweep, dict(swept))) for swept in settings]


def _point(swept: dict[str, Any], study: Study) -> Point:
    if study.recording.file is None:
        return Point(swept, study)
    settings = recorded_settings(study)
    return Point(swept, study.model_copy(update=sizes_found(settings)), settings)


def _apply(sweep: Sweep, swept: dict[str, Any]) -> Study:
    base = _changed(sweep.base, sweep.cases[swept.pop("case")]) if sweep.cases else sweep.base
    holds = swept.get("bandwidth_sweep_holds", base.bandwidth_sweep_holds)
    if "radio.bandwidth_hz" in swept and holds == "spacing":
        scale = swept["radio.bandwidth_hz"] / base.radio.bandwidth_hz
        swept = {
            "radio.subcarriers": round(base.radio.subcarriers * scale),
            "radio.cyclic_prefix": round(base.radio.cyclic_prefix * scale),
        } | swept
    return _changed(base, swept)


def _changed(study: Study, changes: dict[str, Any]) -> Study:
    values = study.model_dump()
    for key, value in nested(changes).items():
        values[key] = values[key] | value if isinstance(value, dict) else value
    return Study.model_validate(values)
