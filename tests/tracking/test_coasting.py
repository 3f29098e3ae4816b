"""What a filter does without an echo, or with one that does not fit."""

import numpy as np
import pytest

import jcas
from jcas.radio.numerology import Gate
from jcas.receiver.rdm.grid import Grid
from jcas.tracking.filters.batch import mapped
from jcas.tracking.filters.smoothing import Step, smoothed
from jcas.tracking.filters.track_filter import Measurement, TrackFilter, confined

STEP_S, YES = 0.1, np.ones(1, bool)


def measured(position, detected=True):
    variance = np.full((1, 3), 1e-4)
    return Measurement(np.array([position], float), variance, 0 * variance, YES & detected)


def followed(seen):
    """A walker who speeds up by 1 m/s each second. The filters and the step of each frame."""
    filters = TrackFilter.starting(measured((20, 0, 0)))
    yield filters, Step.of(0, filters, YES, YES)
    for time_s, is_seen in zip(STEP_S * np.arange(1, len(seen) + 1), seen, strict=True):
        echo = measured((20 - time_s**2 / 2, time_s, 0), is_seen)
        filters = filters.predicted(STEP_S).corrected(echo, 2)
        yield filters, Step.of(STEP_S, filters, ~YES, YES)


def test_a_hidden_walker_stops_speeding_up_and_says_how_little_it_knows():
    filters, steps = zip(*followed([True] * 10 + [False] * 30), strict=True)
    for position, variance in (filters[-1].merged(), smoothed(list(steps))[-1]):
        assert 1 < position[0, 1] < 1.4
        assert variance[0, 1] > 1


def test_the_smoother_bridges_a_gap_in_a_manoeuvre():
    _, steps = zip(*followed([True] * 10 + [False] * 5 + [True] * 10), strict=True)
    velocity_mps = [position[0, 1] for position, _ in smoothed(list(steps))]
    np.testing.assert_allclose(velocity_mps, STEP_S * np.arange(26), atol=0.03)


def test_no_deviation_exceeds_that_of_a_guess_in_the_gate():
    grid = Grid.covering(Gate(range_m=(0, 30), velocity_mps=(-40, 40)), jcas.Radio())
    _, variance = confined(np.array([[9.0, 1, 0]]), np.full((1, 3), 1e6), YES, grid)
    assert (np.sqrt(variance[0, :2]) < (15, 40)).all()


@pytest.mark.parametrize("error", [(13, 0.02, 0.01), (0.01, 900, 0.01)], ids=["range", "velocity"])
def test_a_refused_echo_is_as_none(error):
    *_, (filters, _) = followed([True] * 10)
    filters = filters.predicted(STEP_S)
    position = filters.merged()[0][0]
    assert filters.corrected(measured(position), 2).is_hit
    refused, missed = (filters.corrected(measured(position + error, x), 2) for x in (True, False))
    assert not refused.is_hit
    mapped(np.testing.assert_array_equal, refused, missed)
