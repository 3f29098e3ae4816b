"""Any ray, anywhere, on a flawed radio: both engines against the definition and each other."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import fresnel, jv, sici
from support import ARRAY, SMALL, rms

from jcas.engines import flaws
from jcas.engines.fast import FastEngine
from jcas.engines.flaws import static_flaws
from jcas.engines.scene import draw_scene
from jcas.engines.setup import Setup
from jcas.engines.waveform import WaveformEngine, captures
from jcas.radio.kernel import centred, dirichlet
from jcas.radio.numerology import Radio
from jcas.receiver.chain import channels_of, find_beam, gated_rdm
from jcas.scene.paths import Paths
from jcas.scene.randomness import Stream, generators
from jcas.scene.truth import Truth

ENGINES = {"fast": FastEngine, "waveform": WaveformEngine}
each_engine = pytest.mark.parametrize("engine", ENGINES)
# Symbols this far apart leave no interference between subcarriers. Cells are 0.6 m and 0.47 m/s.
CALM = Radio(
    carrier_hz=1e9,
    bandwidth_hz=250e6,
    subcarriers=256,
    cyclic_prefix=250,
    symbols=160,
    symbol_period_s=2e-3,
    antennas=3,
)
QUIET = {"radio": CALM, "snr_db": 100, "gate": {"range_m": (3, 12), "velocity_mps": (-3, 5)}}
FLAWS = {
    "antenna_gain_error_db": 1,
    "antenna_phase_error_deg": 20,
    "ripple_db": 1.5,
    "ripple_deg": 10,
}
FILTERED = {"clutter": "mean", "window": "hann"}


def stepped(engine, setup, rays, trials=1, extras=ARRAY, static=None, first=0):
    """A frame in which all trajectories have the same rays (ray,), and their static rays."""
    streams = generators(1, Stream.SIGNAL, range(first, first + trials))
    truth = Truth(np.zeros(1), np.tile([10.0, 0, 0], (1, trials, 1)))
    paths = Paths.joined([rays] * trials, np.stack)
    scene = draw_scene(truth, setup, streams)._replace(moving=paths[None])
    if static:
        scene = scene._replace(static=Paths.joined([static] * trials, np.stack))
    # One antenna sends, so that the beam adds no phase.
    weights = np.eye(setup.radio.antennas)[[0] * trials]
    return ENGINES[engine](scene, setup, streams, extras).step(paths, weights), scene.static


def scattered(count, low, high, seed=0):
    """Rays of a total power of 1, between two bounds on range, velocity and acceleration."""
    generator = np.random.default_rng(seed)
    *state, acceleration = generator.uniform(low, high, (count, 3)).T
    angle_rad, phase_rad = generator.uniform(-np.pi, np.pi, (2, count))
    fading = np.exp(1j * phase_rad)[:, None]
    return Paths.of(np.column_stack([*state, angle_rad]), 1 / count, fading, 0, acceleration)


def defined(rays, setup):
    """(antenna, symbol, subcarrier): the channel, from each ray's path length."""
    radio = setup.radio
    time_s = centred(radio.symbols)[:, None] * radio.symbol_interval_s
    offset_hz, total = centred(radio.subcarriers) * radio.spacing_hz, 0
    for ray in rays:
        range_m, velocity_mps, angle_rad = ray.state
        approached_m = velocity_mps * time_s
        if setup.target.moves_in_frame:
            approached_m = approached_m + ray.acceleration_mps2 * time_s**2 / 2
            range_m = range_m - approached_m
        cycles = 2 * (approached_m * radio.carrier_hz - range_m * offset_hz) / 299792458
        phases = np.exp(1j * np.pi * np.arange(radio.antennas) * np.sin(angle_rad))
        gains = np.sqrt(ray.power) * ray.fading * phases
        total = total + gains[:, None, None] * np.exp(2j * np.pi * cycles)
    return total


def masked(tmp_path, senses):
    np.save(tmp_path / "mask.npy", senses)
    return str(tmp_path / "mask.npy")


def staggered(radio):
    """A comb of three, in four symbols of five."""
    symbol, subcarrier = np.ogrid[: radio.symbols, : radio.subcarriers]
    return ((subcarrier + symbol) % 3 == 0) & (symbol % 5 < 4)


def assert_as_defined(engine, setup, rays, tolerance):
    frame, (static,) = stepped(engine, setup, rays)
    channels = defined(rays, setup) + defined(static, setup)
    channels *= static_flaws(setup, 1, 0).gains[:, None] * (setup.grid.weights > 0)
    np.testing.assert_allclose(
        frame.antenna_rdms[0], gated_rdm(channels.mT, setup.grid), atol=tolerance
    )
    if engine == "fast":
        covariance, *_ = find_beam(channels, setup.receiver, setup.grid, setup.radio.array)
        np.testing.assert_allclose(frame.covariance[0], covariance, atol=10 * tolerance)
        alone, _ = stepped(engine, setup, rays, extras=())
        np.testing.assert_allclose(alone.rdm, frame.rdm, atol=1e-5)


PLACES = {
    "in the gate": (6, (3, -3, -4), (12, 5, 4)),
    "around it": (30, (0, -9, -4), (25, 9, 4)),
    "far and aliased": (5, (20, -200, -40), (110, 200, 40)),
    "slow": (6, (3, -0.5, -1), (12, 0.5, 1)),
    "at one range": (30, (7, -9, 0), (7, 9, 0)),
    "one in it": (1, (3, -3, -4), (12, 5, 4)),
    "one beside it": (1, (13, -3, -4), (14, 5, 4)),
    "one aliased into it": (1, (3, 73, 0), (12, 79, 0)),
}


@each_engine
@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("moves", [False, True], ids=["frozen", "moving"])
def test_a_map_is_the_transform_of_its_rays(engine, place, moves):
    rays = scattered(*PLACES[place])
    rays = replace(rays, state=rays.state + np.array([15 * moves * ("aliased" in place), 0, 0]))
    # The waveform also turns an echo by its Doppler shift over half the prefix.
    turn_rad = 2 * np.pi * np.abs(rays.state[:, 1]).max() / CALM.wavelength_m * 1e-6
    tolerance = 2e-5 + turn_rad * (1 if engine == "waveform" else 0.03)
    assert_as_defined(engine, Setup(**QUIET, target={"moves_in_frame": moves}), rays, tolerance)


@pytest.mark.parametrize(("engine", "count"), [("fast", 1), ("fast", 7), ("waveform", 3)])
@pytest.mark.parametrize(
    ("has_comb", "keys"),
    [
        (False, {}),
        (False, {"clutter": {"power_db": 3, "leakage_db": 0}}),
        (False, {"clutter": {"power_db": 3}, "receiver": FILTERED}),
        (True, {"clutter": {"power_db": 3}, "target": {"moves_in_frame": True}}),
        (True, {"receiver": FILTERED, "target": {"moves_in_frame": True}}),
    ],
)
def test_flaws_multiply_every_ray(engine, count, has_comb, keys, tmp_path):
    mask = masked(tmp_path, staggered(CALM)) if has_comb else None
    setup = Setup(**QUIET, **keys, impairments=FLAWS, sensing_mask=mask)
    assert_as_defined(engine, setup, scattered(count, (4, -4, -4), (14, 5, 4)), 2e-4)


def test_flaws_multiply_rays_that_migrate_little():
    setup = Setup(**QUIET, impairments=FLAWS, receiver=FILTERED, target={"moves_in_frame": True})
    assert_as_defined("fast", setup, scattered(*PLACES["slow"]), 2e-5)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.floats(0, 10), st.floats(1, 90), st.floats(0.5, 40), st.floats(0, 1))
def test_any_ripple_has_its_size_and_is_drawn_as_it_is(db, deg, cycles, share):
    keys = {"ripple_db": db, "ripple_deg": deg, "ripple_cycles": cycles}
    setup = Setup(**QUIET, impairments=keys | {"ripple_common_share": share})
    gains = static_flaws(setup, 1, 0).gains
    np.testing.assert_allclose(rms(20 * np.log10(abs(gains)), 1), db, atol=1e-4)
    if cycles < 10:  # or the phase cannot be unwrapped
        np.testing.assert_allclose(np.degrees(np.unwrap(np.angle(gains)).std(axis=1)), deg, 1e-4)
    assert_as_defined(
        "fast", setup, scattered(2, (3, 0, 0), (4, 1, 0)), 1e-4 * rms(abs(gains)) ** 2
    )


@each_engine
def test_an_accelerating_echo_loses_what_fresnels_integral_says(engine):
    setup = Setup(**QUIET, target={"moves_in_frame": True})
    ray = Paths.of(np.array([[10 * CALM.range_cell_m, 0, 0]]), acceleration_mps2=6.0)
    edge = CALM.frame_duration_s * np.sqrt(6 / CALM.wavelength_m)
    at = (
        np.flatnonzero(setup.grid.range.cells == 10),
        np.flatnonzero(setup.grid.velocity.cells == 0),
    )
    value = stepped(engine, setup, ray)[0].antenna_rdms[0, 0][at].item()
    assert abs(value) == pytest.approx(np.hypot(*fresnel(edge)) / edge, rel=0.01)
    assert abs(value) < 0.7


@each_engine
def test_a_migrating_echo_loses_what_the_sine_integral_says(engine):
    setup, speed_mps = Setup(**QUIET, target={"moves_in_frame": True}), 9 * CALM.velocity_cell_mps
    ray = Paths.of(np.array([[10 * CALM.range_cell_m, speed_mps, 0]]))
    half = np.pi / 2 * speed_mps * CALM.frame_duration_s / CALM.range_cell_m
    peak = abs(stepped(engine, setup, ray)[0].antenna_rdms[0, 0]).max()
    assert peak == pytest.approx(sici(half)[0] / half, rel=1e-3)
    assert peak < 0.6


@each_engine
def test_a_sinusoidal_ripple_makes_paired_echoes(engine, monkeypatch):
    ripple = flaws.Ripple(np.array([3, -3]), np.full((3, 2), 0.25j))  # 0.5 rad · cos(2π·3·place)
    monkeypatch.setattr(flaws, "_draw_ripple", lambda *_: ripple)
    setup = Setup(**QUIET, impairments={"ripple_deg": 20, "ripple_cycles": 3})
    maps = stepped(engine, setup, Paths.of(np.array([[12 * CALM.range_cell_m, 0, 0]])))[0]
    profile = maps.antenna_rdms[0, 0][:, setup.grid.velocity.cells == 0][:, 0]
    at_pairs = profile[np.isin(setup.grid.range.cells, [6, 9, 12, 15, 18])]
    np.testing.assert_allclose(abs(at_pairs), abs(jv([-2, -1, 0, 1, 2], 0.5)), atol=1e-4)


def test_antenna_errors_cost_the_beam_what_ruzes_formula_says():
    radio = SMALL.model_copy(update={"antennas": 16})
    setup = Setup(radio=radio, snr_db=40, impairments={"antenna_phase_error_deg": 40})
    frame, _ = stepped("fast", setup, Paths.of(np.array([[5 * SMALL.range_cell_m, 0, 0]])), 300)
    peaks = frame.antenna_rdms[:, :, setup.grid.range.cells == 5, setup.grid.velocity.cells == 0]
    coherent = np.exp(-(np.radians(40) ** 2))
    expected = pytest.approx(coherent + (1 - coherent) / 16, rel=0.03)
    assert np.mean(abs(peaks.mean(axis=1)) ** 2) == expected


SHAPED = {"noise_hump_db": 12, "noise_hump_range_m": 50, "noise_hump_width_m": 15}
NO_ECHO = Paths.of(np.array([[30.0, 0, 0]]), fading=np.zeros((1, 1)))


@each_engine
def test_noise_has_the_level_along_range_that_its_keys_give(engine):
    setup = Setup(radio=SMALL, modulation="16qam", impairments=SHAPED | {"noise_edge_db": 6})
    power = np.mean(abs(stepped(engine, setup, NO_ECHO, 60)[0].antenna_rdms) ** 2, (0, 1, 3))
    edges = np.mean(10 ** (0.6 * np.linspace(-1, 1, 128) ** 2))
    cells = np.arange(-100, 156) / 2
    bell = (10**1.2 - 1) * np.exp(-((cells * SMALL.range_cell_m - 50) ** 2) / 450)
    blur = dirichlet(setup.grid.range.cells[:, None] - cells, 128) ** 2 / 2
    floor = 17 / 9 / (128 * 33)
    np.testing.assert_allclose(power / floor, edges + blur @ bell, rtol=0.09)
    stated_db = static_flaws(setup, 1, 0).noise_db(setup.grid.range.values)
    np.testing.assert_allclose(10 * np.log10(power / floor), stated_db, atol=1)


def assert_alike(setup, rays, trials, static=None, tolerance=0.05):
    """The maps' means, the power about them along each axis, and the array's covariance."""
    frames = [stepped(x, setup, rays, trials, static=static)[0] for x in ENGINES]
    fast, waveform = (x.antenna_rdms.var(axis=0) for x in frames)
    assert fast.mean() == pytest.approx(waveform.mean(), rel=tolerance)
    in_notch = 1e-9 * waveform.mean()
    for axes in ((0, 1), (0, 2), (1, 2)):
        np.testing.assert_allclose(fast.mean(axes), waveform.mean(axes), 4 * tolerance, in_notch)
    means = [abs(x.antenna_rdms.mean(axis=0)) for x in frames]
    spread = 5 * np.sqrt(waveform.max() / trials)
    np.testing.assert_allclose(*means, atol=spread + 0.05 * means[1].max())
    fast, waveform = (x.covariance.mean(axis=0) for x in frames)
    assert rms(abs(fast - waveform)) < tolerance * rms(abs(waveform))


@pytest.mark.parametrize("mask", ["none", "comb", "notch", "random"])
def test_shaped_noise_is_alike_in_both_engines(mask, tmp_path):
    notched = np.ones((33, 128), bool)
    notched[:20, 1::2] = False
    at_random = np.random.default_rng(0).random((33, 128)) < 0.5
    senses = {"comb": staggered(SMALL), "notch": notched, "random": at_random}.get(mask)
    setup = Setup(
        radio=SMALL,
        impairments=SHAPED | {"noise_edge_db": 10},
        # The mean of so few symbols takes a tenth of an irregular mask's noise with it.
        receiver={"window": "hann"} if mask == "random" else FILTERED,
        sensing_mask=None if senses is None else masked(tmp_path, senses),
    )
    assert_alike(setup, NO_ECHO, 100)


SYMBOL_M = SMALL.symbol_samples * SMALL.range_cell_m
INTERFERING = {
    "a body": (40, (30, 20, 0), (33, 25, 0)),
    "a rotor": (60, (30, -150, 0), (30, 150, 0)),
    "one fast, outside": (1, (80, 120, 0), (90, 130, 0)),
    "one beyond the prefix": (1, (300, 5, 0), (400, 10, 0)),
    "beyond the prefix": (20, (100, -30, 0), (700, 30, 0)),
    "aliased in range": (2, (790, -30, 0), (820, 30, 0)),
    "symbols late": (3, (1.2 * SYMBOL_M, -30, 0), (3.5 * SYMBOL_M, 30, 0)),
}


@pytest.mark.parametrize("place", INTERFERING)
def test_interference_is_alike_in_both_engines(place):
    setup = Setup(radio=SMALL, snr_db=50, receiver={"clutter": "mean"})
    assert_alike(setup, scattered(*INTERFERING[place]), 60, tolerance=0.1)


@pytest.mark.parametrize("period_s", [None, 8e-6])
def test_static_rays_beyond_the_prefix_interfere_whatever_the_key(period_s):
    radio = SMALL.model_copy(update={"symbol_period_s": period_s})
    setup = Setup(radio=radio, snr_db=50, modulation="16qam")
    static = scattered(6, (60, 0, 0), (2000, 0, 0))
    assert_alike(setup, NO_ECHO, 60, static, tolerance=0.1)
    allowed = setup.model_copy(update={"beyond_prefix": True})
    for engine in ENGINES:
        one, other = (stepped(engine, x, NO_ECHO, static=static)[0] for x in (setup, allowed))
        np.testing.assert_array_equal(one.antenna_rdms, other.antenna_rdms)
        assert rms(abs(one.antenna_rdms)) > 0.3 / np.sqrt(128 * 33)


@each_engine
@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("key", [*FLAWS, "noise_edge_db", "noise_hump_db", "moves_in_frame"])
def test_a_slight_flaw_leaves_all_other_random_numbers(engine, count, key):
    keys = {"target": {key: True}} if key == "moves_in_frame" else {"impairments": {key: 1e-3}}
    rays = scattered(count, (10, -3, 0), (60, 3, 0))
    ideal, flawed = (
        stepped(engine, Setup(radio=SMALL, snr_db=-20, **x), rays, 2)[0] for x in ({}, keys)
    )
    assert 0 < rms(abs(flawed.antenna_rdms - ideal.antenna_rdms)) < 0.05 * rms(abs(ideal.rdm))
    np.testing.assert_allclose(flawed.covariance, ideal.covariance, atol=0.5)  # other noise gives 5


@pytest.mark.parametrize("count", [1, 30])
def test_the_batch_changes_nothing_although_its_rays_need_other_nodes(count):
    setup = Setup(**QUIET | {"snr_db": 0}, impairments=FLAWS | SHAPED | {"noise_edge_db": 3})
    near, far = (scattered(count, (3, -3, 0), (x, 5, 0)) for x in (12, 100))
    streams, paths = (
        generators(1, Stream.SIGNAL, range(3)),
        Paths.joined([far, near, far], np.stack),
    )
    scene = draw_scene(Truth(np.zeros(1), np.full((1, 3, 3), 5.0)), setup, streams)
    engine = FastEngine(scene._replace(moving=paths[None]), setup, streams, ARRAY)
    batch = engine.step(paths, np.eye(3)[[0] * 3])
    for index, rays in enumerate(paths):
        alone, _ = stepped("fast", setup, rays, first=index)
        np.testing.assert_array_equal(batch.antenna_rdms[index], alone.antenna_rdms[0])
        np.testing.assert_array_equal(batch.covariance[index], alone.covariance[0])


@pytest.mark.parametrize("share", [0, 0.7, 1])
def test_antennas_have_their_share_of_the_ripple_in_common(share):
    setup = Setup(radio=SMALL, impairments={"ripple_db": 1, "ripple_common_share": share})
    levels_db = 20 * np.log10([abs(static_flaws(setup, 1, x).gains) for x in range(100)])
    assert np.mean(levels_db[:, 0] * levels_db[:, 1:].mean(axis=1)) == pytest.approx(
        share, abs=0.06
    )


def test_a_recording_has_the_flaws_of_its_seed():
    setup = Setup(**QUIET, impairments=FLAWS)
    truth = Truth(np.zeros(1), np.zeros((1, 1, 3)))
    ((samples, sent, grid),) = captures(truth, setup, *generators(7, Stream.SIGNAL, [3]))
    ratio = channels_of(samples, sent, CALM, grid) / static_flaws(setup, 7, 3).gains[:, None]
    np.testing.assert_allclose(ratio / ratio[0, 0, 0], 1, atol=1e-3)
