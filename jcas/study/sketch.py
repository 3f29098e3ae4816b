"""What a picture shows of a scene: its surroundings, one frame's rays, and the radio's flaws.

It is small, and is kept as JSON beside the truth, so that drawing simulates nothing.
"""

import math
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from jcas.engines.flaws import static_flaws
from jcas.engines.scene import draw_scene
from jcas.radio.kernel import centred
from jcas.radio.numerology import Transmitter
from jcas.scene.paths import NO_TARGET, Paths, Route
from jcas.scene.randomness import Stream, generators
from jcas.scene.truth import RANGE, Truth
from jcas.study.pictured import OF_THE_RADIO, features
from jcas.study.schema import Study

CURVE_POINTS = 200
MAX_ANTENNAS = 8
MAX_RAYS = 500  # of a kind: the strongest
Place = tuple[float, float]
Ray = tuple[float, float, float, float]  # its state, and its mean power in dB


class Ground(NamedTuple):
    height_m: float  # of the antennas and the targets
    distances_m: list[float]  # of the targets from the receiver


class Gains(NamedTuple):
    frequency_hz: list[float]
    gain_db: list[list[float]]  # (antenna, frequency)
    phase_deg: list[list[float]]


class Sketch(BaseModel):
    time_s: float = 0  # of the frame that is shown
    transmitter_m: Transmitter = None
    groups: list[str] = []  # by target
    paths_m: list[list[Place]] = []  # by target
    parts_m: list[Place] = []  # of all bodies
    walls_m: dict[str, tuple[Place, Place]] = {}
    ground: Ground | None = None
    rays: dict[str, list[Ray]] = {}  # by kind: a route's name, "sway" or "static"
    gains: Gains | None = None
    noise: list[tuple[float, float]] = []  # dB at each range in m


def sketch_of(truth: Truth, study: Study) -> Sketch | None:
    """Of the study's first trajectory, which is the truth's. None if it has no features."""
    if not (shown := features(study)):
        return None
    scene = _scene(truth.part(slice(1)), study, shown) if shown - OF_THE_RADIO else {}
    return Sketch(**scene, **_flaws(study, shown))


def _scene(truth: Truth, study: Study, shown: set[str]) -> dict[str, Any]:
    """In the middle one of the frames that hold most targets."""
    state, link = truth.by_target[:, 0], study.radio.link
    is_there = np.isfinite(state[..., RANGE])
    fullest = np.flatnonzero(is_there.sum(axis=1) == is_there.sum(axis=1).max())
    frame = int(fullest[len(fullest) // 2])
    scene = draw_scene(truth, study, generators(study.seed, Stream.SIGNAL, [0]))
    moving = next(islice(scene.moving, frame, None))[0]

    paths_m = [
        link.position(x[own]) for x, own in zip(state.swapaxes(0, 1), is_there.T, strict=True)
    ]
    bodies = (x.points(frame)[0, is_there[frame, own]] for x, _, own in scene.moving.bodies)
    distances_m = link.distance_from_receiver(state[frame, is_there[frame]]).tolist()
    return {
        "time_s": truth.time_s[frame],
        "transmitter_m": study.radio.transmitter_m,
        "groups": [own.group for own in truth.all_traits[0]],
        "paths_m": [x[:: math.ceil(len(state) / CURVE_POINTS)].tolist() for x in paths_m],
        "parts_m": [p[:2] for x in bodies if x.shape[1] > 1 for p in x.reshape(-1, 3).tolist()],
        "walls_m": {n: (x.from_m, x.to_m) for n, x in study.walls.items() if x.material != "none"},
        "ground": (study.ground.height_m, distances_m) if "ground" in shown else None,
        "rays": _by_kind(scene.static[0], "static", _by_kind(moving, "sway", {})),
    }


def _by_kind(rays: Paths, ownerless: str, found: dict[str, list[Ray]]) -> dict[str, list[Ray]]:
    """Add rays (ray,) to those found. The straight ones of no target get this name."""
    is_there = rays.fading.any(axis=-1) & (rays.power > 0)
    for index in np.argsort(-rays.power * is_there)[: is_there.sum()]:
        route = Route(rays.route[index])
        is_ownerless = route == Route.STRAIGHT and rays.owner[index] == NO_TARGET
        own = found.setdefault(ownerless if is_ownerless else route.name.lower(), [])
        if len(own) < MAX_RAYS:
            range_m, velocity_mps, angle_rad = rays.state[index].tolist()
            own.append((range_m, velocity_mps, angle_rad, 10 * math.log10(rays.power[index])))
    return found


def _flaws(study: Study, shown: set[str]) -> dict[str, Any]:
    flaws, parts = static_flaws(study, study.seed, 0), dict[str, Any]()
    if "gains" in shown:
        subcarriers = study.radio.subcarriers
        kept = slice(None, None, math.ceil(subcarriers / CURVE_POINTS))
        places, gains = centred(subcarriers)[kept] / subcarriers, flaws.gains[:MAX_ANTENNAS, kept]
        curves = 20 * np.log10(np.abs(gains)), np.degrees(np.unwrap(np.angle(gains)))
        parts["gains"] = [x.tolist() for x in (places * study.radio.bandwidth_hz, *curves)]
    if "noise" in shown:
        range_m = np.linspace(*study.gate.range_m, CURVE_POINTS)
        parts["noise"] = np.column_stack([range_m, flaws.noise_db(range_m)]).tolist()
    return parts
