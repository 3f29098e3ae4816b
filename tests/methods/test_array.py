"""The gridless methods on the whole array."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.stats import binomtest
from support import ARRAY, SMALL, array_channels, complex_noise, paths, rms, simulate, still, track

import jcas
from jcas.detection.likelihood.coarse import incoherent_power, strongest_sample
from jcas.metrics.bounds import bound_variances
from jcas.radio.array import Array
from jcas.radio.numerology import Radio
from jcas.study.schema import Study

GRIDLESS = ("gridless", "gridless_kalman", "gridless_smoother")
RADIO = SMALL.model_copy(update={"subcarriers": 64, "symbols": 129, "frame_period_s": 0.02})
LAYOUT = {"order": "ascending", "conjugate": False, "axes": "frame,antenna,symbol,subcarrier"}


def tracked(channels, radio=RADIO, method="gridless", **keys):
    keys = {"receiver": {"clutter": "none"}, "recording": LAYOUT} | keys
    return jcas.track(np.array(channels), radio, method=method, **keys)


def run(names, **keys):
    study = Study(**{"trajectories": 40} | keys)
    truth = paths(study)
    frames = list(simulate("fast", truth, study, extras=ARRAY))
    return study, truth.state, *(track(name, frames) for name in names)


@given(st.floats(1, 71), st.floats(-34, 34), st.floats(-80, 80), st.sampled_from([2, 3, 8]))
def test_a_clean_echo_is_found_exactly(range_m, velocity_mps, angle_deg, antennas):
    radio = SMALL.model_copy(update={"subcarriers": 32, "symbols": 65, "antennas": antennas})
    row = tracked([array_channels(radio, range_m, velocity_mps, np.radians(angle_deg))], radio)
    found = [row[name].item() for name in ("range_m", "velocity_mps", "angle_deg")]
    np.testing.assert_allclose(found, [range_m, velocity_mps, angle_deg], atol=2e-3)


def test_it_maximises_the_likelihood_of_all_antennas_samples():
    truth = [33.3, -12.1, 0.4]
    channels = array_channels(RADIO, *truth) + 20 * complex_noise(4, 129, 64)

    def misfit(state):
        return -abs(np.vdot(array_channels(RADIO, *state), channels))

    best = minimize(misfit, truth, method="Nelder-Mead", options={"xatol": 1e-7}).x
    row = tracked([channels]).isel(frame=0)
    assert (abs(best - truth) > [0.01, 0.01, 1e-3]).all()
    found = [row.range_m, row.velocity_mps, np.radians(row.angle_deg)]
    np.testing.assert_allclose(found, best, atol=2e-5)


@pytest.mark.parametrize("antennas", [2, 5, 16])
def test_the_pruned_search_finds_what_the_full_one_does(antennas):
    grid = Study().grid
    rdms = complex_noise(6, antennas, *grid.shape).astype(np.complex64)
    sample, sine = strongest_sample(rdms, incoherent_power(rdms, grid), grid, Array(antennas))
    beams = abs(np.fft.fft(rdms[:, :, 1:-1, 1:-1], 4 * antennas, axis=1))
    beam, *best = np.unravel_index(beams.reshape(6, -1).argmax(axis=1), beams.shape[1:])
    np.testing.assert_array_equal(sample - 1, np.transpose(best))
    np.testing.assert_allclose(sine, beam / (2 * antennas))


def test_it_detects_at_minus_48_db():
    _, truth, tracks = run(["gridless"], snr_db=-48, trajectories=20)
    is_near = (abs(tracks.state - truth)[..., :2] < [6, 1.4]).all(axis=-1)
    assert np.mean(tracks.detected & is_near) >= 0.95


@pytest.mark.parametrize(("snr_db", "position_m"), [(-45, 1), (-40, 0.5), (0, 0.005)])
def test_errors_are_at_the_bounds_and_intervals_hold(snr_db, position_m):
    study, truth, single, tracker = run(GRIDLESS[:2], snr_db=snr_db, trajectories=60)
    bounds = bound_variances(study, truth)
    crb = [bounds[x].mean() for x in ("range_crb_m", "velocity_crb_mps", "angle_known_crb_deg")]
    errors = rms(single.state - truth, axis=(0, 1)) * [1, 1, np.degrees(1)]
    np.testing.assert_allclose(errors, np.sqrt(crb), rtol=0.1)
    position = Radio().link.position
    assert np.linalg.norm(position(tracker.state) - position(truth), axis=-1).mean() < position_m
    for tracks in (single, tracker):
        coverage = np.mean(abs(tracks.state - truth) < 1.96 * tracks.std, axis=(0, 1))
        assert ((coverage > 0.9) & (coverage < 0.98)).all()


def test_interference_does_not_widen_the_angles_interval():
    _, truth, tracks = run(["gridless"], snr_db=30, frames=20)
    np.testing.assert_allclose(rms((tracks.state - truth) / tracks.std, axis=(0, 1)), 1, rtol=0.08)


def test_more_antennas_detect_more():
    shares = [
        run(["gridless"], snr_db=-51, trajectories=10, frames=20, radio={"antennas": antennas})[2]
        for antennas in (2, 4, 16)
    ]
    two, four, sixteen = (tracks.detected.mean() for tracks in shares)
    assert two + 0.2 < four < sixteen - 0.2


@pytest.mark.parametrize(
    "keys",
    [
        {"radio": RADIO.model_copy(update={"antennas": 2})},
        {"radio": RADIO.model_copy(update={"antennas": 8}), "receiver": {"window": "hann"}},
        {"receiver": {"clutter": "mean"}, "gate": {"velocity_mps": (-8, 8)}},
    ],
)
def test_noise_alone_is_detected_at_the_stated_rate(keys):
    frame = next(simulate("fast", still([np.nan] * 3, 5000), Study(**keys), extras=ARRAY))
    for rate in (0.05, 0.01, 0.002):
        alarms = jcas.gridless_estimate(frame, rate).detected.sum()
        assert binomtest(alarms, 5000, rate).pvalue > 1e-3
    # At a rate of 1, only a rare peak that looks like a sidelobe from outside the gate is refused.
    frame = next(simulate("fast", still([np.nan] * 3, 200), Study(**keys), extras=ARRAY))
    assert jcas.gridless_estimate(frame, 1).detected.mean() >= 0.99


@pytest.mark.parametrize("other_deg", [-40, 10, 55])
def test_a_stronger_mover_outside_the_gate_lends_no_angle(other_deg):
    channels = array_channels(RADIO, 30, 9, np.radians(25)) + complex_noise(4, 129, 64)
    channels += 2 * array_channels(RADIO, 150, -20, np.radians(other_deg))
    row = tracked([channels], receiver={"window": "hann"})
    assert row.detected.item()
    assert row.angle_deg.item() == pytest.approx(25, abs=0.5)


@pytest.mark.parametrize("beams", ["all", "one"])
@pytest.mark.parametrize("method", GRIDLESS)
def test_at_endfire_the_angle_stays_at_one_end_or_the_other(method, beams):
    channels = [array_channels(RADIO, 30 - 0.1 * k, 5, np.radians(-89)) for k in range(25)]
    receiver = {"beams": beams, "clutter": "none"}
    angle_deg = tracked(
        channels + complex_noise(25, 4, 129, 64), method=method, receiver=receiver
    ).angle_deg
    assert ((abs(angle_deg) > 80) & (abs(angle_deg) <= 90)).all()


@pytest.mark.parametrize("method", GRIDLESS[1:])
@pytest.mark.parametrize(("first_m", "speed", "gain"), [(3, 10, 0), (60, 30, 25), (70, -20, 0)])
def test_a_coasting_track_stays_in_the_gate(method, first_m, speed, gain):
    time_s = np.arange(40) * 0.02
    states = zip(
        first_m - speed * time_s - gain * time_s**2 / 2, speed + gain * time_s, strict=True
    )
    channels = np.array([array_channels(RADIO, *state, 0.2) for state in states])
    channels[:2] = channels[8:] = 0
    rows = tracked(channels + 0.1 * complex_noise(*channels.shape), method=method)
    coasting = rows.where(~rows.detected).dropna("frame", subset=["range_m"])
    assert ((coasting.range_m >= 0) & (coasting.range_m <= 72)).all()
    assert (abs(coasting.velocity_mps) <= 35).all()
    assert rows.detected.sum() >= 5
    if first_m == 3:
        assert rows.range_m[8:14].notnull().all()
        assert rows.range_m[20:].isnull().all()


@pytest.mark.parametrize("name", GRIDLESS)
def test_a_track_does_not_depend_on_its_batch(name):
    def states(trajectories, first):
        keys = {"frames": 12, "snr_db": -49, "target": {"blocked_share": 0.2}}
        study = Study(trajectories=trajectories, **keys)
        frames = simulate("fast", paths(study, first), study, first=first, extras=ARRAY)
        return track(name, frames).state

    np.testing.assert_array_equal(states(27, first=0)[:, 23], states(1, first=23)[:, 0])
