"""What `Detections` states of an echo, against the spread of many frames and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from support import ARRAY, SMALL, array_channels, array_frame, complex_noise, simulate

import jcas
from jcas.detection.cfar.choice import cfar_echoes
from jcas.detection.likelihood.nearby import echo_near
from jcas.detection.likelihood.several import joint_echoes
from jcas.detection.likelihood.strongest import strongest_echo
from jcas.detection.settings import Cfar
from jcas.engines.setup import Setup
from jcas.scene.truth import Truth

RADIO = SMALL.model_copy(update={"subcarriers": 64, "symbols": 129})
STATE = np.array([30, 10, 0.2])


@pytest.fixture(scope="module")
def frame():
    """An echo 10 dB below the noise of an element."""
    return array_frame(
        [0.1**0.5 * array_channels(RADIO, *STATE) + complex_noise(4, 129, 64)], RADIO
    )


def test_the_snr_has_the_gain_of_all_elements(frame):
    expected_db = 10 * np.log10(0.1 * 4 * 129 * 64)
    for found in (
        strongest_echo(frame, 1e-3),
        joint_echoes(frame, 1e-3, 4, 0),
        cfar_echoes(frame, Cfar(window="none"), 1e-3, 4),
    ):
        assert found.snr_db[0, 0] == pytest.approx(expected_db, abs=1.5)


def test_the_correlations_of_a_close_pair_are_those_of_its_errors():
    states = np.tile([STATE, np.add(STATE, [2, 0.5, 0])], (120, 1, 1))
    (frame,) = simulate("fast", Truth(np.zeros(1), states[None]), Setup(snr_db=-10), extras=ARRAY)
    found = joint_echoes(frame, 1e-6, 2, 0)
    nearer = np.arange(len(states)), found.state[..., 0].argmin(axis=1)
    errors, covariance = found.state[nearer] - STATE, found.covariance[nearer]
    np.testing.assert_array_equal(np.diagonal(covariance, 0, 1, 2), found.variance[nearer])

    def correlation(whitening):
        return np.corrcoef(np.matvec(whitening, errors).T)[0, 1]

    assert abs(correlation(np.eye(3) / np.sqrt(found.variance[nearer])[:, None])) > 0.5
    assert abs(correlation(np.linalg.inv(np.linalg.cholesky(covariance)))) < 0.25


def test_the_maps_are_asked_for_only_if_the_strongest_echo_is_elsewhere(frame):
    asked, strongest = [], strongest_echo(frame, 1e-3)

    def near(centre):
        where = np.array([centre]), np.array([[5.0, 3.0]])
        return echo_near(strongest, frame.grid, *where, 1e-3, lambda: asked.append(centre) or frame)

    assert near((31, 10)).detected.all()
    assert not near((50, -10)).detected.any()
    assert asked == [(50, -10)]


def test_a_tracker_weighs_a_peak_by_its_height_and_not_by_the_threshold(frame):
    found = strongest_echo(frame, 1e-3)
    for each in (found, replace(found, detected=~found.detected)):
        np.testing.assert_allclose(jcas.Tracker().update(frame, each).state[0], [STATE], atol=0.2)
    faint = replace(found, detected=~found.detected, peak_to_mean=0 * found.peak_to_mean + 8)
    assert not jcas.Tracker().update(frame, faint).is_filled.any()


def test_a_tracker_ignores_a_users_targets_that_are_not_detected(frame):
    found = strongest_echo(frame, 1e-3)
    missed = jcas.Targets(found.state, found.variance, detected=~found.detected)
    assert not jcas.Tracker().update(frame, missed).is_filled.any()
