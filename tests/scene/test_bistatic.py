"""A transmitter apart: its geometry, and all that follows from it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import array_channels, lone_tracks, truth_at

import jcas
from jcas.engines.setup import Setup
from jcas.errors import InputError
from jcas.metrics.scoreboard import Scoreboard
from jcas.radio.link import Link
from jcas.radio.numerology import Radio
from jcas.tracking.space import Space

TRANSMITTER = (-12, 5)  # 13 m away
RADIO = {
    "bandwidth_hz": 50e6,
    "subcarriers": 64,
    "cyclic_prefix": 25,
    "symbols": 32,
    "symbol_period_s": 1e-3,
    "transmitter_m": TRANSMITTER,
}
LINK = {
    "radio": RADIO,
    "gate": {"velocity_mps": (-5, 5)},
    "trajectory": {"model": "pedestrian", "heading_deg": (0, 0)},
    "frames": 4,
}


def states(truth):
    return np.stack([truth.range_m, truth.velocity_mps, np.radians(truth.angle_deg)], axis=-1)


def at_rest(*places):
    return Link.from_transmitter(TRANSMITTER).state(np.array(places, float), np.zeros(2))


def test_range_is_half_the_path_and_velocity_its_rate_of_fall():
    # From (−12, 5) to (0, 21) is 20 m. Walking down y shortens the legs at 0.8 and 1 m/s.
    state = Link.from_transmitter(TRANSMITTER).state(np.array([0.0, 21]), np.array([0.0, -1]))
    np.testing.assert_allclose(state, [20.5, 0.9, 0])


@settings(derandomize=True, deadline=None, max_examples=50)
@given(*[st.floats(-100, 100)] * 3, st.floats(0.5, 100))
def test_the_position_inverts_the_state(transmitter_x, transmitter_y, x, y):
    transmitter_m, place = (transmitter_x, -abs(transmitter_y)), np.array([x, y])
    state = Link.from_transmitter(transmitter_m).state(place, np.zeros(2))
    np.testing.assert_allclose(
        Link.from_transmitter(transmitter_m).position(state), place, atol=1e-6
    )


def test_a_range_below_half_the_baseline_has_no_position_but_is_scored():
    state, truth = np.array([6.4, 0, 0.3]), at_rest((3, 4))
    assert np.isnan(Link.from_transmitter(TRANSMITTER).position(state)).all()
    tracks = lone_tracks(state.reshape(1, 1, 3))
    (board := Scoreboard()).add(tracks, truth[None], Radio(**RADIO), 0)
    assert board.metrics()["position_error_m"] == pytest.approx(5)
    assert board.metrics()["position_p90_m"] == pytest.approx(5, rel=0.01)


def test_a_body_is_measured_in_the_plane():
    one, other = at_rest((-6, 5), (-6, 5.8))  # near the baseline, where range hardly changes
    one[2], other[2] = np.sin([one[2], other[2]])
    radio = Radio(**RADIO)
    space = Space(radio.array, radio.link, np.ones(3))
    distance_m = space.metres_apart(one[None], other[None], np.zeros(1))
    assert distance_m == pytest.approx(0.8)


def test_a_truth_in_x_and_y_becomes_half_the_path(tmp_path):
    (path := tmp_path / "truth.csv").write_text("time,x,y\n0,0,21.01\n0.01,0,21\n0.02,0,20.99\n")
    state = truth_at(path, np.array([0.01]), 0, TRANSMITTER)
    np.testing.assert_allclose(state, [[20.5, 0.9, 0]], atol=1e-5)


def test_the_budget_has_both_legs_and_the_direct_path_of_free_space():
    setup = Setup(radio=RADIO, budget={"power_dbm": 20}, target={"rcs_dbsm": -3})
    wavelength_m, noise_w = 299792458 / 5e9, 1.380649e-23 * 290 * 50e6
    echo_w = 0.1 * wavelength_m**2 * 10**-0.3 / ((4 * np.pi) ** 3 * 20**2 * 21**2)
    direct_w = 0.1 * (wavelength_m / (4 * np.pi * 13)) ** 2
    powers = setup.echo_power(at_rest((0, 21)))[0], 10 ** (setup.static_paths.direct_path_db / 10)
    assert np.divide(powers, setup.noise_power) == pytest.approx(
        [echo_w / noise_w, direct_w / noise_w]
    )


@pytest.mark.parametrize("paths", ["independent", "crossing", "pair"])
def test_default_paths_and_gate_count_from_the_direct_path(paths):
    far = {"radio": RADIO | {"transmitter_m": (160, 0)}, "frames": 30}
    scene = {"paths": paths} | ({"range_separation_m": -3} if paths == "pair" else {})
    simulation = jcas.simulate(**LINK | far, targets=2, scene=scene)
    assert simulation.frames[0].grid.range.span == (80, 152)
    state = states(simulation.truth)
    assert state[..., 0].min() > 80
    falling_mps = -np.diff(state[..., 0], axis=0) / 0.032
    np.testing.assert_allclose(falling_mps, (state[1:, :, 1] + state[:-1, :, 1]) / 2, atol=0.01)
    places = Link.from_transmitter((160, 0)).position(state)
    assert np.linalg.norm(np.diff(places, axis=0), axis=-1).max() < 3 * 0.032
    if paths == "crossing":
        assert np.linalg.norm(places[:, 0] - places[:, 1], axis=-1).min() < 0.1


@pytest.mark.parametrize("engine", ["fast", "waveform"])
def test_the_prefix_need_cover_only_what_lies_behind_the_direct_path(engine):
    far = {"radio": RADIO | {"transmitter_m": (-150, 50)}}  # 79 m, and the prefix has 75
    keys = {"clutter": {"direct_path_db": 20}, "snr_db": 30, "engine": engine}
    direct = jcas.simulate(**LINK | far | keys | {"targets": 0})
    track = jcas.track(direct, method="gridless")
    np.testing.assert_allclose(track.range_m, np.hypot(150, 50) / 2, atol=0.01)
    np.testing.assert_allclose(track.angle_deg, -np.degrees(np.arctan(3)), atol=0.05)
    assert np.abs(direct.frames[0].antenna_rdms).max() == pytest.approx(10, rel=0.11)

    simulation = jcas.simulate(**LINK | far | keys, receiver={"clutter": "mean"})
    track = jcas.track(simulation, method="gridless")
    true_m = Link.from_transmitter((-150, 50)).position(states(simulation.truth))
    np.testing.assert_allclose(np.column_stack([track.x_m, track.y_m]), true_m, atol=0.1)
    legend = jcas.plot_track(track, simulation.truth).legends[0]
    assert "Transmitter" in [text.get_text() for text in legend.texts]


def test_an_aligned_recording_has_half_the_whole_path():
    radio, rng = Radio(**RADIO), np.random.default_rng(0)
    channels = 10 * array_channels(radio, 6.5, 0, np.arctan2(-12, 5))
    channels += array_channels(radio, 20.5, 1.8, 0)
    channels += 0.01 * rng.normal(size=(*channels.shape, 2)).view(complex)[..., 0]
    turns = rng.random((32, 1)) + rng.uniform(2, 5, (32, 1)) * np.arange(64) / 64
    recording = (channels * np.exp(-2j * np.pi * turns))[None]
    layout = {"axes": ("frame", "antenna", "symbol", "subcarrier")}
    track = jcas.track(recording, radio, receiver={"sync": "static"}, recording=layout)
    found = [track[name].item() for name in ("range_m", "velocity_mps", "x_m", "y_m")]
    assert found == pytest.approx([20.5, 1.8, 0, 21], abs=0.05)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"gate": {"range_m": (0, 6)}}, "gate.range_m.*no echo has less than 6.5 m"),
        ({"gate": {"range_m": (0, 83)}}, "gate.range_m.*covers only 81.45 m.*prefix to 26"),
        ({"trajectory": {"start_range_m": (2, 6)}}, "trajectory.start_range_m.*6.5 m"),
        ({"clutter": {"leakage_db": 10}}, "clutter.leakage_db.*direct_path_db"),
        ({"link": {"snr_db": 10}}, "link.snr_db.*transmitter apart"),
    ],
)
def test_what_a_transmitter_apart_rules_out_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        jcas.simulate(**LINK | keys)
