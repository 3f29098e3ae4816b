"""A sweep, and its points."""

import json
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import product
from typing import Any, NamedTuple

from pydantic import Field

from jcas.files.recording.settings import Recorded
from jcas.files.text.fields import nested
from jcas.files.text.paths import paths_of
from jcas.parameters import Parameters
from jcas.radio.numerology import Gate, Transmitter
from jcas.scene.ensemble import Ensemble
from jcas.scene.limits import Course, TableCourse, fitted_course, with_room_for
from jcas.scene.measured import TablePath
from jcas.scene.motion import Motion
from jcas.scene.population import Cohort
from jcas.scene.synthetic import STEP_S, steps_in
from jcas.study.figure_keys import Figures
from jcas.study.recorded import recorded_settings, sizes_found
from jcas.study.schema import Study


class Point(NamedTuple):
    swept: dict[str, Any]
    study: Study
    recorded: Recorded | None = None  # how to read its recording, if it has one

    @property
    def case(self) -> str | None:
        return self.swept.get("case")

    @property
    def label(self) -> str:
        return label_of(self.swept)


def label_of(swept: dict[str, Any]) -> str:
    """The opening of a message about the point with these swept values."""
    settings = ", ".join(f"{key} = {value}" for key, value in swept.items())
    return f"with {settings}: " if settings else ""


class Step(Parameters):
    """One value of a key that a case sweeps on its own. It runs as a case, such as `ripple=3`."""

    case: str
    key: str
    value: Any

    @property
    def name(self) -> str:
        text = f"{self.value:.12g}" if isinstance(self.value, float) else self.value
        return f"{self.case}={text if isinstance(text, str) else json.dumps(text)}"


def place_in(case: str, key: str, steps: dict[str, Step]) -> str:
    """Where in the file a case's key is set."""
    if step := steps.get(case):
        return f"cases.{step.case}.{'sweep.' * (key == step.key)}{key}"
    return f"cases.{case}.{key}"


class Sweep(Parameters):
    """A study file: a study, and the values that some of its keys run through."""

    name: str
    base: Study
    given: dict[str, Any]  # the dotted keys that made the base; the others may follow a swept one
    values: dict[str, list[Any]] = Field(default_factory=dict)
    cases: dict[str, dict[str, Any]] = Field(default_factory=dict)  # the values of the key "case"
    steps: dict[str, Step] = Field(default_factory=dict)  # for those that a case's own sweep made
    unset_limits: tuple[str, ...] = ()  # those of base.trajectory that only its model gave
    folder: str = ""  # the file's, if it names a method that may read files from there
    figures: Figures = Field(Figures(), exclude=True)  # no part of the results

    @cached_property
    def points(self) -> list[Point]:
        """The product of the swept values, with the last key changing fastest."""
        return [_point(x, Study.model_validate(nested(self.keys_at(x)))) for x in self.settings]

    @cached_property
    def by_grid(self) -> list[int]:
        """The points' indices, with those together that share a pattern, and then a grid."""
        patterns: dict[Any, dict[Any, list[int]]] = {}
        for index, (_, x, _) in enumerate(self.points):
            grids = patterns.setdefault((x.radio, x.nr, x.sensing_mask), {})
            grids.setdefault((x.gate, x.receiver), []).append(index)
        return [index for grids in patterns.values() for each in grids.values() for index in each]

    @property
    def settings(self) -> list[dict[str, Any]]:
        """The swept values of each point."""
        return [dict(zip(self.values, x, strict=True)) for x in product(*self.values.values())]

    def keys_at(self, swept: dict[str, Any]) -> dict[str, Any]:
        """The dotted keys that are set at a point: the file's, its case's and the swept ones."""
        own = dict(self.cases.get(case := swept.get("case", ""), {}))
        changes = {key: value for key, value in swept.items() if key != "case"}
        if step := self.steps.get(case):
            changes[step.key] = own.pop(step.key)
        keys = self.given | own
        holds = (keys | changes).get("bandwidth_sweep_holds", self.base.bandwidth_sweep_holds)
        if "radio.bandwidth_hz" in changes and holds == "spacing":
            keys |= _holding_spacing(keys, changes["radio.bandwidth_hz"])
        return keys | changes

    def written_case(self, name: str | None) -> str | None:
        """The case in the file from which this one comes."""
        return self.steps[name].case if name in self.steps else name

    @cached_property
    def courses(self) -> dict[int, dict[str, Course]]:
        """By the index of each simulated point, what the paths of its `cast` are drawn from.

        Paths suit the narrowest gate, the longest run and the widest pair, so that all points
        share them. A case is a scene of its own, and only its own points count. So is each place
        of the transmitter.
        """
        by_case: dict[tuple[str | None, Transmitter], dict[int, Point]] = {}
        for index, point in enumerate(self.points):
            if not point.recorded:
                scene = self.written_case(point.case), point.study.radio.transmitter_m
                by_case.setdefault(scene, {})[index] = point

        @cache
        def table(model: str, file: str | None) -> list[TablePath]:
            return paths_of(Motion.model_validate({"model": model, "file": file}))

        @cache
        def course(
            motion: Motion,
            is_replayed: bool,
            gates: tuple[Gate, ...],
            steps: int,
            pairs: frozenset[Ensemble],
            fills_gate: bool,
        ) -> Course:
            given = motion, gates, steps * STEP_S, table(motion.model, motion.file)
            if is_replayed:
                return TableCourse.within(*given)
            alone = fitted_course(*given, fills_gate)
            return with_room_for(pairs, alone, gates) if pairs else alone

        found: dict[int, dict[str, Course]] = {}
        for points in by_case.values():
            gates = tuple(dict.fromkeys(point.study.gate for point in points.values()))
            # In whole steps, so that a new bandwidth's rounding does not renew every other point.
            steps = steps_in(max(point.study.duration_s for point in points.values()))
            pairs = frozenset(x.study.scene for x in points.values() if x.study.paths == "pair")
            is_cell = any(point.study.nr.channel_hz for point in points.values())
            for index, point in points.items():
                is_replayed, found[index], before = point.study.paths == "table", {}, 0
                for name, (targets, _) in point.study.cast.items():
                    leads = frozenset() if before or (name and not targets) else pairs
                    asked, before = self._asked(point, name), before + targets
                    found[index][name] = course(asked, is_replayed, gates, steps, leads, is_cell)
        return found

    def each_course(self) -> Iterator[tuple[Point, str, Course]]:
        """Of any targets: with its point, and the section of the file that describes it."""
        for index, courses in self.courses.items():
            for name, course in courses.items():
                if (point := self.points[index]).study.cast[name][0]:
                    yield point, f"groups.{name}." * bool(name) + "trajectory", course

    def cohorts(self, index: int) -> list[Cohort]:
        """Of a simulated point."""
        cast = self.points[index].study.cast
        return [
            Cohort(name, cast[name][0], course.motion, course.duration_s, course.table)
            for name, course in self.courses[index].items()
        ]

    def stored(self) -> dict[str, Any]:
        """As JSON values, for the results. A limit that follows the study is shown as unset."""
        values = self.model_dump(mode="json", exclude={"given", "unset_limits", "folder"})
        courses = [course for *_, course in self.each_course()]
        widened = {key for course in courses for key in course.widened}
        widened |= {"range_m" for course in courses if course.motion.transmitter}
        values["base"]["trajectory"] |= dict.fromkeys(widened & set(self.unset_limits))
        return values

    def _asked(self, point: Point, group: str) -> Motion:
        """A point's or its group's motion, without the limits that no key has set."""
        if group:
            return point.study.groups[group].trajectory.lit_from(point.study.radio.transmitter_m)
        changed = {*point.swept, *self.cases.get(point.case or "", ())}
        unset = [key for key in self.unset_limits if f"trajectory.{key}" not in changed]
        motion = point.study.trajectory.model_copy(update=dict.fromkeys(unset))
        return motion.lit_from(point.study.radio.transmitter_m)


def _point(swept: dict[str, Any], study: Study) -> Point:
    if study.recording.file is None:
        return Point(swept, study)
    settings = recorded_settings(study)
    return Point(swept, study.model_copy(update=sizes_found(settings)), settings)


def _holding_spacing(keys: dict[str, Any], bandwidth_hz: float) -> dict[str, int]:
    """The keys that keep a radio's spacing and its prefix's duration at another bandwidth."""
    radio = Study.model_validate(nested(keys)).radio
    scale = bandwidth_hz / radio.bandwidth_hz
    prefix = {"radio.cyclic_prefix": round(radio.cyclic_prefix * scale)}
    subcarriers = {"radio.subcarriers": round(radio.subcarriers * scale)}
    return subcarriers | (prefix if radio.cyclic_prefix_s is None else {})
