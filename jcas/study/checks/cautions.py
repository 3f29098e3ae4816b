"""Ways in which a study that can run may not measure what its author has in mind."""

from collections.abc import Iterator

import numpy as np

from jcas.radio.numerology import Problem
from jcas.scene.ensemble import MAX_TARGETS
from jcas.scene.limits import TableCourse
from jcas.study.points import Sweep

QUANTITIES = {
    "start_range_m": ("start ranges", " m"),
    "range_m": ("ranges", " m"),
    "speed_mps": ("speeds", " m/s"),
    "start_angle_deg": ("start angles", "°"),
    "heading_deg": ("headings", "°"),
}


def cut_spans(sweep: Sweep) -> Iterator[Problem]:
    """The spans that were asked for, and that redrawing cuts short."""
    points = {course: sweep.points[index] for index, course in reversed(sweep.courses.items())}
    for course, point in reversed(points.items()):
        motion, at = course.motion, point.label if len(points) > 1 else ""
        for cut in course.cuts:
            name, unit = QUANTITIES[cut.key]
            is_from_table = motion.model == "file" and cut.asked != course.asked[cut.key]
            yield (
                "trajectory.file" if is_from_table else f"trajectory.{cut.key}",
                f"{at}of the {name} from {_span(cut.asked)}{unit}, only about "
                f"{_span(cut.drawn)}{unit} are drawn, because a path must stay within "
                f"{_span(motion['range_m'])} m, {_span(motion['velocity_mps'])} m/s and "
                f"{_span(motion['angle_deg'])}° for {course.duration_s:.3g} s. Widen the gate and "
                "any limits that you set, or use fewer frames.",
            )


def range_migration(sweep: Sweep) -> Iterator[Problem]:
    """The point, if any, at which a target that is held still would cross most range cells."""
    crossings = []
    for index, course in sweep.courses.items():
        point = sweep.points[index]
        cells_per_mps = point.study.radio.frame_duration_s / point.study.radio.range_cell_m
        is_pair = point.study.paths == "pair"
        faster_mps = abs(point.study.scene.velocity_separation_mps) * is_pair
        may_cross = (np.abs(course.motion["velocity_mps"]).max() + faster_mps) * cells_per_mps > 1
        if may_cross and not point.study.target.moves_in_frame:
            speed_mps = course.fastest_mps + faster_mps
            crossings.append((speed_mps * cells_per_mps, speed_mps, index))
    cells, speed_mps, index = max(crossings, default=(0, 0, 0))
    if cells > 1:
        point = sweep.points[index]
        yield (
            "target.moves_in_frame",
            f"{point.label}is off, but at {speed_mps:.3g} m/s the target crosses {cells:.2f} range "
            "cells within a frame. That would smear its echo, so the results are too good. Set it "
            f"to true, or use fewer {point.study.length_key}.",
        )


def left_out(sweep: Sweep) -> Iterator[Problem]:
    """The first point, if any, whose table has more paths in a run than it has targets."""
    for index, course in sweep.courses.items():
        point = sweep.points[index]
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


def _span(span: tuple[float, float]) -> str:
    return f"{round(span[0], 1):g} to {round(span[1], 1):g}"
