import numpy as np
import pytest
from scene.straight import gains, scene_of, straight
from scipy import stats
from support import ARRAY, SMALL, simulate

from jcas.engines.scene import draw_scene
from jcas.engines.setup import Setup
from jcas.scene.aspect import LARGE_DRONE, VEHICLE
from jcas.scene.randomness import Stream, generators
from jcas.scene.rotors import Rotor
from jcas.scene.target import Target

WAVELENGTH_M = Setup().radio.wavelength_m
STEADY = {"fluctuation": "none"}


def towards(azimuth_deg, zenith_deg=90):
    azimuth, zenith = np.radians([azimuth_deg, zenith_deg])
    return np.array(
        [*np.sin(zenith) * np.array([np.cos(azimuth), np.sin(azimuth)]), np.cos(zenith)]
    )


@pytest.mark.parametrize(
    ("aspect", "direction", "dbsm"),
    [
        (VEHICLE, (90, 79.7), 20.75),
        (VEHICLE, (-90 + 26.9 / 2, 79.7), 20.75 - 3),
        (VEHICLE, (0, 71.75), 15.52),
        (VEHICLE, (180, 79.65), 14.56),
        (VEHICLE, (50, 90), 20.75 - 13.68),
        (VEHICLE, (123, 0), 21.26),
        (LARGE_DRONE, (90, 90), 7.43),
        (LARGE_DRONE, (10, 180), 13.55),
    ],
)
def test_the_lobes_are_the_standards(aspect, direction, dbsm):
    gain = aspect.gain(towards(*direction), towards(*direction))
    assert 10 * np.log10(gain) + aspect.mean_dbsm == pytest.approx(dbsm)


def test_a_car_shows_the_side_that_its_heading_turns_to_the_array():
    def dbsm(velocity_mps):
        (rays,) = scene_of((0, 30), velocity_mps, target={"kind": "vehicle"}).moving
        return 10 * np.log10(rays.power[0, 0]) + 11.25

    level_db = 12 * ((90 - np.array([79.7, 71.75, 79.65])) / [44.42, 29.13, 36.73]) ** 2
    seen = [dbsm(each) for each in ((10, 0), (0, -10), (0, 10))]
    np.testing.assert_allclose(seen, [20.75, 15.52, 14.56] - level_db)


def test_a_vehicles_fading_is_capped():
    target = Target(kind="vehicle")
    power = np.abs(target.reflections(50_000, np.random.default_rng(0))) ** 2
    assert power.mean() == pytest.approx(1, abs=0.02)
    assert 10 * np.log10(power.max()) == pytest.approx(target.median_db + 3 * 3.41)


@pytest.mark.parametrize(("kind", "speed_mps"), [("person", 1.4), ("vehicle", 12)])
def test_each_points_doppler_is_the_rate_of_its_range(kind, speed_mps):
    time_s, target = 0.3 + 1e-4 * np.arange(3), {"kind": kind, "body": True}
    velocity_mps = speed_mps * np.array([0.6, -0.8])
    before, now, after = scene_of((2, 15), velocity_mps, time_s, target=target).moving
    np.testing.assert_allclose(
        (before.range_m - after.range_m) / 2e-4, now.state[..., 1], atol=1e-4
    )
    gaining = (after.state[..., 1] - before.state[..., 1]) / 2e-4
    np.testing.assert_allclose(gaining, now.acceleration_mps2, rtol=1e-3, atol=1e-3)
    assert np.ptp(now.state[..., 1]) > speed_mps / 3


def test_a_walkers_feet_stand_and_overtake_and_its_points_share_its_echo():
    target = STEADY | {"kind": "person", "body": True}
    frames = list(scene_of((0, 200), (0, -1.5), np.arange(200) / 180, target=target).moving)
    velocity_mps = np.array([rays.state[0, :, 1] for rays in frames])  # of one stride
    np.testing.assert_allclose(velocity_mps.mean(axis=0), 1.5, rtol=1e-3)
    assert [velocity_mps.min(), velocity_mps.max()] == pytest.approx([0, 4], abs=0.01)
    assert frames[0].power.sum() == pytest.approx(1, rel=0.01)


def test_a_walker_who_stands_or_steps_back_does_not_spin():
    setup = Setup(target={"kind": "person", "body": True})
    truth = straight(setup, (0, 5), (0.2, 0), np.arange(6) / 50)
    truth.velocity_mps[2:4], truth.velocity_mps[4:] = ((-0.2, 0.01), (0.01, 0.01))
    scene = draw_scene(truth, setup, generators(1, Stream.SIGNAL, [0]))
    speeds_mps = np.abs([rays.state[0, :, 1] for rays in scene.moving])
    assert speeds_mps.max() < 1
    assert speeds_mps[-1].max() < 0.05


def test_a_rotors_lines_add_up_to_a_turning_rod():
    rotor, bisector = Rotor(0.1, 100), towards(35, 60)
    turned_rad, along_m = np.linspace(0, np.pi, 90), (np.arange(400) - 199.5) / 2000
    rod = np.stack([np.cos(turned_rad), np.sin(turned_rad)], axis=1) @ bisector[:2]
    expected = np.exp(4j * np.pi * np.outer(rod, along_m) / 0.011).mean(axis=1)
    lines = rotor.lines(bisector, np.array(0.0), 0.011)
    echo = np.exp(1j * np.outer(turned_rad, rotor.orders(0.011))) @ lines
    scale = np.vdot(echo, expected) / np.vdot(echo, echo)
    np.testing.assert_allclose(scale * echo, expected, atol=2e-3)
    assert np.linalg.norm(lines) == pytest.approx(1)


def test_a_drones_lines_reach_the_speed_of_its_blades_tips_and_turn_at_their_doppler():
    target = STEADY | {"kind": "small_drone", "body": True}
    before, after = scene_of((0, 50), (0, -5), (0, 1e-5), target=target).moving
    shift_mps, power = before.state[0, :, 1] - 5, before.power[0]
    assert power.sum() == pytest.approx(1, rel=0.01)
    assert power[np.abs(shift_mps) > 1.15 * 20 * np.pi].sum() < 1e-5
    assert power[np.abs(shift_mps) > 0.8 * 20 * np.pi].sum() > 2e-3
    turned = (gains(after) / gains(after)[:, :1] / (gains(before) / gains(before)[:, :1]))[0]
    np.testing.assert_allclose(np.angle(turned), 4e-5 * np.pi * shift_mps / WAVELENGTH_M, atol=1e-4)


@pytest.mark.parametrize("rice_db", [0, 10])
def test_diffuse_rays_make_the_echo_rician(rice_db):
    diffuse = {"rice_factor_db": rice_db, "rays": 5}
    scene = scene_of((0, 30), (0, -5), np.arange(20) / 50, 100, diffuse=diffuse)
    envelope = np.abs([gains(rays).sum(axis=1) for rays in scene.moving]).ravel()
    factor = 10 ** (rice_db / 10)
    rice = stats.rice(np.sqrt(2 * factor), scale=np.sqrt(0.5 / (1 + factor)))
    assert stats.kstest(envelope, rice.cdf).pvalue > 0.01


def test_diffuse_rays_have_their_spreads():
    diffuse = {"rice_factor_db": 3, "rays": 400, "range_spread_m": 3, "turn_spread_deg": 60}
    (rays,) = scene_of((0, 30), (0, -5), trajectories=10, diffuse=diffuse).moving
    range_m, velocity_mps, angle_rad = rays.state[:, 1:].reshape(-1, 3).T
    assert stats.kstest(range_m, stats.expon(30, 3).cdf).pvalue > 0.01
    assert np.degrees(angle_rad.std()) == pytest.approx(10, rel=0.04)
    assert velocity_mps.mean() == pytest.approx(5 * np.exp(-(np.radians(60) ** 2) / 2), rel=0.04)


def test_clutter_sways_about_its_places_at_its_speed():
    clutter = {"power_db": 10, "scatterers": 40}
    swaying = clutter | {"sway_mps": 0.2, "swaying_share": 0.75}
    at_rest = scene_of((0, 30), (0, -5), clutter=clutter).static
    scene = scene_of((0, 30), (0, -5), np.arange(300) / 50, clutter=swaying)
    np.testing.assert_array_equal(scene.static.state, at_rest.state[:, 30:])
    frames = [rays[0, 1:] for rays in scene.moving]
    state, gain = np.array([x.state for x in frames]), np.array([gains(x) for x in frames])
    assert np.sqrt(np.mean(state[..., 1] ** 2)) == pytest.approx(0.2, rel=0.1)
    np.testing.assert_allclose(
        np.gradient(state[..., 0], 0.02, axis=0)[1:-1], -state[1:-1, :, 1], atol=2e-3
    )
    nearer_m = at_rest.range_m[0, :30] - state[..., 0]
    np.testing.assert_allclose(
        gain, gains(at_rest)[0, :30] * np.exp(4j * np.pi * nearer_m / WAVELENGTH_M)
    )


def test_each_part_of_the_world_has_its_own_random_numbers():
    def rays(**keys):
        target = {"kind": "person", "body": True}
        return list(scene_of((0, 9), (1, 0), (0, 0.1), target=target, **keys).moving)[1][0]

    diffuse, clutter = {"rice_factor_db": 6}, {"power_db": 0, "sway_mps": 0.1}
    whole = rays(diffuse=diffuse, clutter=clutter)
    np.testing.assert_array_equal(whole.fading[:14], rays().fading)
    np.testing.assert_array_equal(whole.fading[:34], rays(diffuse=diffuse).fading)
    np.testing.assert_array_equal(whole.fading[34:], rays(clutter=clutter).fading[14:])


@pytest.mark.parametrize("kind", ["vehicle", "person", "small_drone"])
def test_both_engines_draw_the_same_world(kind):
    setup = Setup(
        radio=SMALL.model_copy(update={"carrier_hz": 5e9, "symbol_period_s": 3e-4}),
        snr_db=70,
        target={"kind": kind, "body": True, "moves_in_frame": True},
        walls={"side": {"from_m": (6, -50), "to_m": (6, 50)}},
        ground={"height_m": 1.5},
        diffuse={"rice_factor_db": 10},
        clutter={"power_db": 0, "sway_mps": 0.5},
        receiver={"clutter": "mean"},
    )
    truth = straight(setup, (1, 20), (3, -8), (0, 0.02))
    fast, waveform = (
        [frame.antenna_rdms for frame in simulate(engine, truth, setup, extras=ARRAY)]
        for engine in ("fast", "waveform")
    )
    # The waveform's carry the transmit beam's phase, which is common to all of a frame's rays.
    for drawn, sampled in zip(fast, waveform, strict=True):
        phase = np.exp(1j * np.angle(np.vdot(drawn, sampled)))
        assert np.abs(drawn * phase - sampled).max() < 2e-3 * np.abs(sampled).max()
