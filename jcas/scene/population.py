"""The truth of a scene with any number of targets."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from jcas.errors import InputError
from jcas.radio.link import Link, direction
from jcas.scene.ensemble import Ensemble
from jcas.scene.measured import TablePath, rotation_to
from jcas.scene.motion import Motion
from jcas.scene.randomness import named
from jcas.scene.replay import Replay
from jcas.scene.trajectories import PathSource
from jcas.scene.truth import Traits, Truth

CROSSING_ROUNDS, CROSSINGS_AT_ONCE = 500, 8


class Cohort(NamedTuple):
    """Targets whose paths are drawn alike: a group's, or without a name all of a scene's."""

    name: str
    targets: int
    motion: Motion
    duration_s: float
    table: Sequence[TablePath] = ()


def draw_truth(
    cohorts: Sequence[Cohort],
    ensemble: Ensemble,
    time_s: np.ndarray,
    generators: Sequence[Generator],
) -> Truth:
    """One trajectory from each generator, sampled at `time_s`. Adding a target changes no other."""
    lead = next((cohort for cohort in cohorts if cohort.targets), cohorts[0])
    targets, link = sum(cohort.targets for cohort in cohorts), lead.motion.link
    if targets > 1 and ensemble.paths == "table":
        return Replay(lead.table, lead.motion, lead.duration_s).draw(time_s, generators, targets)
    if not targets:
        return Truth(time_s, np.full((len(time_s), len(generators), 3), np.nan))

    members = _members(cohorts, generators)
    name, source, streams = next(members)
    is_crossing = targets > 1 and ensemble.paths == "crossing"
    drawn = source.draw(np.append(time_s, source.clock_s if is_crossing else []), streams)
    first, on_clock = np.split(_motion(drawn), [len(time_s)])
    motions, traits = [first], [_traits(drawn, name)]
    for target, (name, source, streams) in enumerate(members, 1):
        # In a group it has its own stream, since the first target there is draws none.
        stays_s = np.array([_stay(ensemble, named(x, name)) for x in streams]) * lead.duration_s
        if is_crossing:
            each = zip(
                link.position(on_clock[..., :3]).swapaxes(0, 1), stays_s, streams, strict=True
            )
            paths, own = zip(*(_crossing(source, ensemble, time_s, *x) for x in each), strict=True)
            motion = np.stack(paths, axis=1)
            traits.append([x._replace(group=name) for x in own])
        elif ensemble.paths == "pair" and target == 1:
            motion = _beside(first, ensemble.separation(time_s - time_s[-1] / 2)[:, None], link)
            traits.append(_traits(drawn, name))
        else:
            motion = _motion(other := source.draw(time_s, streams))
            traits.append(_traits(other, name))
        motions.append(np.where(_during(time_s[:, None], *stays_s.T)[..., None], motion, np.nan))
    motion = np.stack(motions, axis=2) if targets > 1 else first
    return Truth(time_s, motion[..., :3], motion[..., 3:], list(zip(*traits, strict=True)))


def _members(
    cohorts: Sequence[Cohort], generators: Sequence[Generator]
) -> Iterator[tuple[str, PathSource, Sequence[Generator]]]:
    """A cohort's first target takes its generators' own numbers, and each further one a child's."""
    for name, targets, motion, duration_s, table in cohorts:
        source, own = PathSource(motion, duration_s, table), [named(x, name) for x in generators]
        for target in range(targets):
            yield name, source, [each.spawn(1)[0] for each in own] if target else own


def _motion(truth: Truth) -> np.ndarray:
    """(..., 5): the state, and the velocity along x and y."""
    assert truth.velocity_mps is not None
    return np.concatenate([truth.state, truth.velocity_mps], axis=-1)


def _traits(truth: Truth, group: str) -> list[Traits]:
    return [own._replace(group=group) for (own,) in truth.all_traits]


def _beside(motion: np.ndarray, separation: np.ndarray, link: Link) -> np.ndarray:
    """The motion (..., 5) of a target that keeps an offset in state, and so turns as fast."""

    def rates(state: np.ndarray) -> np.ndarray:
        """(..., 2, 2): of range and angle, by the velocity."""
        return link.jacobian(position_m := link.position(state), 0 * position_m)[..., ::2, :2]

    state = motion[..., :3] + separation
    wanted = rates(motion[..., :3]) @ motion[..., 3:, None]
    wanted[..., 0, 0] = -state[..., 1]
    return np.concatenate([state, np.linalg.solve(rates(state), wanted)[..., 0]], axis=-1)


def _stay(ensemble: Ensemble, generator: Generator) -> tuple[float, float]:
    """When a target appears and leaves, as shares of the run."""
    share = generator.uniform(*ensemble.stay_share)
    appears = generator.uniform(0, 1 - share)
    return appears, appears + share


def _during(time_s: np.ndarray, appears_s: np.ndarray, leaves_s: np.ndarray) -> np.ndarray:
    return (appears_s <= time_s) & (time_s <= leaves_s + 1e-6)  # a run is rounded to whole steps


def _crossing(
    source: PathSource,
    ensemble: Ensemble,
    time_s: np.ndarray,
    first_m: np.ndarray,
    stay_s: np.ndarray,
    generator: Generator,
) -> tuple[np.ndarray, Traits]:
    """State and velocity (frame, 5) of the model's path, moved to pass the first target.

    They meet in the middle half of its stay. The path is turned about the array before it is
    shifted, which keeps its heading off the line of sight.

    Args:
        first_m: (step, 2), the first target's position on the source's clock.
    """
    clock_s = source.clock_s
    first_mps = np.gradient(first_m, clock_s, axis=0) if len(clock_s) > 1 else 0 * first_m
    times_s = np.append(clock_s, time_s)
    is_there = _during(times_s, *stay_s)
    miss_m = generator.uniform(*ensemble.miss_distance_m)
    for _ in range(CROSSING_ROUNDS):
        paths = source.candidates([generator] * CROSSINGS_AT_ONCE)
        positions, velocities = (each.swapaxes(0, 1) for each in paths.at(times_s))
        for own_m, own_mps, traits in zip(positions, velocities, paths.traits, strict=True):
            meets_s = stay_s[0] + np.ptp(stay_s) * generator.uniform(0.25, 0.75)
            step = np.abs(clock_s - meets_s).argmin()
            rotation = rotation_to(np.arctan2(*own_m[step]) - np.arctan2(*first_m[step]))
            own_m, own_mps = own_m @ rotation, own_mps @ rotation
            # At the closest approach, the offset is at right angles to the relative velocity.
            course_rad = np.arctan2(*(own_mps[step] - first_mps[step]))
            offset_m = miss_m * direction(course_rad + generator.choice([-1, 1]) * np.pi / 2)
            state = source.motion.link.state(
                own_m - own_m[step] + first_m[step] + offset_m, own_mps
            )
            if source.motion.admits(state[is_there]).all():
                return np.hstack([state, own_mps])[len(clock_s) :], traits
    raise InputError(
        f"scene.paths: none of {CROSSING_ROUNDS * CROSSINGS_AT_ONCE} paths passes the first target "
        f"at {miss_m:.3g} m and keeps the trajectory's limits. Lower scene.miss_distance_m or "
        "scene.stay_share, use fewer frames, or widen the limits."
    )
