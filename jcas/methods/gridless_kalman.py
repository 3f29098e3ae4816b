"""A causal tracker on the gridless measurements and their variances.

Range is filtered with its rate and acceleration, and so is the angle. Doppler measures the range's
rate so well that each frame's range adds to all those before, and the error falls below the
single-frame bound.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jcas.echoes.detection import false_alarm_probability
from jcas.echoes.strongest import Echo, echo_near, strongest_echo
from jcas.filters.coordinate import Coordinate, Kind, Reading
from jcas.filters.kinematics import RATE, VALUE, Gaussian
from jcas.harness.interface import Estimate
from jcas.methods.gridless import blind_variance, gridless_estimate, with_angle
from jcas.rdm.frame import Frame

# The banks reach from a drifting boat to a car that passes a few metres from the array.
KINDS = (
    Kind(1e-3, (1e3, 100, 30), rate_is_measured=True),  # range, in m
    Kind(1e-5, (1, 1, 1), rate_is_measured=False),  # angle, in rad
)
REACH_CELLS, REACH_SIGMAS = 1.5, 4
# A peak this far below the strongest may be its sidelobe, which the first is at 0.047.
MIN_SHARE = 0.1
STRAYS_TO_RESTART = 3
MAX_STEP_S = 600  # nothing is left of a track by then, and longer gaps would only overflow


@dataclass(frozen=True, eq=False, kw_only=True)
class Step(Estimate):
    """An estimate, with what the smoother needs to know of how it came about."""

    step_s: float  # since the frame before
    readings: list[Reading]  # of range and angle, as they were used
    weights: list[np.ndarray]  # of their models
    drifts: list[np.ndarray]
    restarted: np.ndarray  # a track begins in this frame
    tracked: np.ndarray  # there is one


def track(
    frames: Iterator[Frame], start: np.ndarray | None, *, false_alarm_rate: float
) -> Iterator[Step]:
    frame = next(frames)
    first = gridless_estimate(frame, false_alarm_rate)
    if start is not None:
        first = Estimate(start, np.zeros(start.shape), detected=np.ones(len(start), bool))
    coordinates, is_tracked = _starting(first), _is_detected(first)
    strays = np.zeros(len(is_tracked), int)
    yield _step(0, coordinates, is_tracked, is_tracked, is_tracked)

    last_time_s = frame.time_s
    for frame in frames:
        step_s, last_time_s = min(frame.time_s - last_time_s, MAX_STEP_S), frame.time_s
        coordinates = [each.predicted(step_s) for each in coordinates]
        expected = coordinates[0].bank.merged()
        nearby = _measure_near(frame, expected, false_alarm_rate)
        coordinates = list(map(Coordinate.corrected, coordinates, _readings(nearby), KINDS))

        # Coast through frames without an echo, but follow one that keeps turning up elsewhere.
        anywhere = gridless_estimate(frame, false_alarm_rate)
        is_hit = is_tracked & np.isfinite(coordinates[0].used.variance[RATE])
        strays = (strays + 1) * (_is_detected(anywhere) & ~is_hit)
        has_faded = expected.covariance[VALUE, VALUE] > blind_variance(frame.grid)[0]
        restart = ~is_tracked | (strays >= STRAYS_TO_RESTART) | (has_faded & ~is_hit)
        if restart.any():
            fresh = _starting(anywhere)
            coordinates = [
                new.where(restart, old) for new, old in zip(fresh, coordinates, strict=True)
            ]
        restarted = restart & _is_detected(anywhere)
        is_tracked, strays = ~restart | restarted, np.where(restart, 0, strays)
        yield _step(step_s, coordinates, is_hit | restarted, restarted, is_tracked)


def state_of(radial: Gaussian, angular: Gaussian) -> tuple[np.ndarray, np.ndarray]:
    """The (trajectory, 3) state and variance. Velocity is the rate at which the range falls."""
    state = radial.mean[VALUE], -radial.mean[RATE], angular.mean[VALUE]
    variance = *np.diagonal(radial.covariance).T[:2], angular.covariance[VALUE, VALUE]
    return np.column_stack(state), np.maximum(np.column_stack(variance), 0)


def _measure_near(frame: Frame, predicted: Gaussian, false_alarm_rate: float) -> Estimate:
    """The strongest echo near the prediction. A small window can afford a low threshold."""
    cells = np.array([frame.grid.range.cell, frame.grid.velocity.cell])
    centre = predicted.mean[:2].T * (1, -1)
    reach = REACH_CELLS * cells + REACH_SIGMAS * np.sqrt(np.diagonal(predicted.covariance)[:, :2])

    def is_near(echo: Echo) -> np.ndarray:
        return (np.abs(echo.position - centre) <= reach).all(axis=1)

    strongest = echo = strongest_echo(frame)
    if len(items := np.flatnonzero(~is_near(strongest))):
        echo = Echo(*map(np.copy, strongest))
        for whole, part in zip(
            echo, echo_near(frame, items, centre[items], reach[items]), strict=True
        ):
            whole[items] = part
    chance = false_alarm_probability(echo.contrast, frame.grid, 2 * reach / cells)
    detected = (chance < false_alarm_rate) & (echo.contrast > MIN_SHARE * strongest.contrast)
    return with_angle(frame, echo, detected & is_near(echo))


def _readings(estimate: Estimate, even_undetected: bool = False) -> list[Reading]:
    assert estimate.variance is not None
    variance = np.where(_is_detected(estimate) | even_undetected, estimate.variance.T, np.inf)
    range_m, velocity_mps, angle_rad = estimate.state.T
    no_rate = np.full(len(angle_rad), np.inf)
    return [
        Reading(np.stack([range_m, -velocity_mps]), variance[:2]),
        Reading(np.stack([angle_rad, 0 * angle_rad]), np.stack([variance[2], no_rate])),
    ]


def _starting(estimate: Estimate) -> list[Coordinate]:
    return list(map(Coordinate.starting, KINDS, _readings(estimate, even_undetected=True)))


def _is_detected(estimate: Estimate) -> np.ndarray:
    assert estimate.detected is not None
    return estimate.detected


def _step(
    step_s: float,
    coordinates: list[Coordinate],
    detected: np.ndarray,
    restarted: np.ndarray,
    tracked: np.ndarray,
) -> Step:
    return Step(
        *state_of(*(each.bank.merged() for each in coordinates)),
        detected=detected,
        step_s=step_s,
        readings=[each.used for each in coordinates],
        weights=[each.bank.weights for each in coordinates],
        drifts=[each.drift for each in coordinates],
        restarted=restarted,
        tracked=tracked,
    )
