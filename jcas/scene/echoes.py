"""From targets to rays: each point of a body, by each way out and back, and the diffuse rest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from jcas.radio.link import direction
from jcas.radio.numerology import Radio
from jcas.scene.bodies import ROTORS, Body, Progress
from jcas.scene.diffuse import Detours, Diffuse
from jcas.scene.mirrors import UP, Legs, Mirror, in_space, legs
from jcas.scene.paths import Paths, Route
from jcas.scene.randomness import complex_normal

STANDING_MPS = 0.1  # below this a velocity says nothing of the heading
MAX_YAW_RAD_PER_S = 2.0  # else a walker who steps back would spin round within a frame
ROTOR_TRIM = 0.05  # each rotor's rate lies within this share of the nominal one
ROTOR_SENSES = np.array([1, -1, -1, 1])  # neighbours turn opposite ways


class World(NamedTuple):
    """What lies between a radio and its targets."""

    radio: Radio
    mirrors: Sequence[Mirror]
    diffuse: Diffuse

    def rays(self, body: Body) -> int:
        """Of one target."""
        ways = (1 + len(self.mirrors)) ** 2
        return ways * body.rays(self.radio.wavelength_m) + self.diffuse.count


class Echoes:
    """The rays of some targets that have the same body.

    Args:
        centres: (frame, target), the echo that each would have as a plain point.
        velocity_mps: (frame, target, 2), NaN where a target is absent.
        cycles, scattering: Each target's generator for its body, and for its diffuse rays.
    """

    def __init__(
        self,
        world: World,
        body: Body,
        time_s: np.ndarray,
        centres: Paths,
        velocity_mps: np.ndarray,
        cycles: Sequence[Generator],
        scattering: Sequence[Generator],
    ) -> None:
        self._world, self._body, self._time_s, self._centres = world, body, time_s, centres
        self._position_m = in_space(world.radio.link.position(centres.state, or_receiver=True))
        self._velocity_mps = in_space(np.nan_to_num(velocity_mps))
        self._acceleration_mps2 = in_space(rate_of(velocity_mps, time_s))
        self._speed_mps = np.linalg.norm(self._velocity_mps, axis=-1)
        steps_s = np.diff(time_s, prepend=time_s[0])[:, None]
        self._travelled_m = np.cumsum(self._speed_mps * steps_s, axis=0)
        self._heading_rad = _headings(self._velocity_mps, self._speed_mps > STANDING_MPS, steps_s)
        self._yaw_rad_per_s = rate_of(self._heading_rad, time_s)

        turns, trims = np.stack([each.random((2, ROTORS)) for each in cycles], axis=1)
        self._phases_rad = 2 * np.pi * turns
        self._rotor_rates = ROTOR_SENSES * (1 + ROTOR_TRIM * (2 * trims - 1))
        self._detours = Detours(*np.stack([world.diffuse.detours(x) for x in scattering], axis=1))
        self._scattering = scattering

    def points(self, frame: int) -> np.ndarray:
        """(3, target, point, 3): the position, velocity and acceleration of each body's points."""
        own = self._travelled_m[frame], self._speed_mps[frame], self._phases_rad[:, 0]
        progress = Progress(self._time_s[frame], *(each[:, None] for each in own))
        motion = self._body.kinematics(progress) @ self._axes(frame)
        motion[1] += self._yaw_rad_per_s[frame, :, None, None] * np.cross(motion[0], UP)
        centre = self._position_m[frame], self._velocity_mps[frame], self._acceleration_mps2[frame]
        return motion + np.stack(centre)[:, :, None]

    def rays(self, frame: int) -> Paths:
        """(target, ray), with the centre's straight echo first. Frames must come in order."""
        world, body, link = self._world, self._body, self._world.radio.link
        position_m, *motion = self.points(frame)
        back = legs(link.receiver, position_m, world.mirrors)
        out = legs(link.transmitter, position_m, world.mirrors) if link.is_bistatic else back
        towards = out.from_point[:, :, :, None], back.from_point[:, :, None]
        bisectors = (towards[0] + towards[1]) / 2

        rays = self._by_way(frame, out, back, motion)
        power = rays.power * np.array([point.share for point in body.points])[:, None, None]
        to_body = self._axes(frame).mT[:, None]
        for index, point in enumerate(body.points):
            if point.aspect:
                power[:, index] *= point.aspect.gain(*(x[:, index] @ to_body for x in towards))
        rays = replace(rays, power=power * (1 - world.diffuse.share))

        parts = [rays]
        if body.rotor:
            hubs = np.s_[:, -ROTORS:]
            parts = [rays[:, :-ROTORS], self._rotor_lines(frame, rays[hubs], bisectors[hubs])]
        if world.diffuse.count:
            straight = np.sum(power[..., 0, 0], axis=1)
            parts.append(self._diffuse(frame, rays[:, 0, 0, 0], straight, bisectors[:, 0, 0, 0]))
        return Paths.followed_by(*(part.flattened() for part in parts))

    def _axes(self, frame: int) -> np.ndarray:
        """(target, 3, 3): rows that point ahead, to the left and up."""
        ahead = in_space(direction(self._heading_rad[frame]))
        return np.stack([ahead, np.cross(UP, ahead), np.broadcast_to(UP, ahead.shape)], axis=1)

    def _by_way(self, frame: int, out: Legs, back: Legs, motion: list[np.ndarray]) -> Paths:
        """(target, point, way out, way back), for points as strong as the whole target."""
        radio, centre = self._world.radio, self._centres[frame][:, None, None, None]

        def paired(join: np.ufunc, outwards: np.ndarray, backwards: np.ndarray) -> np.ndarray:
            return join(outwards[..., None], backwards[..., None, :])

        range_m = paired(np.add, out.length_m, back.length_m) / 2
        velocity_mps, acceleration_mps2 = (
            paired(np.add, out.closing(*motion), back.closing(*motion)) / 2
        )
        gain = paired(np.multiply, out.coefficient / out.length_m, back.coefficient / back.length_m)
        gain *= (out.length_m * back.length_m)[:, :1, :1, None]  # over the centre's spreading
        phase_rad = np.angle(gain) - 4 * np.pi * (range_m - centre.range_m) / radio.wavelength_m
        routes = routes_by(self._world.mirrors)
        return Paths.of(
            np.stack(np.broadcast_arrays(range_m, velocity_mps, back.angle_rad[:, :, None]), -1),
            power=centre.power * np.abs(gain) ** 2,
            fading=centre.fading * (np.exp(1j * phase_rad) * (gain != 0))[..., None],
            owner=centre.owner,
            acceleration_mps2=acceleration_mps2,
            departure_rad=out.angle_rad[..., None],
            route=paired(np.maximum, routes, routes),
        )

    def _rotor_lines(self, frame: int, hubs: Paths, bisectors: np.ndarray) -> Paths:
        """(target, rotor, way out, way back, line)."""
        rotor, wavelength_m = self._body.rotor, self._world.radio.wavelength_m
        assert rotor
        rate_hz = rotor.rate_hz * self._rotor_rates[..., None, None]
        turned_rad = 2 * np.pi * rate_hz * self._time_s[frame] + self._phases_rad[..., None, None]
        lines = rotor.lines(bisectors, turned_rad, wavelength_m)
        shift_mps = rate_hz[..., None] * rotor.orders(wavelength_m) * wavelength_m / 2
        hubs = hubs[:, :, :, :, None]
        return Paths.of(
            hubs.state + shift_mps[..., None] * (0, 1, 0),
            power=hubs.power * np.abs(lines) ** 2,
            fading=hubs.fading * np.exp(1j * np.angle(lines))[..., None],
            owner=hubs.owner,
            acceleration_mps2=hubs.acceleration_mps2,
            departure_rad=hubs.departure_rad,
            route=hubs.route,
        )

    def _diffuse(self, frame: int, echo: Paths, power: np.ndarray, bisector: np.ndarray) -> Paths:
        """(target, ray), about echoes (target,) of that power. Each fades anew in every frame."""
        diffuse, detours, echo = self._world.diffuse, self._detours, echo[:, None]
        turned = (bisector @ (1, 1j, 0))[:, None] * np.exp(1j * detours.turn_rad)
        velocity_mps, acceleration_mps2 = (
            (turned * (x[frame] @ (1, -1j, 0))[:, None]).real
            for x in (self._velocity_mps, self._acceleration_mps2)
        )
        angle_rad = echo.state[..., 2] + detours.arrival_rad
        fading = np.array([complex_normal(each, (diffuse.rays, 1)) for each in self._scattering])
        return Paths.of(
            np.stack([echo.range_m + detours.range_m, velocity_mps, angle_rad], axis=-1),
            power=power[:, None] * diffuse.share / diffuse.rays,
            fading=echo.fading * fading,
            owner=echo.owner,
            acceleration_mps2=acceleration_mps2,
            departure_rad=echo.departure_rad + detours.departure_rad,
            route=Route.DIFFUSE,
        )


def routes_by(mirrors: Sequence[Mirror]) -> np.ndarray:
    """(way,), as `legs` orders them."""
    return np.array(
        [Route.STRAIGHT, *(Route.GROUND if x.is_ground else Route.WALL for x in mirrors)]
    )


def rate_of(values: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    """The derivative of values (frame, ...), or 0 where it is not known."""
    if len(time_s) < 2:
        return np.zeros(values.shape)
    return np.nan_to_num(np.gradient(values, time_s, axis=0))


def _headings(velocity_mps: np.ndarray, is_moving: np.ndarray, steps_s: np.ndarray) -> np.ndarray:
    """(frame, target), from +y towards +x: the course, as far as a body can turn to follow it."""
    course_rad = np.arctan2(velocity_mps[..., 0], velocity_mps[..., 1])
    most_rad = MAX_YAW_RAD_PER_S * steps_s * is_moving
    heading_rad = [course_rad[is_moving.argmax(axis=0), np.arange(course_rad.shape[1])]]
    for wanted, most in zip(course_rad, most_rad, strict=True):
        turn = np.angle(np.exp(1j * (wanted - heading_rad[-1])))
        heading_rad.append(heading_rad[-1] + turn.clip(-most, most))
    return np.array(heading_rad[1:])
