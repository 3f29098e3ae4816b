"""Draw the gated RDMs and the array covariance directly, without the waveform.

K beams at sin φ₀ + 2k/K are orthogonal, and together say all that the K antennas do. The first is
the paper's. The others have a random stream of their own, so that it is the same without them.
"""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
from numpy.random import Generator

from jcas.engines.covariance import draw_covariances
from jcas.engines.interference import draw_interference
from jcas.engines.modes import draw_modes, noise_modes, to_rdms, white_modes
from jcas.engines.scene import draw_scene
from jcas.engines.setup import Setup
from jcas.rdm.frame import ANTENNA_RDMS, Frame
from jcas.rdm.grid import Grid
from jcas.rdm.leakage import Leakage, doppler_leakage
from jcas.rdm.response import echo_factors
from jcas.receiver.array import bartlett_angle, beamformed, orthogonal_beams, steering
from jcas.receiver.chain import gate_transform
from jcas.scene.modulation import division_noise
from jcas.scene.truth import ANGLE, VELOCITY, Truth


def simulate(
    truth: Truth, setup: Setup, generators: Sequence[Generator], extras: Collection[str] = ()
) -> Iterator[Frame]:
    """The frames of a batch of trajectories, each with its own generator."""
    radio, grid, antennas = setup.radio, setup.grid, setup.radio.antennas
    scene = draw_scene(truth, setup, generators)
    covariances, snapshots = draw_covariances(scene, setup, generators)
    clutter = _clutter_profiles(scene.clutters, grid)
    static = gate_transform(grid.velocity, np.dtype(complex)).sum(axis=1).conj()
    has_array = ANTENNA_RDMS in extras
    for_others = [generator.spawn(1)[0] for generator in generators] if has_array else []

    for index, time_s in enumerate(truth.time_s):
        state, covariance = scene.state[index], covariances[index]
        arrivals = scene.amplitudes[index, ..., None] * steering(state[..., ANGLE], antennas)
        angle_rad = bartlett_angle(covariance, setup.receiver.angle_step_deg)
        beams = orthogonal_beams(angle_rad, antennas)[:, : antennas if has_array else 1]
        # The maps that are drawn: each antenna's, or else the one beam's.
        outputs = antennas * beams.conj().mT if has_array else np.ones((len(beams), 1, 1))

        gains = (beams[:, None] * arrivals[:, :, None]).sum(axis=-1)
        rdms = _draw_rdms(state, gains, outputs, setup, generators, for_others)
        if clutter is not None:
            profiles = clutter if has_array else beams @ clutter
            rdms += profiles.astype(rdms.dtype)[..., None] * static.astype(rdms.dtype)
        rdm = (beamformed(beams[:, :1], rdms) if has_array else rdms)[:, 0]
        frame = Frame(radio, grid, time_s, rdm, covariance, snapshots, angle_rad)
        yield frame.holding({ANTENNA_RDMS: rdms}) if has_array else frame


def _draw_rdms(
    state: np.ndarray,
    gains: np.ndarray,
    outputs: np.ndarray,
    setup: Setup,
    generators: Sequence[Generator],
    for_others: Sequence[Generator],
) -> np.ndarray:
    """(trajectory, output, range, velocity): echoes, their inter-carrier interference, and noise.

    Args:
        state: (trajectory, target, 3).
        gains: (trajectory, target, beam), each echo's complex amplitude in each beam.
        outputs: (trajectory, output, beam), what each output takes of each beam.
    """
    grid, division = setup.grid, division_noise(setup.modulation)
    leakage = doppler_leakage(state[..., VELOCITY], setup.radio, division)
    amplitudes = gains @ outputs.mT

    noise_power = setup.noise_power * division / setup.radio.antennas
    white = white_modes(grid, generators, for_others, gains.shape[-1])
    if state.shape[1] == 1:  # a lone echo's interference and the noise are drawn as one, in modes
        lone = state[:, 0], Leakage(*(part[:, 0] for part in leakage)), grid, gains[:, 0]
        rdms = to_rdms(draw_modes(white, *lone, noise_power, outputs), grid)
        if grid.is_plain:  # and so is the echo
            return rdms
    else:
        rdms = to_rdms(noise_modes(white, grid, noise_power, outputs), grid)
        for index, generator in enumerate(generators):
            own = Leakage(*(part[index] for part in leakage))
            rdms[index] += draw_interference(state[index], amplitudes[index], own, grid, generator)
    rdms += _echo_maps(state, amplitudes * leakage.kept[..., None], grid)
    return rdms


def _echo_maps(state: np.ndarray, amplitudes: np.ndarray, grid: Grid) -> np.ndarray:
    """(trajectory, output, range, velocity), for amplitudes (trajectory, target, output)."""
    along_range, along_velocity = (
        each.reshape(len(state), -1, each.shape[-1])
        for each in echo_factors(grid, state.reshape(-1, 3))
    )
    weighted = amplitudes.repeat(len(grid.terms), axis=1).mT[:, :, None] * along_range.mT[:, None]
    return weighted.astype(np.complex64) @ along_velocity.astype(np.complex64)[:, None]


def _clutter_profiles(clutters: list[np.ndarray | None], grid: Grid) -> np.ndarray | None:
    """(trajectory, antenna, range), or None: the mean's removal takes static echoes exactly."""
    if clutters[0] is None or grid.velocity.removes_mean:
        return None
    return np.array(clutters) @ gate_transform(grid.range, np.dtype(complex)).T
