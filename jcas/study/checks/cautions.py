"""Ways in which a study that can run may not measure what its author has in mind."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from jcas.radio.numerology import Problem
from jcas.scene.ensemble import MAX_TARGETS
from jcas.scene.limits import TableCourse
from jcas.scene.mirrors import in_space, legs
from jcas.scene.population import draw_truth
from jcas.scene.randomness import Stream, generators
from jcas.study.points import Sweep

MAX_SAMPLED_SCENES, SAMPLED_PATHS = 8, 40
QUANTITIES = {
    "start_range_m": ("start ranges", " m"),
    "range_m": ("ranges", " m"),
    "speed_mps": ("speeds", " m/s"),
    "start_angle_deg": ("start angles", "°"),
    "heading_deg": ("headings", "°"),
}


def cut_spans(sweep: Sweep) -> Iterator[Problem]:
    """The spans that were asked for, and that redrawing cuts short."""
    firsts = {course: (point, key) for point, key, course in reversed([*sweep.each_course()])}
    for course, (point, section) in reversed(firsts.items()):
        motion, at = course.motion, point.label if len(firsts) > 1 else ""
        for cut in course.cuts:
            name, unit = QUANTITIES[cut.key]
            is_from_table = motion.model == "file" and cut.asked != course.asked[cut.key]
            yield (
                f"{section}.{'file' if is_from_table else cut.key}",
                f"{at}of the {name} from {_span(cut.asked)}{unit}, only about "
                f"{_span(cut.drawn)}{unit} are drawn, because a path must stay within "
                f"{_span(motion['range_m'])} m, {_span(motion['velocity_mps'])} m/s and "
                f"{_span(motion['angle_deg'])}° for {course.duration_s:.3g} s. Widen the gate and "
                "any limits that you set, or use fewer frames.",
            )


def range_migration(sweep: Sweep) -> Iterator[Problem]:
    """The point, if any, at which a target that is held still would cross most range cells."""
    crossings = []
    for point, _, course in sweep.each_course():
        cells_per_mps = point.study.radio.frame_duration_s / point.study.radio.range_cell_m
        is_pair = point.study.paths == "pair"
        faster_mps = abs(point.study.scene.velocity_separation_mps) * is_pair
        may_cross = (np.abs(course.motion["velocity_mps"]).max() + faster_mps) * cells_per_mps > 1
        if may_cross and not point.study.target.moves_in_frame:
            speed_mps = course.fastest_mps + faster_mps
            crossings.append((speed_mps * cells_per_mps, speed_mps, point))
    cells, speed_mps, point = max(crossings, key=lambda x: x[:2], default=(0, 0, sweep.points[0]))
    if cells > 1:
        yield (
            "target.moves_in_frame",
            f"{point.label}is off, but at {speed_mps:.3g} m/s the target crosses {cells:.2f} range "
            "cells within a frame. That would smear its echo, so the results are too good. Set it "
            f"to true, or use fewer {point.study.length_key}.",
        )


def left_out(sweep: Sweep) -> Iterator[Problem]:
    """The first point, if any, whose table has more paths in a run than it has targets."""
    for point, _, course in sweep.each_course():
        most = course.replay.most_targets if isinstance(course, TableCourse) else 0
        if most > point.study.targets:
            remedy = f"Raise it to {most}" if most <= MAX_TARGETS else "Use fewer frames"
            yield (
                "targets",
                f"{point.label}is {point.study.targets}, but up to {most} of the table's paths are "
                f"in view within {course.duration_s:.3g} s. Only the nearest are played. {remedy}, "
                "or narrow the trajectory's limits.",
            )
            return


def hidden_by_walls(sweep: Sweep) -> Iterator[Problem]:
    """The first point, if any, whose walls often stand between the radio and a target."""
    scenes = {}
    for index, courses in sweep.courses.items():
        if (study := sweep.points[index].study).walls and study.targets:
            scenes[*study.walls.values(), *courses.values()] = index
    for index in islice(scenes.values(), MAX_SAMPLED_SCENES):
        point, cohorts = sweep.points[index], sweep.cohorts(index)
        study, link = point.study, point.study.radio.link
        streams = generators(0, Stream.MOTION, range(max(SAMPLED_PATHS // study.targets, 1)))
        state = draw_truth(cohorts, study.scene, np.linspace(0, study.duration_s, 8), streams).state
        points_m = in_space(link.position(state[np.isfinite(state[..., 0])]))
        ways = (legs(x, points_m, study.world.mirrors) for x in (link.transmitter, link.receiver))
        is_hidden = np.any([each.coefficient[:, 0] == 0 for each in ways], axis=0)
        if is_hidden.any():
            yield (
                "walls",
                f"{point.label}hide a target for about {max(is_hidden.mean(), 0.01):.0%} of its "
                "time, in which it counts as missed. Paths do not avoid walls: keep them clear "
                "with the trajectory's range_m and angle_deg.",
            )
            return


def mirrors_at_rest(sweep: Sweep) -> Iterator[Problem]:
    """The first point, if any, whose receiver is left to see its own mirror image."""
    for point in (sweep.points[index] for index in sweep.courses):
        study, link = point.study, point.study.radio.link
        if study.receiver.clutter == "none" and not link.is_bistatic and study.world.mirrors:
            own = legs(link.receiver, np.zeros(3), study.world.mirrors)
            if own.coefficient[1:].any():
                yield (
                    "receiver.clutter",
                    f"{point.label}is none, so a wall's or the ground's own echo, which is far "
                    "stronger than a target's, will be taken for one. Set it to mean.",
                )
                return


def running_walkers(sweep: Sweep) -> Iterator[Problem]:
    """Outside a group, a kind leaves the motion as it is."""
    for point in (sweep.points[index] for index in sweep.courses):
        target, motion = point.study.target, point.study.trajectory
        is_walker = target.body and target.kind == "person" and not point.study.groups
        if is_walker and motion.model == "paper" and not motion.departs_in("speed_mps"):
            problem = "is paper, so this walker runs at over 20 m/s. Set it to pedestrian."
            yield "trajectory.model", point.label + problem
            return


CAUTIONS = cut_spans, running_walkers, range_migration, left_out, hidden_by_walls, mirrors_at_rest


def _span(span: tuple[float, float]) -> str:
    return f"{round(span[0], 1):g} to {round(span[1], 1):g}"
