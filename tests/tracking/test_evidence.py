"""The parts of the tracker that weigh one frame: amplitudes, shadows, mirrors and roughness."""

import numpy as np
import pytest

import jcas
from jcas.radio.numerology import Gate
from jcas.receiver.rdm.grid import Grid
from jcas.tracking.bodies import extent
from jcas.tracking.echoes import echoes_of
from jcas.tracking.evidence import Strength
from jcas.tracking.reflections import judge
from jcas.tracking.space import Space
from jcas.tracking.world import World

RADIO = jcas.Radio(antennas=16)
GRID = Grid.covering(Gate(), RADIO)
SPACE = Space(RADIO.array, RADIO.link, np.array([0.4, 0.4, 0.125]))
ONE, NONE = np.array([0]), np.array([], int)


def echoes(*rows, std=(0.001, 0.001, 0.001)):
    """From rows of range, velocity, sine and SNR."""
    values = np.array([rows], float)
    state = np.dstack([values[..., :2], np.arcsin(values[..., 2])])
    found = echoes_of(jcas.Targets(state, np.square(std) + 0 * state), SPACE, GRID)
    return found._replace(snr_db=values[0, :, 3], power_db=values[0, :, 3])


def verdict(*rows, targets=(), **keys):
    found, is_target = echoes(*rows, **keys), np.isin(range(len(rows)), targets)
    return judge(found, abs(found.position[:, 1]), is_target, SPACE)


def after_frames(world, frames, signs=NONE, strong=ONE, alone=NONE):
    for _ in range(frames):
        world.note_echoes(echoes((20, 1, 0, 30)))
        world.note_signs(signs, strong, alone)
    return world


def test_a_track_expects_its_amplitude_from_the_start_but_never_too_exactly():
    strength = Strength.of(echoes((20, 1, 0, 30)))
    assert strength.log_density(ONE, 30) - strength.log_density(ONE, 45) > np.log(20)
    for _ in range(50):
        strength = strength.updated(30, 30, np.array([True]))
    assert strength.log_density(ONE, 30) - strength.log_density(ONE, 32) < np.log(2)


def test_a_faint_track_allows_for_the_echoes_that_it_never_saw():
    drawn_db = np.random.default_rng(0).normal(8, 3, 10_000)
    seen_db = drawn_db[drawn_db > 8]
    strength = Strength(1, seen_db.mean(), 0, np.float64(3))
    assert strength.detection(8) == pytest.approx(0.5, abs=0.15)


def test_a_scene_that_was_long_one_of_points_turns_rough_within_a_few_frames():
    world = after_frames(World(1), 200)
    assert not world.is_rough
    assert after_frames(world, 3, signs=ONE).is_rough


def test_an_empty_room_stays_rough():
    world = after_frames(World(1), 5, signs=ONE)
    assert after_frames(world, 100, strong=NONE).is_rough


def test_chance_signs_among_many_lone_targets_do_not_make_a_scene_rough():
    many = np.zeros(20, int)
    assert not after_frames(World(1), 10, signs=ONE, strong=many, alone=many).is_rough


def test_one_early_stray_does_not_stand_for_all_frames():
    world = after_frames(World(1), 2)
    world.note_hits(NONE, NONE, strays=ONE)
    assert 0 < world.strays < 0.1


def test_only_a_weak_echo_within_a_limbs_reach_is_a_first_sign_of_a_body():
    near = verdict((20, 1, 0, 40), (20.5, 2, 0, 25), (24, 1, 0, 20)).is_near
    assert near.tolist() == [False, True, False]


def test_a_mirrors_pattern_is_recognised_within_its_errors():
    rows = (20, 1, 0, 30), (22.15, 1, 0, 22), (21.9, 1, 0.5, 22), (24, 1, 0.5, 18)
    assert verdict(*rows, std=(0.08, 0.08, 0.02)).is_mirrored.tolist() == [False, True, True, True]


def test_a_known_target_is_not_made_a_part_by_a_stronger_glint_beside_it():
    rows = (20, 1, 0, 40), (20.4, 1.3, 0, 42)
    assert verdict(*rows).is_part.tolist() == [True, False]
    assert verdict(*rows, targets=[0]).is_part.tolist() == [False, True]


def test_a_reflection_casts_no_shadow_of_its_own():
    car, reflection, person = (20, 10, 0, 50), (24, 1, 0, 29), (26, 1, 0.5, 18)
    assert verdict(reflection, person).above_db[1] < 0
    above_db = verdict(car, reflection, person).above_db
    assert above_db[1] < 0 < above_db[2]


def test_a_foot_lies_in_the_shadow_but_what_is_faster_than_any_wheel_does_not():
    above_db = verdict((20, 1, 0, 50), (21, 3.8, 0, 40), (21, 8, 0, 22)).above_db
    assert above_db[1] < 0 < above_db[2]


def test_a_car_that_crosses_the_beam_is_long_in_angle_and_spread_in_velocity():
    ends = np.array([[20, 10 * 3 / 20, 3 / 20], [20, 0, 0]])  # 3 m apart, at 10 m/s
    crossing, approaching = extent(np.array([[20, 0, 0], [20, 10, 0]]), np.full(2, 10), SPACE)
    assert (abs(ends[0] - ends[1]) < crossing).all()
    assert (abs(ends[0] - ends[1]) > approaching)[1:].all()


def test_three_close_detections_are_trusted_less_than_they_claim():
    rows = [(20 + 0.05 * k, 1, 0, 30) for k in range(3)]
    assert (echoes(*rows).variance[0] > 4 * echoes(*rows[:2]).variance[0]).all()


def test_the_grounds_echo_may_be_nearly_as_strong_where_no_range_tells_it_from_its_target():
    rows = (20, 1, 0, 40), (19.99, 1, 0, 39)
    assert verdict(*rows, std=(0.02, 0.02, 0.01)).is_mirrored.tolist() == [False, True]
    assert not verdict(*rows).is_mirrored.any()


def test_an_angle_that_is_not_measured_is_no_evidence_for_a_track():
    lone = SPACE._replace(array=jcas.Radio(antennas=1).array)
    state = np.array([[[20.0, 1, 0]]])
    found = [echoes_of(jcas.Targets(state, 0 * state + x), lone, GRID) for x in (1e-4, 1e-2)]
    # A track's density for an angle goes as 1/σ, and so must that of noise.
    assert found[1].volume / found[0].volume == pytest.approx(10, rel=0.05)
