"""Set the limits that a study leaves unset, so that they do not cut what it asks for.

A model's own limits hold for as long as they suit the study, so a wider gate alone changes no path.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from jcas.errors import InputError
from jcas.radio.numerology import Gate
from jcas.scene.ensemble import Ensemble
from jcas.scene.measured import TablePath
from jcas.scene.motion import DEFAULTS, LIMIT_KEYS, Motion
from jcas.scene.randomness import Stream, generators
from jcas.scene.replay import Replay
from jcas.scene.trajectories import PathSource, Pilot

SPAN_KEYS = ("start_range_m", "speed_mps", "start_angle_deg", "heading_deg")
MIN_COVERAGE = 0.85  # a span counts as cut if the paths that are kept cover less of it
NEAREST_M = 0.1  # where the user's paths may come as near as they like


class Cut(NamedTuple):
    """A span that was asked for, and the part of it that redrawing leaves."""

    key: str
    asked: tuple[float, float]
    drawn: tuple[float, float]
    coverage: float  # the share of all draws that fall in that part


@dataclass(frozen=True, eq=False)
class Course:
    """What a point's paths are drawn from: a motion with all its limits set, and for how long."""

    motion: Motion
    duration_s: float
    asked: Motion  # before its limits were set
    table: Sequence[TablePath] = ()
    widened: tuple[str, ...] = ()  # the limits that are no longer the model's

    @cached_property
    def source(self) -> PathSource:
        return PathSource(self.motion, self.duration_s, self.table)

    @cached_property
    def can_fit(self) -> bool:
        return self.source.can_fit(generators(0, Stream.MOTION, [0])[0])

    @cached_property
    def pilot(self) -> Pilot:
        return self.source.pilot(generators(0, Stream.MOTION, [0])[0])

    @property
    def fastest_mps(self) -> float:
        return self.pilot.fastest_mps

    def check(self) -> None:
        """Refuse a course from which nothing can be drawn."""
        if not self.can_fit:
            raise self.source.cannot_fit()

    @cached_property
    def cuts(self) -> list[Cut]:
        """The spans of the user's keys, or of the user's table, that lose much to the limits."""
        asked, is_table = self.asked, self.motion.model == "file"
        spans = {key: asked[key] for key in SPAN_KEYS if asked.departs_in(key)}
        if is_table:
            from_table = SPAN_KEYS[:3] if asked.base_station_m else ("speed_mps",)
            spans = {key: x for key, x in spans.items() if key in SPAN_KEYS[:3]}
            spans |= dict.fromkeys(from_table)
        cuts = [cut for key, span in spans.items() if (cut := self._cut(key, span))]
        if asked.departs_in("range_m") and not (asked.start_range_m or asked.base_station_m):
            own, gated = asked["range_m"], self.motion["range_m"]  # paths start anywhere in it
            if np.ptp(gated) < MIN_COVERAGE * np.ptp(own):
                cuts.append(Cut("range_m", own, gated, np.ptp(gated) / np.ptp(own)))
        return cuts

    @property
    def coverage(self) -> float:
        """Of the span that is cut most; negative if no path fits."""
        return min((cut.coverage for cut in self.cuts), default=1) if self.can_fit else -1

    def _cut(self, key: str, asked: tuple[float, float] | None) -> Cut | None:
        values = self.pilot.starts[key]
        if not (count := len(kept := values[self.pilot.fits])):
            return None
        # A tail so thin that few studies would meet it does not count as covered.
        tail = 0.025 if count >= 100 else 0
        low, high = np.quantile(kept, [tail, 1 - tail])
        coverage = min(
            1, np.mean((low - 1e-6 <= values) & (values <= high + 1e-6)) / (1 - 2 * tail)
        )
        # The distribution function of the sample range: so few fair draws might span no more.
        by_chance = count * coverage ** (count - 1) - (count - 1) * coverage**count
        if coverage >= MIN_COVERAGE or by_chance > 1e-3:
            return None
        asked = asked or (values.min(), values.max())
        return Cut(key, asked, (kept.min(), kept.max()), float(coverage))


class TableCourse(Course):
    """A table that is played as one scene. Nothing is redrawn, so nothing is cut."""

    @classmethod
    def within(
        cls, asked: Motion, gates: Collection[Gate], duration_s: float, table: Sequence[TablePath]
    ) -> "TableCourse":
        """With all that the array can see in the limits that are unset."""
        model = asked.resolved()
        limits = {key: span for key, span in _widest(model).items() if asked[key] is None}
        motion = reduce(Motion.within, gates, model.model_copy(update=limits))
        return cls(motion, duration_s, model, table, tuple(limits))

    @cached_property
    def replay(self) -> Replay:
        return Replay(self.table, self.motion, self.duration_s)

    @cached_property
    def cuts(self) -> list[Cut]:
        return []

    @property
    def fastest_mps(self) -> float:
        return self.replay.fastest_mps

    def check(self) -> None:
        if not self.replay.most_targets:
            raise InputError(
                f"{self.motion.file}: no path comes within {list(self.motion['range_m'])} m and "
                f"{list(self.motion['angle_deg'])}° of the array. Move trajectory.base_station_m, "
                "turn trajectory.facing_deg, or widen the gate."
            )


def with_room_for(pairs: Collection[Ensemble], course: Course, gates: Collection[Gate]) -> Course:
    """The course, narrowed so that the second target of each pair stays in view.

    The candidates stay the same, so a path that leaves that room is the one drawn without a pair.
    """
    ends_s = np.array([-0.5, 0.5]) * course.duration_s
    offsets = np.concatenate([pair.separation(ends_s) for pair in pairs]) * (1, 1, np.degrees(1))
    own = np.array([course.motion[key] for key in LIMIT_KEYS])
    views = np.array([(gate.range_m, gate.velocity_mps, (-90, 90)) for gate in gates], float)
    views[:, 0] = views[:, 0].clip(course.motion.link.direct_range_m + NEAREST_M)
    low = np.maximum(own[:, 0], views[..., 0].max(axis=0) - offsets.min(axis=0))
    high = np.minimum(own[:, 1], views[..., 1].min(axis=0) - offsets.max(axis=0))
    limits = dict(zip(LIMIT_KEYS, zip(low.tolist(), high.tolist(), strict=True), strict=True))
    limits["start_range_m"] = course.motion.start_range_m or course.motion["range_m"]
    narrowed = replace(course, motion=course.motion.model_copy(update=limits))
    if course.can_fit and not narrowed.can_fit:
        raise InputError(
            "scene: no path leaves room for the pair's second target within the gate and ±90°. "
            "Use smaller separations or the opposite sign, fewer frames, or a wider gate."
        )
    return narrowed


def fitted_course(
    asked: Motion,
    gates: Collection[Gate],
    duration_s: float,
    table: Sequence[TablePath] = (),
    fills_gate: bool = False,
) -> Course:
    """The course within all gates whose unset limits are widened no more than is of use.

    With `fills_gate`, an unset limit of range is left to the gates in any case.
    """
    model, unset = asked.resolved(), [key for key in LIMIT_KEYS if asked[key] is None]
    widest = _widest(model)

    def course(limits: dict[str, Any], start_range_m: tuple[float, float] | None = None) -> Course:
        motion = reduce(Motion.within, gates, model.model_copy(update=limits))
        start_range_m, (near, far) = motion.start_range_m or start_range_m, motion["range_m"]
        is_outside = start_range_m and (start_range_m[1] < near or start_range_m[0] > far)
        if is_outside and not model.departs_in("start_range_m"):
            start_range_m = (near, far)
        motion = motion.model_copy(update={"start_range_m": start_range_m})
        return Course(motion, duration_s, model, table, tuple(limits))

    needed = {key: span for key, span in _needed(model, gates, duration_s) if key in unset}
    if fills_gate and "range_m" in unset:
        needed["range_m"] = widest["range_m"]
    courses = [course(needed)]
    is_models_scene = set(gates) == {Gate()} and not any(map(model.departs_in, SPAN_KEYS))
    if courses[0].coverage == 1 or (is_models_scene and model.model != "file"):
        return courses[0]
    # One limit can cut another key's span: a fast target soon runs out of range.
    for count in range(1, len(unset) + 1):
        limits = needed | {key: widest[key] for key in unset[:count]}
        courses.append(course(limits, courses[0].motion["range_m"]))
        if courses[-1].coverage == 1:
            break
    best = max(each.coverage for each in courses)
    return next(each for each in courses if each.coverage >= best - 0.05)


def _widest(model: Motion) -> dict[str, tuple[float, float]]:
    """Limits that leave it to the gate, and to the half-plane that the array faces."""
    nearest_m = NEAREST_M if model.base_station_m else DEFAULTS["drone"]["range_m"][0]
    direct_m = model.link.direct_range_m
    if model.start_range_m and (start_m := model.start_range_m[0] - direct_m) < nearest_m:
        nearest_m = start_m / 2 if start_m > 0 else NEAREST_M
    return {
        "range_m": (direct_m + nearest_m, math.inf),
        "velocity_mps": (-math.inf, math.inf),
        "angle_deg": (-90.0, 90.0),
    }


def _needed(
    model: Motion, gates: Collection[Gate], duration_s: float
) -> Iterator[tuple[str, tuple[float, float]]]:
    """The model's limits that the study plainly oversteps, each widened on that side."""
    widest, anywhere = _widest(model), (-math.inf, math.inf)
    reach = {"range_m": model.start_range_m, "angle_deg": model.start_angle_deg}
    if model.model == "file":
        reach |= dict.fromkeys(LIMIT_KEYS if model.base_station_m else ["velocity_mps"], anywhere)
    elif model.departs_in("speed_mps") or model.departs_in("acceleration_mps2"):
        # About the standard deviation of the speed that the random acceleration adds.
        effective_s = min(duration_s, math.sqrt(2 * model["correlation_time_s"] * duration_s))
        fastest_mps = model["speed_mps"][1] + model["acceleration_mps2"] * effective_s
        reach["velocity_mps"] = (-fastest_mps, fastest_mps)
    for key in LIMIT_KEYS:
        own = model[key]
        low, high = reach.get(key) or own
        if key != "angle_deg":  # a gate that lies wholly beyond the limit oversteps it, too
            high = max(high, *(getattr(gate, key)[0] for gate in gates))
        span = (
            widest[key][0] if low < own[0] else own[0],
            widest[key][1] if high > own[1] else own[1],
        )
        if span != own:
            yield key, span
