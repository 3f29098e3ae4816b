import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scene.straight import gains, scene_of, straight
from scipy.optimize import minimize_scalar
from support import ARRAY, SMALL, simulate

from jcas.engines.engine import illuminated
from jcas.engines.setup import Setup
from jcas.radio.link import Station
from jcas.scene.materials import fresnel, permittivity
from jcas.scene.mirrors import Ground, Wall, legs, mirrors_of
from jcas.scene.paths import Route

WAVELENGTH_M = Setup().radio.wavelength_m
SIDE = {"side": {"from_m": (6, -50), "to_m": (6, 50), "material": "metal"}}


def test_fresnels_coefficients_have_their_closed_forms():
    index = 2.0
    assert fresnel(index**2 + 0j, np.array(1.0), False) == pytest.approx((1 - index) / (1 + index))
    brewster = np.cos(np.arctan(index))
    assert fresnel(index**2 + 0j, brewster, True) == pytest.approx(0, abs=1e-12)
    for is_in_plane in (False, True):
        assert fresnel(permittivity("concrete", 28e9), np.array(0.0), is_in_plane) == pytest.approx(
            -1
        )
    assert permittivity("concrete", 1e9) == pytest.approx(5.31 - 17.975j * 0.0326, rel=1e-4)


@given(st.floats(-9, 4), st.floats(2, 40), st.floats(-0.02, 0.02), st.floats(-3, 3))
def test_a_bounce_takes_the_shortest_way_by_the_wall(x_m, y_m, slope, facing_rad):
    start, end = np.array([6 - 60 * slope, -60]), np.array([6 + 60 * slope, 60])
    mirrors = mirrors_of({"wall": Wall(from_m=start.tolist(), to_m=end.tolist())}, Ground(), 5e9)
    station = Station((-1.0, 1.0), facing_rad)

    def length_m(share):
        bounce = start + share * (end - start)
        return np.hypot(*(bounce - station.position_m)) + np.hypot(*(bounce - (x_m, y_m)))

    fermat = minimize_scalar(length_m, bounds=(0, 1), options={"xatol": 1e-10})
    ways = legs(station, np.array([x_m, y_m, 0]), mirrors)
    assert ways.length_m[1] == pytest.approx(fermat.fun)
    (angle_rad,) = station.angles(start + fermat.x * (end - start))
    assert np.sin(ways.angle_rad[1]) == pytest.approx(np.sin(angle_rad), abs=1e-5)


@pytest.mark.parametrize("transmitter_m", [None, (-4, 2)])
def test_each_rays_doppler_acceleration_and_phase_follow_its_range(transmitter_m):
    keys = {"walls": SIDE, "ground": {"height_m": 2}, "radio": {"transmitter_m": transmitter_m}}
    before, now, after = scene_of((1, 12), (3, -5), (0, 1e-3, 2e-3), **keys).moving
    assert now.rays == 9
    np.testing.assert_allclose((before.range_m - after.range_m) / 2e-3, now.state[..., 1], 1e-6)
    gaining = (after.state[..., 1] - before.state[..., 1]) / 2e-3
    np.testing.assert_allclose(gaining, now.acceleration_mps2, rtol=1e-5)
    turned = gains(after) / gains(after)[:, :1] / (gains(before) / gains(before)[:, :1])
    doppler_rad = 4 * np.pi * (now.state[..., 1] - now.state[:, :1, 1]) * 2e-3 / WAVELENGTH_M
    np.testing.assert_allclose(np.angle(turned), doppler_rad, atol=0.01)


def test_a_metal_wall_gives_the_images_echoes():
    (rays,) = scene_of((1, 12), (0, -5), walls=SIDE).moving
    near_m, far_m = np.hypot(1, 12), np.hypot(11, 12)
    np.testing.assert_allclose(rays.range_m[0], [near_m, *[(near_m + far_m) / 2] * 2, far_m])
    spreading = (near_m / far_m) ** np.array([0, 2, 2, 4])
    np.testing.assert_allclose(rays.power[0], spreading, rtol=2e-3)
    own, image = np.arctan2([1, 11], 12)
    np.testing.assert_allclose(rays.state[0, :, 2], [own, image, own, image])
    np.testing.assert_allclose(rays.departure_rad[0], [own, own, image, image])
    assert rays.route[0].tolist() == [Route.STRAIGHT, *[Route.WALL] * 3]


def test_a_mirror_ends_and_a_wall_hides_what_is_behind_it():
    def present(position_m, **keys):
        (rays,) = scene_of(position_m, (0, 1), **keys).moving
        return (rays.fading[0, :, 0] != 0).tolist()

    short = {"short": {"from_m": (6, 0), "to_m": (6, 8)}}  # the bounce is at y = y_target / 2
    assert present((0, 15.9), walls=short) == [True] * 4
    assert present((0, 16.1), walls=short) == [True, False, False, False]
    assert present((12, 10), walls=short) == [False] * 4
    assert present((0, 20), ground={"height_m": 2, "y_m": (0, 9)}) == [True, False, False, False]
    screen = {"screen": {"from_m": (-1, 5), "to_m": (1, 5)}}  # seen round it, by the side wall
    assert np.flatnonzero(present((0, 20), walls=screen | SIDE)).tolist() == [8]


@pytest.mark.parametrize("engine", ["fast", "waveform"])
def test_the_ground_makes_the_two_ray_models_lobes(engine):
    radio = SMALL.model_copy(update={"carrier_hz": 5e9})
    keys = {"radio": radio, "snr_db": 80, "gate": {"range_m": (20, 72)}}
    setup = Setup(**keys, ground={"height_m": 1, "material": "metal"})
    for range_m in (40, 48, 60, 66):
        truth = straight(setup, (0, range_m), (0, -30))
        (lobed,), (plain,) = (
            simulate(engine, truth, x, extras=ARRAY) for x in (setup, Setup(**keys))
        )
        way_m = np.hypot(range_m, 2)
        factor = 1 + range_m / way_m * np.exp(-2j * np.pi * (way_m - range_m) / radio.wavelength_m)
        # The radio's own echo from the ground is at rest, and three range cells nearer.
        (still,) = simulate(engine, truth.without_target(), setup, extras=ARRAY)
        echo = lobed.antenna_rdms - still.antenna_rdms
        ratio = np.abs(echo).max() / np.abs(plain.antenna_rdms).max()
        assert ratio == pytest.approx(abs(factor) ** 2, abs=0.04)


def test_a_monostatic_radio_sees_its_own_image_by_friiss_equation():
    walls = {
        "ahead": {"from_m": (-5, 30), "to_m": (5, 30)},
        "aside": {"from_m": (3, 9), "to_m": (9, 9)},
    }
    target = {"rcs_dbsm": 10, "reference_range_m": 20}
    (static,) = scene_of((0, 10), (0, 1), walls=walls, target=target).static
    reflection = abs(fresnel(permittivity("concrete", 5e9), np.array(1.0), False)) ** 2
    friis = reflection * (WAVELENGTH_M / (4 * np.pi * 60)) ** 2
    radar = WAVELENGTH_M**2 * 10 / ((4 * np.pi) ** 3 * 20**4)
    np.testing.assert_allclose(static.power, [friis / radar, 0])
    np.testing.assert_allclose(static.state[0], (30, 0, 0), atol=1e-12)


def test_the_direct_path_has_images_and_can_be_blocked():
    keys = {"radio": {"transmitter_m": (0, 16)}, "clutter": {"direct_path_db": 20}}
    (alone,), (static,) = (scene_of((2, 9), (0, 1), walls=x, **keys).static for x in ({}, SIDE))
    np.testing.assert_allclose(static.range_m, [8, 10])
    np.testing.assert_allclose(gains(static)[0], gains(alone)[0])
    image = -16 / 20 * np.exp(-2j * np.pi * 4 / WAVELENGTH_M)
    assert gains(static)[1] / gains(static)[0] == pytest.approx(image, abs=1e-3)
    between = {"screen": {"from_m": (-1, 5), "to_m": (1, 5)}}
    assert not scene_of((2, 9), (0, 1), walls=between, **keys).static.power.any()


def test_the_transmit_beam_weighs_a_targets_rays_in_phase():
    keys = {"walls": SIDE, "beam": {"normalise_echo": False}}
    (rays,), weights = scene_of((1, 12), (0, -5), **keys).moving, np.array([[1, 2j, 0, -1]]) / 4
    beam = np.exp(1j * np.pi * np.sin(rays.departure_rad[0, :, None]) * np.arange(4)) @ weights[0]
    lit = gains(illuminated(rays, weights, Setup(**keys)))[0] / gains(rays)[0]
    np.testing.assert_allclose(lit, beam * abs(beam[0]) / beam[0])
