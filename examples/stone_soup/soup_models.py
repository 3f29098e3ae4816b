"""Between jcas and Stone Soup 1.9: what gm_phd.py and jpda.py share.

A state is range and angle, each with its rate and acceleration. All models are then linear, and
hold for a bistatic radio or one antenna too. The angle stays jcas's, from broadside, since none of
Stone Soup's bearing models is used. The range's rate is minus jcas's velocity.
"""

from datetime import datetime, timedelta

import numpy as np
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantAcceleration,
)
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.detection import Detection
from stonesoup.updater.kalman import KalmanUpdater

import jcas

MEASURED = [0, 1, 3]  # range, its rate, and the angle
SIGNS = np.array([1, -1, 1])


def kalman_filter(range_jerk, angle_jerk):
    """A predictor and an updater. The jerks are spectral densities, in m²/s⁵ and rad²/s⁵."""
    axes = [ConstantAcceleration(range_jerk), ConstantAcceleration(angle_jerk)]
    predictor = KalmanPredictor(CombinedLinearGaussianTransitionModel(axes))
    return predictor, KalmanUpdater(force_symmetric_covariance=True)


def limits(frame):
    """(2, 3): the least and the greatest range, rate and angle that a detection can have."""
    axes = frame.grid.range.values, -frame.grid.velocity.values, [-np.pi / 2, np.pi / 2]
    return np.transpose([(min(axis), max(axis)) for axis in axes])


def density(frame, count):
    """Of so many detections a frame, spread evenly over the gate."""
    return count / np.ptp(limits(frame), axis=0).prod()


def prior(frame):
    """The mean and covariance of a new target, which may be anywhere in the gate."""
    low, high = limits(frame)
    # One that crosses a fifth of the way out, at half the gate's highest speed.
    speed, distance = max(-low[1], high[1]) / 2, low[0] + (high[0] - low[0]) / 5
    turn_rate = speed / max(distance, frame.radio.range_cell_m)
    mean, deviation = np.zeros(6), np.array([0, 0, speed * turn_rate, 0, turn_rate, turn_rate**2])
    mean[MEASURED], deviation[MEASURED] = (low + high) / 2, (high - low) / 2
    return mean, np.diag(deviation**2)


def scans(frame, floor_cells, least_snr_db):
    """The frame's time, and for each trajectory a list of the detections that are strong enough.

    Each has its detector's covariance, and `floor_cells` more deviation for a flawed world.
    """
    time, found = datetime(2000, 1, 1) + timedelta(seconds=float(frame.time_s)), frame.detections
    cells = [frame.radio.range_cell_m, frame.radio.velocity_cell_mps, 2 / frame.radio.antennas]
    noises = found.covariance * np.outer(SIGNS, SIGNS) + np.diag(np.square(cells)) * floor_cells**2
    return time, [
        [
            Detection(state, time, measurement_model=LinearGaussian(6, MEASURED, noise))
            for state, noise in zip(states[is_kept], covariances[is_kept], strict=True)
        ]
        for states, covariances, is_kept in zip(
            found.state * SIGNS,
            noises,
            found.detected & (found.snr_db >= least_snr_db),
            strict=True,
        )
    ]


def as_targets(reports):
    """From a dictionary for each trajectory, of Gaussian states by their identities."""
    shape = len(reports), max(map(len, reports))
    (state, variance), identity = np.full((2, *shape, 3), np.nan), np.full(shape, -1)
    for row, states in enumerate(reports):
        for slot, (number, each) in enumerate(states.items()):
            state[row, slot] = np.ravel(each.mean)[MEASURED] * SIGNS
            variance[row, slot], identity[row, slot] = np.diag(each.covar)[MEASURED], number
    state[..., 2] = np.clip(state[..., 2], -np.pi / 2, np.pi / 2)
    return jcas.Targets(state, variance, identity)
