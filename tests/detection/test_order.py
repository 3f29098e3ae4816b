"""The order test of MUSIC and ESPRIT."""

import numpy as np
import pytest
from support import ARRAY, rms, simulate

from jcas.detection.subspace.decomposition import subspace_echoes
from jcas.detection.subspace.esprit import esprit
from jcas.detection.subspace.music import music
from jcas.engines.setup import Setup
from jcas.scene.truth import Truth

STATE = np.array([30, 3, 0.2])
GATE = {"range_m": (10, 50), "velocity_mps": (-10, 10)}


def frame_with(state, trajectories, **keys):
    truth = Truth(np.zeros(1), np.tile(state, (1, trajectories, 1, 1)))
    return next(simulate("fast", truth, Setup(**keys), extras=ARRAY))


@pytest.mark.parametrize("receiver", [{}, {"window": "hann", "clutter": "mean"}])
def test_false_alarms_follow_the_stated_rate(receiver):
    frame = frame_with([np.nan] * 3, 120, gate=GATE, receiver=receiver)
    rare, often = (subspace_echoes(frame, esprit, 120, x, 32).is_filled.sum() for x in (0.01, 0.5))
    assert rare <= 3
    assert 0.3 < often / (120 * 0.5) < 1.3


@pytest.mark.parametrize("estimator", [esprit, music])
def test_an_echo_at_14_db_is_mostly_found_with_its_snr_and_variances(estimator):
    frame = frame_with(STATE, 40, snr_db=14 - 10 * np.log10(4 * 2048 * 259))
    found = subspace_echoes(frame, estimator, 120, 0.01, 32)
    is_found = found.is_filled[:, 0]
    assert is_found.mean() > 0.55
    assert found.snr_db[is_found, 0].mean() == pytest.approx(14.5, abs=1)
    scores = ((found.state - STATE) / np.sqrt(found.variance))[is_found, 0]
    np.testing.assert_allclose(rms(scores, axis=0), 1, atol=0.4)


def test_a_faint_echo_outside_the_gate_is_not_reported_at_its_alias():
    frame = frame_with([62, 3, 0.2], 30, snr_db=-38, gate=GATE)
    assert not subspace_echoes(frame, esprit, 120, 1e-3, 32).is_filled.any()
