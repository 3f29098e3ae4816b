"""A sweep, and its points."""

from functools import cache, cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from jcas.parameters import Parameters
from jcas.radio import Gate
from jcas.recording.settings import Recorded
from jcas.scene.ensemble import Ensemble
from jcas.scene.limits import Course, TableCourse, fitted_course, with_room_for
from jcas.scene.motion import Motion
from jcas.scene.synthetic import STEP_S, steps_in
from jcas.study.recorded import recorded_settings, sizes_found
from jcas.study.schema import Study
from jcas.text.fields import nested
from jcas.text.paths import paths_of


class Point(NamedTuple):
    swept: dict[str, Any]
    study: Study
    recorded: Recorded | None = None  # how to read its recording, if it has one

    @property
    def case(self) -> str | None:
        return self.swept.get("case")

    @property
    def label(self) -> str:
        """The opening of a message about this point."""
        settings = ", ".join(f"{key} = {value}" for key, value in self.swept.items())
        return f"with {settings}: " if settings else ""


class Sweep(Parameters):
    """A study file: a study, and the values that some of its keys run through."""

    name: str
    base: Study
    values: dict[str, list[Any]] = Field(default_factory=dict)
    cases: dict[str, dict[str, Any]] = Field(default_factory=dict)  # the values of the key "case"
    unset_limits: tuple[str, ...] = ()  # those of base.trajectory that only its model gave
    folder: str = ""  # the file's, if it names a method that may read files from there

    @cached_property
    def points(self) -> list[Point]:
        """The product of the swept values, with the last key changing fastest."""
        combinations = product(*self.values.values())
        settings = [dict(zip(self.values, values, strict=True)) for values in combinations]
        return [_point(swept, _apply(self, dict(swept))) for swept in settings]

    @cached_property
    def courses(self) -> dict[int, Course]:
        """By the index of each simulated point, what its paths are drawn from.

        Paths suit the narrowest gate, the longest run and the widest pair, so that all points
        share them. A case is a scene of its own, and only its own points count.
        """
        by_case: dict[str | None, dict[int, Point]] = {}
        for index, point in enumerate(self.points):
            if not point.recorded:
                by_case.setdefault(point.case, {})[index] = point

        @cache
        def table(model: str, file: str | None) -> list[np.ndarray]:
            return paths_of(Motion.model_validate({"model": model, "file": file}))

        @cache
        def course(
            motion: Motion,
            is_replayed: bool,
            gates: tuple[Gate, ...],
            steps: int,
            pairs: frozenset[Ensemble],
        ) -> Course:
            given = motion, gates, steps * STEP_S, table(motion.model, motion.file)
            if is_replayed:
                return TableCourse.within(*given)
            alone = fitted_course(*given)
            return with_room_for(pairs, alone, gates) if pairs else alone

        found: dict[int, Course] = {}
        for points in by_case.values():
            gates = tuple(dict.fromkeys(point.study.gate for point in points.values()))
            # In whole steps, so that a new bandwidth's rounding does not renew every other point.
            steps = steps_in(max(point.study.duration_s for point in points.values()))
            pairs = frozenset(x.study.scene for x in points.values() if x.study.paths == "pair")
            for index, point in points.items():
                is_replayed = point.study.paths == "table"
                found[index] = course(self._asked(point), is_replayed, gates, steps, pairs)
        return found

    def stored(self) -> dict[str, Any]:
        """As JSON values, for the results. A limit that follows the study is shown as unset."""
        values = self.model_dump(mode="json", exclude={"unset_limits", "folder"})
        widened = {key for course in self.courses.values() for key in course.widened}
        values["base"]["trajectory"] |= dict.fromkeys(widened & set(self.unset_limits))
        return values

    def _asked(self, point: Point) -> Motion:
        """A point's motion, without the limits that no key has set."""
        changed = {*point.swept, *self.cases.get(point.case or "", ())}
        unset = [key for key in self.unset_limits if f"trajectory.{key}" not in changed]
        return point.study.trajectory.model_copy(update=dict.fromkeys(unset))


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
