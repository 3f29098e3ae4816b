"""The single-frame maximum-likelihood estimate, refined off every grid, with its own variances."""

from collections.abc import Iterator

import numpy as np

from jcas.echoes.detection import false_alarm_probability
from jcas.echoes.strongest import Echo, strongest_echo
from jcas.harness.interface import Estimate
from jcas.rdm.accuracy import angle_variance
from jcas.rdm.frame import Frame, once_per_frame
from jcas.rdm.grid import Grid
from jcas.receiver.array import lag_sums

NEWTON_STEPS = 3
ANY_ANGLE_RAD2 = np.pi**2 / 12  # the variance of a blind guess


def track(
    frames: Iterator[Frame], start: np.ndarray | None, *, false_alarm_rate: float
) -> Iterator[Estimate]:
    for frame in frames:
        yield gridless_estimate(frame, false_alarm_rate)


@once_per_frame
def gridless_estimate(frame: Frame, false_alarm_rate: float = 1e-3) -> Estimate:
    """The strongest echo in the gate, and whether it stands out from noise at that rate."""
    echo = strongest_echo(frame)
    detected = false_alarm_probability(echo.contrast, frame.grid) < false_alarm_rate
    # An undetected peak may be noise, and then says no more than the gate does.
    variance = np.where(detected[:, None], echo.variance, blind_variance(frame.grid))
    return with_angle(frame, echo._replace(variance=variance), detected)


def blind_variance(grid: Grid) -> np.ndarray:
    """Of a range and a velocity that could be anywhere in the gate."""
    return np.array([np.ptp(axis.values) ** 2 / 12 for axis in (grid.range, grid.velocity)])


def with_angle(frame: Frame, echo: Echo, detected: np.ndarray) -> Estimate:
    angle_rad, variance = refined_angle(frame)
    state = np.column_stack([echo.position, angle_rad])
    return Estimate(state, np.column_stack([echo.variance, variance]), detected=detected)


@once_per_frame
def refined_angle(frame: Frame) -> tuple[np.ndarray, np.ndarray]:
    """The maximum of Bartlett's spectrum, the ML angle of one source, and its variance."""
    antennas = frame.radio.antennas
    if antennas == 1:
        return frame.beam_angle_rad, np.full(len(frame.rdm), ANY_ANGLE_RAD2)
    lags, phase_rate = lag_sums(frame.covariance), np.pi * np.arange(1, antennas)
    sine = np.sin(frame.beam_angle_rad)
    for _ in range(NEWTON_STEPS):
        terms = lags * np.exp(-1j * phase_rate * sine[:, None])
        slope, bend = (
            (terms.imag * phase_rate).sum(axis=1),
            (terms.real * phase_rate**2).sum(axis=1),
        )
        step = np.divide(slope, bend, out=np.zeros_like(sine), where=bend > 0)
        sine = np.clip(sine + np.clip(step, -0.5 / antennas, 0.5 / antennas), -1, 1)

    # Noise is independent between antennas, so only the echo adds up off the diagonal.
    echo_power = terms.real.sum(axis=1) / (antennas * (antennas - 1) / 2)
    total_power = np.trace(frame.covariance, axis1=1, axis2=2).real / antennas
    share = np.divide(echo_power, total_power, out=np.zeros_like(sine), where=total_power > 0)
    share = np.clip(share, 1e-9, 1 - 1e-9)
    cos_squared = np.maximum(1 - sine**2, 1e-9)
    variance = angle_variance(share / (1 - share), cos_squared, antennas, frame.snapshots)
    return np.arcsin(sine), np.minimum(variance, ANY_ANGLE_RAD2)
