"""The maximum-likelihood range and velocity of one echo, off any grid, and how good they are."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jcas.echoes.detection import mean_level, searched_power
from jcas.rdm.frame import Frame, once_per_frame
from jcas.rdm.grid import SAMPLES_PER_CELL, Axis
from jcas.rdm.interpolation import interpolation_matrix, interpolator, powers
from jcas.rdm.kernel import real_times_complex
from jcas.rdm.leakage import doppler_leakage
from jcas.rdm.response import response

NEWTON_STEPS = 3  # from a quarter of a cell away, they leave under 1e-7 cells
# Scatterers this strong and this close to the peak count as parts of the same target.
PART_POWER = 0.03
TARGET_EXTENT = (1.0, 3.0)  # m, m/s
MIN_GAIN = 1e-4  # keeps the centre of the clutter filter's notch finite


class Echo(NamedTuple):
    """One peak of each trajectory's map."""

    position: np.ndarray  # (trajectory, 2): range in m and velocity in m/s
    variance: np.ndarray  # (trajectory, 2)
    contrast: np.ndarray  # (trajectory,): its power over the map's mean level


@once_per_frame
def strongest_echo(frame: Frame) -> Echo:
    """The strongest peak in the gate."""
    return _echo_at(frame, np.arange(len(frame.rdm)), searched_power(frame))


def echo_near(frame: Frame, items: np.ndarray, centre: np.ndarray, reach: np.ndarray) -> Echo:
    """For some trajectories, the strongest peak within `reach` of `centre`; both are (item, 2)."""
    rows, columns = (
        np.abs(axis.values - centre[:, index, None]) <= reach[:, index, None]
        for index, axis in enumerate((frame.grid.range, frame.grid.velocity))
    )
    power = searched_power(frame)[items] * rows[:, :, None] * columns[:, None]
    return _echo_at(frame, items, power)


def _echo_at(frame: Frame, items: np.ndarray, power: np.ndarray) -> Echo:
    axes, shape = (frame.grid.range, frame.grid.velocity), np.array(frame.grid.shape)
    strongest = np.unravel_index(power.reshape(len(items), -1).argmax(axis=1), frame.grid.shape)
    sample = np.clip(np.stack(strongest, axis=1), 1, shape - 2)
    surface = _Surface(frame, items, sample)

    # Per sample². The safeguards act only on noise: an echo's main lobe is concave.
    nominal = np.array([2 * response(axis).curvature for axis in axes]) / SAMPLES_PER_CELL**2
    offset = np.zeros(sample.shape)
    for step in range(NEWTON_STEPS + 1):
        value, gain, slope, bend, twist = surface.at(offset)
        bend = np.maximum(bend, nominal / 10)
        if step < NEWTON_STEPS:
            limit = 0.8 * np.sqrt(bend.prod(axis=1, keepdims=True))
            twist = np.clip(twist, -limit, limit)
            determinant = bend.prod(axis=1, keepdims=True) - twist**2
            offset += np.clip(
                (bend[:, ::-1] * slope + twist * slope[:, ::-1]) / determinant, -0.5, 0.5
            )
            offset = np.clip(offset, np.maximum(-1, 1 - sample), np.minimum(1, shape - 2 - sample))

    position = np.stack([axis.value_at((sample + offset)[:, i]) for i, axis in enumerate(axes)], 1)
    peak_power = np.maximum(np.abs(value) ** 2, np.finfo(np.float32).tiny)
    noise, spread = _what_is_left(frame, items, position, value / gain)
    # The inverse of the observed Fisher information, which a window raises by a known factor.
    mismatch = [response(axis).noise_curvature / response(axis).curvature for axis in axes]
    sample_size = np.array([axis.cell for axis in axes]) / SAMPLES_PER_CELL
    variance = (noise * gain / peak_power)[:, None] / bend * mismatch * sample_size**2
    # No echo is placed better than the interpolation allows, even in a frame without noise.
    variance = np.maximum(variance + spread, (1e-6 * sample_size) ** 2)
    level = mean_level(frame)[items] * gain * response(axes[1]).noise_ratio[sample[:, 1]]
    return Echo(position, variance, peak_power / np.where(level > 0, level, np.inf))


class _Surface:
    """The log-likelihood, log(|RDM|² / gain), within a sample of one sample of each map.

    The gain is the share of an echo's power that the clutter filter passes. Dividing by it keeps
    a slow target from being pushed away from the filter's notch.
    """

    def __init__(self, frame: Frame, items: np.ndarray, sample: np.ndarray) -> None:
        ranges, velocities = interpolator(frame.grid.range), interpolator(frame.grid.velocity)
        row, column = sample.T
        patch_shape = ranges.taps.shape[1], velocities.taps.shape[1]
        patches = sliding_window_view(frame.rdm, patch_shape, axis=(1, 2))
        patch = patches[items, ranges.taps[row, 0], velocities.taps[column, 0]].astype(complex)
        # (item, power of the velocity offset, power of the range offset)
        along_range = real_times_complex(ranges.weights[row], patch)
        self.coefficients = real_times_complex(velocities.weights[column], along_range.mT)
        self.static = None
        if frame.grid.velocity.removes_mean:
            static = response(frame.grid.velocity).static[velocities.taps[column], None]
            self.static = real_times_complex(velocities.weights[column], static)

    def at(self, offset: np.ndarray) -> tuple[np.ndarray, ...]:
        """The RDM, the gain, and the gradient, −diagonal and cross term of the Hessian."""
        by_range, by_velocity = powers(offset[:, 0]), powers(offset[:, 1])
        # (item, order in range, order in velocity)
        partials = real_times_complex(
            by_range, real_times_complex(by_velocity, self.coefficients).mT
        )
        value = partials[:, 0, 0]
        ratios = partials / np.where(value == 0, 1, value)[:, None, None]
        first, second = ratios[:, [1, 0], [0, 1]], ratios[:, [2, 0], [0, 2]]
        slope, bend = 2 * first.real, 2 * (first**2 - second).real
        twist = 2 * (ratios[:, 1, 1] - first[:, 0] * first[:, 1]).real[:, None]

        gain = np.ones(len(value))
        if self.static is not None:
            static, rate, turn = real_times_complex(by_velocity, self.static)[..., 0].T
            gain = np.maximum(1 - np.abs(static) ** 2, MIN_GAIN)
            fall = 2 * (static.conj() * rate).real / gain
            slope[:, 1] += fall
            bend[:, 1] -= 2 * (np.abs(rate) ** 2 + (static.conj() * turn).real) / gain + fall**2
        return value, gain, slope, bend, twist


def _what_is_left(
    frame: Frame, items: np.ndarray, position: np.ndarray, amplitude: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Subtract the echo from the native map, and measure the rest.

    Returns the noise power that moves the peak (item,), and the variance (item, 2) of the
    target's other parts about it, any of which may be the strongest in the next frame.
    """
    ranges, velocities = frame.grid.range, frame.grid.velocity
    along_range = _native_echo(ranges, position[:, 0]) * amplitude[:, None]
    along_velocity = _native_echo(velocities, position[:, 1]).conj()
    left = frame.rdm[items, ranges.bins(), velocities.bins()]
    left -= along_range.astype(left.dtype)[:, :, None] * along_velocity.astype(left.dtype)[:, None]
    left = np.abs(left)
    flat = left.reshape(len(items), -1)
    middle = flat.shape[1] // 2
    # The median ignores other echoes. Exponential noise has it at ln 2 times its mean.
    noise = np.partition(flat, middle, axis=1)[:, middle].astype(float) ** 2 / np.log(2)

    # Doppler leakage is in that noise, and as phase noise it counts twice.
    power = np.abs(amplitude) ** 2
    leakage = doppler_leakage(position[:, 1], frame.radio)
    leaked = power * (leakage.phase_noise - leakage.amplitude_noise) / leakage.kept**2
    leaked /= response(ranges).elements * response(velocities).elements

    spread = np.zeros(position.shape)
    threshold = np.sqrt(np.maximum(PART_POWER * power, 15 * noise))
    if len(extended := np.flatnonzero(flat.max(axis=1) > threshold)):
        parts = left[extended] ** 2 * (left[extended] > threshold[extended, None, None])
        spread[extended] = _spread(frame, parts, position[extended], power[extended])
    return noise + np.minimum(leaked, noise), spread


def _native_echo(axis: Axis, target: np.ndarray) -> np.ndarray:
    """(item, native bin): the map of a unit echo along one axis."""
    echoes = response(axis).echoes[:, axis.bins()]
    return real_times_complex(interpolation_matrix(axis, target)[:, None], echoes)[:, 0]


def _spread(frame: Frame, parts: np.ndarray, position: np.ndarray, power: np.ndarray) -> np.ndarray:
    offsets = []
    for index, axis in enumerate((frame.grid.range, frame.grid.velocity)):
        offset = axis.values[axis.bins()] - position[:, index, None]
        offsets.append(np.expand_dims(offset, 2 - index))
        parts = parts * (np.abs(offsets[-1]) <= max(TARGET_EXTENT[index], 2 * axis.cell))
    moments = [(parts * offset**2).sum(axis=(1, 2)) for offset in offsets]
    return np.stack(moments, axis=1) / (power + parts.sum(axis=(1, 2)))[:, None]
