"""What a seed makes of a batch of trajectories, before any noise. Both engines see the same."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from jcas.engines.setup import Setup
from jcas.radio.link import direction
from jcas.scene.bodies import POINT, Body
from jcas.scene.budget import direct_over_echo_db
from jcas.scene.echoes import Echoes, rate_of, routes_by
from jcas.scene.mirrors import in_space, legs
from jcas.scene.paths import Paths
from jcas.scene.randomness import Stream, named, sibling
from jcas.scene.sway import Sway
from jcas.scene.truth import ANGLE, RANGE, VELOCITY, Traits, Truth


class Moving:
    """Each frame's rays (trajectory, ray), before the transmit beam's gain.

    The targets come in their order, each with its centre's straight echo first, and then the
    clutter that sways. A body's rays are too many to keep, so each frame is made in turn.
    """

    def __init__(
        self, truth: Truth, centres: Paths, setup: Setup, signals: Sequence[Generator]
    ) -> None:
        self.centres, self._time_s, world = centres, truth.time_s, setup.world
        self.sway: Sway | None = None
        places: dict[Body, list[tuple[int, int]]] = defaultdict(list)
        for trajectory, own in enumerate(truth.all_traits):
            for target, traits in enumerate(own):
                places[setup.target_of(traits).shape].append((trajectory, target))

        # For each body: its echoes, and their trajectories and targets.
        self.bodies: list[tuple[Echoes, np.ndarray, np.ndarray]] = []
        self._counts = np.ones(centres.rays, int)
        if places.keys() == {POINT} and world.rays(POINT) == 1:
            return
        velocity_mps = _velocities(truth)
        streams = [_by_target(truth, signals, x) for x in (Stream.BODIES, Stream.DIFFUSE)]
        for body, own_places in places.items():
            trajectories, targets = np.transpose(own_places)
            at = np.s_[:, trajectories, targets]
            cycles, scattering = ([each[i][j] for i, j in own_places] for each in streams)
            echoes = Echoes(
                world, body, truth.time_s, centres[at], velocity_mps[at], cycles, scattering
            )
            self.bodies.append((echoes, trajectories, targets))
            np.maximum.at(self._counts, targets, world.rays(body))

    @property
    def rays(self) -> int:
        return int(self._counts.sum()) + (self.sway.rays(0).rays if self.sway else 0)

    def __iter__(self) -> Iterator[Paths]:
        for frame, time_s in enumerate(self._time_s):
            rays = self._echoes(frame) if self.bodies else self.centres[frame]
            yield rays.followed_by(self.sway.rays(time_s)) if self.sway else rays

    def _echoes(self, frame: int) -> Paths:
        """A target with fewer rays than in another trajectory is filled up with absent ones."""
        whole = self.centres[frame][:, np.repeat(np.arange(len(self._counts)), self._counts)]
        whole.fading[:] = 0
        firsts = np.cumsum(self._counts) - self._counts
        for echoes, trajectories, targets in self.bodies:
            rays = echoes.rays(frame)
            whole[trajectories[:, None], firsts[targets, None] + np.arange(rays.rays)] = rays
        return whole


class Scene(NamedTuple):
    """The rays that never change are kept apart, so that an engine transforms them only once."""

    time_s: np.ndarray  # (frame,)
    moving: Moving
    static: Paths  # (trajectory, ray), whose powers hold for any beam


def draw_scene(truth: Truth, setup: Setup, generators: Sequence[Generator]) -> Scene:
    state, gate, clutter = truth.by_target, setup.gate, setup.static_paths
    frames, _, targets, _ = state.shape
    acceleration_mps2 = np.zeros(())
    if setup.target.moves_in_frame:
        acceleration_mps2 = rate_of(state[..., VELOCITY], truth.time_s)
    is_present = np.isfinite(state[..., RANGE, None])
    state = np.where(is_present, state, (gate.range_m[1], gate.velocity_mps[1], 0))

    reflections, at_rest = [], []
    for generator, traits in zip(generators, truth.all_traits, strict=True):
        by_group = {name: named(generator, name) for name in {own.group for own in traits}}
        drawn = (setup.target_of(own).reflections(frames, by_group[own.group]) for own in traits)
        # In this order, so that further targets change neither the first nor the clutter.
        first = next(drawn)
        at_rest.append(clutter.draw(setup.radio, gate.range_m[1], generator.spawn(1)[0]))
        reflections.append([first, *drawn])
    fading = np.transpose(reflections, (2, 0, 1))[..., None] * is_present
    power = setup.ray_powers(state, truth.traits)
    centres = Paths.of(state, power, fading, np.arange(targets), acceleration_mps2)

    moving, static = Moving(truth, centres, setup, generators), Paths.joined(at_rest, np.stack)
    if clutter.swaying:
        streams = [sibling(each, Stream.SWAY) for each in generators]
        moving.sway = Sway(static[:, : clutter.swaying], clutter, setup.radio.wavelength_m, streams)
    return Scene(truth.time_s, moving, _with_mirrors(static[:, clutter.swaying :], setup))


def _with_mirrors(static: Paths, setup: Setup) -> Paths:
    """Static rays (trajectory, ray), and those that go from transmitter to mirror to receiver."""
    radio, link, mirrors = setup.radio, setup.radio.link, setup.world.mirrors
    if not mirrors or (link.is_bistatic and setup.static_paths.direct_path_db is None):
        return static
    ends_m = [in_space(np.array(each.position_m)) for each in (link.transmitter, link.receiver)]
    back, out = legs(link.receiver, ends_m[0], mirrors), legs(link.transmitter, ends_m[1], mirrors)
    if link.is_bistatic:  # the direct path is one of these ways, and a wall may block it
        static, direct, first = static[:, :-1], static[:, -1:], 0
        power, fading = direct.power * (back.length_m[0] / back.length_m) ** 2, direct.fading
    else:
        range_m = setup.reference_range_m or float(np.mean(setup.gate.range_m))
        at_one_metre_db = direct_over_echo_db(1, setup.target.rcs_dbsm or 0, range_m)
        power, first = 10 ** (at_one_metre_db / 10) / back.length_m**2, 1
        fading = np.ones((len(static.power), 1, radio.antennas))

    detour_rad = 2 * np.pi * (back.length_m - back.length_m[0]) / radio.wavelength_m
    phasors = np.exp(1j * (np.angle(back.coefficient) - detour_rad)) * (back.coefficient != 0)
    state = np.column_stack([back.length_m / 2, 0 * back.length_m, back.angle_rad])
    ways = Paths.of(
        np.tile(state, (len(static.power), 1, 1)),
        power * np.abs(back.coefficient) ** 2,
        fading * phasors[:, None],
        departure_rad=out.angle_rad,
        route=routes_by(mirrors),
    )
    return static.followed_by(ways[:, first:]) if static.rays else ways[:, first:]


def _velocities(truth: Truth) -> np.ndarray:
    """(frame, trajectory, target, 2). A truth that has none moves along its lines of sight."""
    state = truth.by_target
    if truth.velocity_mps is None:
        return -state[..., VELOCITY, None] * direction(state[..., ANGLE])
    return truth.velocity_mps.reshape(*state.shape[:3], 2)


def _by_target(truth: Truth, signals: Sequence[Generator], stream: Stream) -> list[list[Generator]]:
    """Generators by trajectory and target. A target's depends on its place in its group alone."""

    def of_scene(generator: Generator, traits: Sequence[Traits]) -> list[Generator]:
        by_group = {name: named(generator, name) for name in {own.group for own in traits}}
        return [by_group[own.group].spawn(1)[0] for own in traits]

    return [
        of_scene(sibling(x, stream), own) for x, own in zip(signals, truth.all_traits, strict=True)
    ]
