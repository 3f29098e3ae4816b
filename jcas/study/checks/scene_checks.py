"""Conditions on a simulated scene's targets, paths and walls."""

import math
from collections.abc import Iterator, Sequence

from jcas.radio.numerology import Problem
from jcas.scene.mirrors import MAX_WALLS
from jcas.scene.motion import Motion
from jcas.scene.population import Cohort
from jcas.scene.target import STANDARD_TARGETS, Target
from jcas.scene.truth import Traits
from jcas.study.schema import Study

MAX_RAYS = 20_000
OF_THE_WHOLE_SCENE = ("reference_range_m", "moves_in_frame")


def scene_problems(study: Study) -> Iterator[Problem]:
    for name, (_, target) in study.cast.items():
        section = f"groups.{name}." * bool(name)
        motion = study.groups[name].trajectory if name else study.trajectory
        for key, problem in (
            *_target_problems(target, study),
            *_motion_problems(motion.resolved()),
        ):
            yield section + key, problem
    if study.paths == "table":
        yield from _replay_problems(study)
    yield from _wall_problems(study)


def cast_problems(study: Study, cohorts: Sequence[Cohort]) -> Iterator[Problem]:
    """What shows only once the tables are read, since they may give each path its kind."""
    world, rays, bodies = study.world, study.clutter.swaying, set()
    for name, count, *_, table in (cohort for cohort in cohorts if cohort.targets):
        traits = {path.traits._replace(group=name) for path in table} or {Traits(name)}
        targets, section = {*map(study.target_of, traits)}, f"groups.{name}." * bool(name)
        if study.has_budget and any(target.rcs_dbsm is None for target in targets):
            problem = "is missing, and a budget needs it. Set it, or target.kind."
            yield f"{section}target.rcs_dbsm", problem
        rays += count * max(world.rays(target.shape) for target in targets)
        bodies |= {target.kind for target in targets if target.body}
    if bodies == {"point"}:
        kinds = ", ".join(STANDARD_TARGETS)
        yield "target.body", f"a point has none. Set target.kind to one of {kinds}, or remove it."
    if rays > MAX_RAYS:
        yield (
            "groups" if study.groups else "targets",
            f"make {rays} rays, over the limit of {MAX_RAYS}. Use fewer targets, walls or "
            "diffuse.rays, or no target.body.",
        )


def _target_problems(target: Target, study: Study) -> Iterator[Problem]:
    if (least := target.blocked_share / (1 - target.blocked_share)) > target.blocked_frames:
        yield "target.blocked_frames", f"is too short for that share. Use {least:.3g} or more."
    for key in OF_THE_WHOLE_SCENE:
        if getattr(target, key) != getattr(study.target, key):
            yield f"target.{key}", "holds for the whole scene. Set it outside the groups."


def _motion_problems(motion: Motion) -> Iterator[Problem]:
    if motion.model == "file" and motion.file is None:
        yield "trajectory.model", "'file' needs a table of paths. Name it in trajectory.file."
    if motion.speed_mps and motion.speed_mps[0] < 0:
        yield "trajectory.speed_mps", "a speed cannot be negative. Paths run both ways as it is."
    if motion["range_m"][0] <= 0:
        yield "trajectory.range_m", "the target cannot sit on the array. Start beyond 0."
    if max(map(abs, motion["angle_deg"])) > 90:
        yield "trajectory.angle_deg", "a linear array cannot tell front from back. Stay in ±90."


def _replay_problems(study: Study) -> Iterator[Problem]:
    if study.groups:
        yield "scene.paths", "'table' takes no groups. Give the table a column kind or rcs_dbsm."
    if study.trajectory.model != "file":
        yield "scene.paths", "'table' needs a table of paths. Name it in trajectory.file."
    if study.trajectory.base_station_m is None:
        yield "scene.paths", "'table' needs the array's place. Set trajectory.base_station_m."
    problem = "the transmit beam follows the first target, and in a table nobody stays. Remove it."
    if study.link.snr_db is not None:
        yield "link.snr_db", problem
    if not study.beam.normalise_echo:
        yield "beam.normalise_echo", problem


def _wall_problems(study: Study) -> Iterator[Problem]:
    if len(study.walls) > MAX_WALLS:
        yield "walls", f"are {len(study.walls)}, over the limit of {MAX_WALLS}. Use fewer."
    for name, wall in study.walls.items():
        for key in ("from_m", "to_m"):
            if getattr(wall, key) is None:
                yield f"walls.{name}.{key}", "is missing. Give both ends, each like [-10, 25]."
        if wall.from_m and wall.to_m and math.dist(wall.from_m, wall.to_m) < 1e-3:
            yield f"walls.{name}.to_m", "is where the wall begins. Give its other end."
