"""How far a body's echoes lie from its centre's. Whatever lies that near is a report of it."""

from functools import cache

import numpy as np

from jcas.engines.setup import Setup
from jcas.scene.bodies import Body, Progress
from jcas.scene.echoes import ROTOR_TRIM
from jcas.scene.truth import Truth

CYCLE_STEPS = 64


def extent_of(truth: Truth, setup: Setup) -> np.ndarray | None:
    """(frame, trajectory, target, 2): in m and in m/s, or None if all targets are points."""
    bodies = ([setup.target_of(x).shape for x in own] for own in truth.all_traits)
    sizes = np.array([[_sizes(x, setup.radio.wavelength_m) for x in own] for own in bodies])
    if truth.velocity_mps is None or not sizes.any():
        return None
    reach_m, swing, tip_mps = np.moveaxis(sizes, -1, 0)
    speed_mps = np.linalg.norm(truth.velocity_mps, axis=-1).reshape(truth.by_target.shape[:-1])
    return np.stack(np.broadcast_arrays(reach_m, swing * speed_mps + tip_mps), axis=-1)


@cache
def _sizes(body: Body, wavelength_m: float) -> tuple[float, float, float]:
    """Its reach, its fastest part's speed about the centre over the centre's, and a blade tip's."""
    phases_rad = np.linspace(0, 2 * np.pi, CYCLE_STEPS, endpoint=False)[:, None]
    _, velocity, _ = body.kinematics(Progress(0, 0 * phases_rad, 1 + 0 * phases_rad, phases_rad))
    rotor = body.rotor  # whose last line lies a little beyond the tip's speed
    tip_hz = rotor.orders(wavelength_m).max() * rotor.rate_hz * (1 + ROTOR_TRIM) if rotor else 0
    return body.reach_m, np.linalg.norm(velocity, axis=-1).max(), tip_hz * wavelength_m / 2
