"""What the tracker reports of made-up echoes: every target once, and nothing else."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest

import jcas
from jcas.detection.detections import Detections
from jcas.detection.false_alarms import expected_peaks
from jcas.radio.numerology import Gate
from jcas.receiver.rdm.grid import Grid
from jcas.tracking.evidence import Existence
from jcas.tracking.smoother import smooth_tracks

FRAMES, STEP_S, SETTLED = 40, 0.05, 25
FRAME = np.arange(FRAMES)
TIME_S = STEP_S * FRAME
THRESHOLD_DB, FLOOR_DB = 14, 8


def site(carrier_hz, bandwidth_hz, symbol_period_s, antennas, range_m, speed_mps, still=True):
    radio = jcas.Radio(
        carrier_hz=carrier_hz,
        bandwidth_hz=bandwidth_hz,
        subcarriers=256,
        symbols=64,
        symbol_period_s=symbol_period_s,
        antennas=antennas,
    )
    grid = Grid.covering(Gate(range_m=(0, range_m), velocity_mps=(-speed_mps, speed_mps)), radio)
    return radio, replace(grid, velocity=replace(grid.velocity, removes_mean=not still))


SITES = {  # with their cells in m and m/s
    "room": site(60e9, 1.76e9, 2.5e-4, 8, 16, 4.5, still=False),  # 0.085, 0.16
    "wifi": site(5e9, 40e6, 1.5e-3, 3, 60, 5, still=False),  # 3.7, 0.31
    "street": site(28e9, 400e6, 1e-4, 16, 90, 25, still=False),  # 0.37, 0.84
    "field": site(28e9, 100e6, 1e-4, 8, 120, 25),  # 1.5, 0.84
    "one antenna": site(28e9, 100e6, 1e-4, 1, 120, 25),
}


def echo(range_m, velocity_mps, sine, snr_db, seen=True):
    """(frame, 4): these values, with the range as it is half-way through. NaN while unseen."""
    range_m = range_m - np.mean(velocity_mps) * (TIME_S - TIME_S.mean())
    values = np.column_stack(np.broadcast_arrays(range_m, velocity_mps, sine, snr_db))
    return np.where(np.reshape(seen, (-1, 1)), values, np.nan)


def beside(source, range_m=0, velocity_mps=0, sine=0, db=0, seen=True):
    """An echo that keeps this offset from another."""
    offset = np.column_stack(np.broadcast_arrays(range_m, velocity_mps, sine, db, FRAME)[:4])
    return np.where(np.reshape(seen, (-1, 1)), source + offset, np.nan)


def limbs(torso):
    phase = 2 * np.pi * TIME_S + 1
    return [
        beside(torso, -0.2 * np.sin(phase + x), 1.26 * np.cos(phase + x), db=-12)
        for x in (0, np.pi)
    ]


def panels(car):
    """The weaker ones glint, now here and now there."""
    glints = [beside(car, x + 0.5 * RANDOM[x], db=-9) for x in (2, 3)]
    return [beside(car, 1.2, 0.2, 0.02, -3), *glints]


def by_wall(source, further_m=8, slower_mps=1, aside=0.6):
    """The twins and the image."""
    half = further_m / 2, -slower_mps / 2
    twins = [beside(source, *half, sine, -4) for sine in (0, aside)]
    return [*twins, beside(source, further_m, -slower_mps, aside, -8)]


def detected(name, values, rng):
    """Of echoes (trajectory, slot, 4), with errors at the Cramér-Rao bound."""
    radio, grid = SITES[name]
    values = np.where(values[..., 3:] > FLOOR_DB, values, np.nan)
    snr_db, cells = values[..., 3], (grid.range.cell, grid.velocity.cell, 2 / radio.antennas)
    variance = 3 / (2 * np.pi**2) * np.square(cells) / 10 ** (snr_db[..., None] / 10)
    position = values[..., :3] + np.sqrt(variance) * rng.normal(size=(values.shape[1], 3))
    if radio.antennas == 1:
        position[..., 2], variance[..., 2] = 0, 1
    return Detections(
        radio,
        0,
        radio.antennas > 1,
        position,
        variance[..., None] * np.eye(3),
        0 * variance,
        snr_db,
        snr_db - 70,
        10 ** (snr_db / 10),
        snr_db > THRESHOLD_DB,
        np.zeros(len(values), bool),
    )


def tracked(name, scenes, altered=lambda found: found, step_s=STEP_S, **keys):
    """Each frame's answer for some scenes, which are lists of echoes."""
    values = np.full((FRAMES, len(scenes), max(map(len, scenes)), 4), np.nan)
    for index, scene in enumerate(scenes):
        values[:, index, : len(scene)] = np.stack(scene, axis=1)
    tracker, (radio, grid) = jcas.Tracker(**keys), SITES[name]
    return [
        tracker.update(
            SimpleNamespace(radio=radio, grid=grid, time_s=step_s * index),
            altered(detected(name, values[index], np.random.default_rng(index))),
        )
        for index in FRAME
    ]


def counts(answers):
    """(frame, trajectory)."""
    return np.array([answer.is_filled.sum(axis=1) for answer in answers])


class Scene(NamedTuple):
    site: str
    targets: list
    others: list = ()
    by: int = SETTLED  # the frame from which all targets are held
    is_clean: bool = True  # nothing else is reported even before then


def walkers(name, *torsos, others=(), **keys):
    return Scene(name, torsos, [*(x for torso in torsos for x in limbs(torso)), *others], **keys)


def cars(*bodies, targets=(), others=(), **keys):
    parts = [x for car in bodies for x in panels(car)]
    return Scene("street", [*bodies, *targets], [*parts, *others], **keys)


WALKER, SLOW = echo(4, 1, 0.1, 40), echo(4, 0.5, 0.1, 40)
CAR, DRONE, INDOORS = echo(30, 12, 0, 50), echo(40, 5, -0.2, 40), echo(15, 1, 0.1, 35)
FAR, LATE = echo(76, -12, -0.6, 50), FRAME >= 10
SWAY = 0.2 * np.sin(5 * TIME_S)
RANDOM = np.random.default_rng(0).uniform(-1, 1, (8, FRAMES))
CROSSING = echo(20, 1.5, 0.5 * (TIME_S - 1), 50)
SCENES = {
    "a walker's limbs": walkers("room", WALKER, by=0),
    "a slow walker's shoulders": walkers("room", SLOW, others=[beside(SLOW, 0.45, 0.4, 0, -1)]),
    "reverberation": walkers(
        "room",
        WALKER,
        others=[beside(WALKER, 1.2, -0.5, 0.5, -12), beside(WALKER, 3, 0, -0.4, -16)],
    ),
    "reverberation that flares up": walkers(
        "room", WALKER, others=[beside(WALKER, 1.5, db=np.where(FRAME % 8 == 7, 2, -12))]
    ),
    "reverberation that begins with a flare": walkers(
        "room", WALKER, others=[beside(WALKER, 1.5, db=np.where(FRAME == 10, -4, -12), seen=LATE)]
    ),
    "a second person 3 dB weaker": walkers("room", WALKER, beside(WALKER, 1.5, db=-3)),
    "a second person who fades": walkers(
        "room", WALKER, beside(WALKER, 1.5, db=np.where(FRAME < 4, -3, -8.3))
    ),
    "a second person who is hidden for a moment": walkers(
        "room", echo(4, 1, 0.1, 55), echo(5.5, 1, 0.1, np.where(FRAME % 6 == 5, 20, 52))
    ),
    "a weak person far behind": walkers("room", WALKER, beside(WALKER, 9, db=-12)),
    "a weak person in front": walkers("room", WALKER, beside(WALKER, -1.5, db=-12)),
    "a weak person who walks the other way": Scene(
        "room", [WALKER, echo(6.5, -1.5, 0.5, 30)], limbs(WALKER)
    ),
    "a foot's reflection": walkers("room", WALKER, others=[echo(6, 3.7, 0.5, 29, FRAME < 20)]),
    "faint reverberation from afar": walkers(
        "room", weak := echo(4, 1, 0.1, 30), others=[beside(weak, 11, db=-18)]
    ),
    "a walker who enters a quiet room": Scene(
        "room",
        [echo(2, -0.5, -0.5, 40), entering := echo(8, 1, 0.1, 40, FRAME >= 24)],
        [*limbs(entering), *(beside(entering, 2 + x, 0.5 * x, db=-16) for x in RANDOM[4:6])],
        by=34,
        is_clean=False,
    ),
    "two people abreast": walkers("room", WALKER, beside(WALKER, sine=0.4, db=-1)),
    "a person who steps out of the shadow": walkers(
        "room", WALKER, beside(WALKER, 1.5, db=np.where(FRAME < 6, -12, -1))
    ),
    "a person who stops": Scene("room", [echo(4, np.maximum(0.6 - TIME_S, 0), 0, 40)]),
    "swaying clutter": Scene("room", [WALKER], [echo(2, SWAY / 2, -0.5, 30)]),
    "a person who stands and waves": Scene(
        "room",
        [stands := echo(4, 0.05, 0, 40)],
        [beside(stands, 0.1, v, 0, -9) for v in (-0.5, 0.5)],
    ),
    "a creeping target": Scene("room", [echo(4, 0.25, 0, 30)]),
    "two walkers in one range cell": walkers("wifi", INDOORS, echo(16, -1.2, 0.1, 31)),
    "a walker whose parts blur": walkers(
        "wifi", INDOORS, others=[beside(INDOORS, 1.8, 0.3, 0, -2)]
    ),
    "reverberation two cells behind": walkers("wifi", INDOORS, others=[beside(INDOORS, 9, db=-14)]),
    "a car's panels": cars(CAR, by=0),
    "a car's wheels": cars(CAR, others=[beside(CAR, 0.5, v, 0, -24) for v in (-9, 8)]),
    "a wheel's reflection": cars(CAR, others=[echo(37, 6, 0.5, 18)]),
    "a fast car's far corner": cars(
        fast := echo(40, 22, 0, 50), others=[beside(fast, 0.6, 1.2, 0, -1)]
    ),
    "a person behind a far stronger car": cars(
        echo(20, 12, 0, 65), targets=[echo(35, 1, 0.4, 22)], by=35
    ),
    "a person in line with a car": cars(
        echo(20, 8, 0, 50), targets=[echo(34, -1, 0, 32)], is_clean=False
    ),
    "a car beside another": cars(near := echo(25, 10, 0, 50), beside(near, sine=0.17, db=-2)),
    "a car that follows another": cars(fast, beside(fast, 8, db=-1)),
    "a weak cyclist behind a walker": cars(
        FAR, targets=[echo(20, 1, 0, 55), echo(27, 6, 0, 22)], is_clean=False
    ),
    "a car that crosses the beam": cars(
        FAR,
        targets=[CROSSING],
        others=[beside(CROSSING, 0, -1.5, 0.15, -2), beside(CROSSING, 1.5, db=-1)],
        is_clean=False,
        by=32,
    ),
    "two distant people beside a road": cars(
        FAR, targets=[echo(60, 1, 0.4, 18), echo(61, 1, 0.4, 17)], by=2
    ),
    "a slow walker in a coarse Doppler cell": Scene("street", [echo(20, 0.6, 0, 30)]),
    "two weak points well behind a strong one": Scene(
        "field", [DRONE, beside(DRONE, 8, 0, 0.5, -20), beside(DRONE, 11, 1, -0.5, -21)], by=2
    ),
    "a dull wall": Scene(
        "field", [dim := echo(40, 5, -0.2, 27)], [beside(x, db=-4) for x in by_wall(dim)]
    ),
    "a steady echo that drops": Scene(
        "field", [echo(40, 5, 0, np.where(FRAME < 34, 20, 13))], by=2
    ),
    "a spike before the first target": Scene(
        "field", [echo(40, 5, 0, 17, FRAME > 1)], [echo(80, -9, 0.5, 19, FRAME == 0)], by=3
    ),
    "three close points with long-tailed errors": Scene(
        "field",
        [
            beside(DRONE, 0.3 * k + 0.04 * RANDOM[k], 0.02 * RANDOM[k + 3], 0.03 * k)
            for k in range(3)
        ],
        by=3,
    ),
    "a strong point": Scene("field", [DRONE], by=0),
    "a weak target at another Doppler": Scene("field", [DRONE, echo(41, -3, -0.2, 22)], by=1),
    "an echo 40 dB down": Scene("field", [echo(40, 5, 0, 60), echo(46, 5, 0, 20)], by=2),
    "a faint point behind a strong one": Scene("field", [DRONE, beside(DRONE, 30, db=-27)]),
    "two faint points close together": Scene(
        "field", [echo(40, 5, 0, 24), echo(41.2, 6.5, 0, 17)], by=3
    ),
    "a wall's twins and image": Scene("field", [DRONE], by_wall(DRONE)),
    "a wall's twins alone": Scene("field", [DRONE], by_wall(DRONE)[:2]),
    "a wall's image and one twin": Scene("field", [DRONE], by_wall(DRONE)[1:]),
    "a wall that is not quite flat": Scene(
        "field", [loud := echo(40, 5, -0.2, 65)], [*by_wall(loud)[:2], by_wall(loud, 8.1)[2]]
    ),
    "a wall beside a fast target": Scene(
        "field", [quick := echo(60, 20, -0.2, 40)], by_wall(quick, 8, 6)
    ),
    "the ground's echo": Scene("field", [DRONE], [beside(DRONE, 0.9, db=-4)]),
    "three in a row": Scene("field", [beside(DRONE, 5 * k, 0, 0.3 * k, -2 * k) for k in range(3)]),
    "three alike in a line": Scene("field", [beside(DRONE, 5 * k, 0, 0, -k) for k in range(3)]),
    "two abreast behind a third": Scene(
        "field", [DRONE, beside(DRONE, 9, 0, 0, -4), beside(DRONE, 9, 0, 0.6, -14)]
    ),
    "a fast pair behind a third": Scene(
        "field", [DRONE, echo(70, 15, -0.2, 35), echo(70, 15, 0.4, 35)]
    ),
    "a target that fades deeply": Scene("field", [echo(40, 5, 0, 35 + 12 * RANDOM[0])], by=0),
    "a target that weakens": Scene("field", [echo(40, 5, 0, 45 - 0.7 * FRAME)], by=0),
    "a lone spike": Scene("field", [DRONE], [echo(80, -9, 0.5, 19, FRAME == 9)]),
    "spikes in every frame": Scene(
        "field",
        [DRONE],
        [echo(90 + 20 * RANDOM[1], 20 * RANDOM[2], RANDOM[3], np.where(FRAME < 20, 20, 35))],
    ),
    "a pair that splits into three for a frame": Scene(
        "field",
        [DRONE, beside(DRONE, 0.3, 0, 0.06)],
        [beside(DRONE, -0.2, 0, 0.03, -2, FRAME == 20)],
    ),
    "two targets without angles": Scene("one antenna", [DRONE, echo(70, -8, 0, 25)], by=1),
    "a faint target without an angle": Scene("one antenna", [echo(70, -8, 0, 11)]),
}


@cache
def answers_at(name):
    names = [key for key, scene in SCENES.items() if scene.site == name]
    return names, tracked(name, [[*SCENES[x].targets, *SCENES[x].others] for x in names])


@pytest.mark.parametrize("name", SCENES)
def test_each_target_is_one_track_and_nothing_else_is(name):
    scene = SCENES[name]
    names, answers = answers_at(scene.site)
    own, grid = names.index(name), SITES[scene.site][1]
    shown = [set(answer.identity[own]) - {-1} for answer in answers]
    assert len(shown[-1]) == len(scene.targets)
    assert all(each == shown[-1] for each in shown[scene.by :])
    assert not scene.is_clean or set.union(*shown) == shown[-1]

    state = answers[-1].state[own][answers[-1].is_filled[own]]
    for target in scene.targets:
        error = abs(state[:, :2] - target[-1, :2])
        assert (error < (max(1.5, grid.range.cell / 2), 0.8)).all(axis=1).any()


def noise_peaks(name, rng):
    """A frame's, as many and as high as Rice's formula says, in 40 slots."""
    radio, grid = SITES[name]
    db = np.linspace(20, FLOOR_DB + 1, 200)
    above = expected_peaks(10 ** (db / 10), grid, antennas=radio.antennas)
    heights_db = np.interp(rng.exponential(size=(40, FRAMES)).cumsum(0), above, db, right=np.nan)
    places = rng.uniform((0, -25, -1), (120, 25, 1), (40, FRAMES, 3))
    return list(np.dstack([places, heights_db]))


def test_existence_follows_bayes_rule():
    before = Existence(np.array([0.5, 0.5]), np.array([0.2, 0.2]))
    after = before.updated(np.array([0.8, 0.8]), ratio=np.array([10, 0]))
    # Visible, hidden and gone weigh 0.5 × (0.2 + 0.8 × 10), 0.2 and 0.3. A miss leaves 0.5 × 0.2.
    np.testing.assert_allclose(after, [[4.1 / 4.6, 0.1 / 0.6], [0.2 / 4.6, 0.2 / 0.6]])
    # Of the visible, 0.05 hides, and of the hidden 0.14 stays so. One in a hundred leaves.
    np.testing.assert_allclose(before.predicted(0.1), [[0.99 * 0.51] * 2, [0.99 * 0.19] * 2])


def test_a_faint_steady_echo_is_acquired_and_held_among_the_peaks_of_noise():
    rng = np.random.default_rng(0)
    amplitude = 10 ** (11 / 20) + rng.normal(size=(20, FRAMES)) / np.sqrt(2)
    scenes = [[echo(60, 5, 0, 20 * np.log10(x)), *noise_peaks("field", rng)] for x in amplitude]
    answers = tracked("field", scenes)
    assert np.mean(counts(answers)[15:].all(axis=0)) >= 0.9
    assert np.mean(answers[-1].identity.max(axis=1) == 0) >= 0.9
    assert np.nanmax(abs(answers[-1].state[:, 0, 0] - 55.1)) < 0.5


@pytest.mark.parametrize("rate", [1e-3, 0.1])
def test_noise_starts_no_more_false_tracks_than_are_allowed(rate):
    rng = np.random.default_rng(1)
    answers = tracked(
        "field", [noise_peaks("field", rng) for _ in range(25)], false_track_rate=rate
    )
    false = np.max([x.identity.max(axis=1, initial=-1) + 1 for x in answers], axis=0).sum()
    assert false <= rate * 25 * FRAMES


def test_a_higher_rate_of_false_tracks_buys_an_earlier_report():
    scene = [[echo(60, 5, 0, 11)]]
    strict, lax = (counts(tracked("field", scene, false_track_rate=x)).sum() for x in (1e-4, 0.1))
    assert 0 < strict < lax


def test_reflections_are_counted_and_shown_on_request_by_the_smoother_too():
    scene = [[DRONE, *by_wall(DRONE)]]
    plain, shown = (tracked("field", scene, show_reflections=x) for x in (False, True))
    for answers in (plain, smooth_tracks(plain)):
        assert (counts(answers) == 1).all()
        assert (answers[-1].withheld.tolist(), answers[-1].reflection) == ([3], None)
        assert answers[-1].snr_db[0, 0] == pytest.approx(40)
        assert 0.999 < answers[-1].existence[0, 0] <= 1
    for answer in (shown[-1], smooth_tracks(shown)[5]):
        assert answer.reflection.tolist() == [[False, True, True, True]]
        assert answer.withheld.tolist() == [0]
        np.testing.assert_allclose(answer.snr_db, [[40, 36, 36, 32]])


def test_a_body_has_the_power_of_all_its_parts_from_the_first_frame():
    names, answers = answers_at("street")
    expected_db = 50 + 10 * np.log10(1 + 10**-0.3 + 2 * 10**-0.9)
    for answer in (answers[0], answers[-1]):
        assert answer.snr_db[names.index("a car's panels"), 0] == pytest.approx(expected_db)


def test_the_interval_of_a_walker_whose_echo_wanders_covers_its_centre():
    torso = beside(WALKER, 0.2 * np.sin(3 * TIME_S))
    answers = tracked("room", [[torso, *limbs(torso)]])
    range_m, variance = np.transpose([(x.state[0, 0, 0], x.variance[0, 0, 0]) for x in answers])
    assert np.mean(abs(range_m - WALKER[:, 0]) < 1.96 * np.sqrt(variance)) > 0.6


def test_a_person_long_in_a_shadow_is_reported_within_seconds_of_leaving_it():
    first = echo(4, 1, 0.1, 40)
    first[:, 0] = 12 - 0.25 * FRAME
    second = beside(first, 1.5, db=np.where(FRAME < 28, -14, -1))
    shown = counts(tracked("room", [[first, second, *limbs(first)]], step_s=0.25))
    assert shown[[27, 39], 0].tolist() == [1, 2]


def test_parts_with_uncertain_angles_are_one_body():
    def vague(found):
        return replace(found, scatter=found.scatter + np.array([0, 0, 0.2**2]))

    scene = [WALKER, *limbs(WALKER), beside(WALKER, 0.3, 0, 0.3, -1)]
    assert counts(tracked("room", [scene], vague))[-1] == 1


def test_a_strong_echo_that_overflows_the_detector_is_still_a_target():
    def overflowing(found):
        return replace(
            found, detected=found.detected & (np.arange(4) < 3), overflow=~found.overflow
        )

    scene = [WALKER, *limbs(WALKER), echo(2, -1, -0.5, 25, LATE)]
    assert counts(tracked("room", [scene], overflowing))[-1] == 2


def test_a_new_echo_exists_as_likely_as_new_targets_outnumber_outliers():
    new, outliers = 0.01 / 60, 0.05 / 2 * np.exp(-(26 - 14) / 2)  # in a frame, for each dB
    first = tracked("field", [[echo(60, 5, 0, 26)]])[0]
    assert first.existence[0, 0] == pytest.approx(new / (new + outliers))


def test_the_strength_is_that_of_late():
    names, answers = answers_at("field")
    assert answers[-1].snr_db[names.index("a target that weakens"), 0] == pytest.approx(18, abs=4)


def test_a_scene_is_tracked_alike_alone_and_in_a_batch():
    names, together = answers_at("room")
    own = names.index("a second person 3 dB weaker")
    scene = SCENES[names[own]]
    for one, all_ in zip(tracked("room", [[*scene.targets, *scene.others]]), together, strict=True):
        np.testing.assert_allclose(one.state[0], all_.state[own][all_.is_filled[own]], rtol=1e-12)


def test_a_known_start_is_held_though_its_echo_is_faint():
    faint = echo(60, 5, 0, 10)
    answers = tracked("field", [[faint]], start=faint[:1, :3])
    assert all(answer.identity.tolist() == [[0]] for answer in answers)
    assert answers[1].snr_db[0, 0] == pytest.approx(10)


def test_a_missing_variance_does_not_void_those_of_another_trajectory():
    radio, grid = SITES["field"]
    state, variance = np.tile([40, 5, 0.1], (2, 1, 1)), np.full((2, 1, 3), 1e-6)
    variance[1] = np.nan
    frame = SimpleNamespace(radio=radio, grid=grid, time_s=0)
    answer = jcas.Tracker().update(frame, jcas.Targets(state, variance))
    assert answer.variance[0, 0, 0] == pytest.approx(1e-6, rel=0.1)


def test_frames_without_echoes_give_no_tracks():
    radio, grid = SITES["field"]
    tracker, nothing = jcas.Tracker(), jcas.Targets(np.zeros((2, 0, 3)))
    frames = (SimpleNamespace(radio=radio, grid=grid, time_s=x) for x in TIME_S[:3])
    answers = [tracker.update(frame, nothing) for frame in frames]
    assert not counts(answers).any()
    assert not counts(smooth_tracks(answers)).any()


def test_the_tracker_lets_go_of_what_has_gone():
    """Or its time and memory would grow with every frame."""
    rng = np.random.default_rng(2)
    scenes = [noise_peaks("field", rng), [echo(60, 0, 0, 40, FRAME < 10)]]
    labels = tracked("field", scenes)[-1].labels
    assert 0 < np.sum(labels.owner == 0) < 40
    assert not (labels.owner == 1).any()


def test_a_target_that_comes_long_after_another_has_gone_has_an_identity_of_its_own():
    answers = tracked("field", [[echo(60, 5, 0, 40, (FRAME < 10) | (FRAME > 35))]])
    assert [answers[k].identity.tolist() for k in (9, 30, 39)] == [[[0]], [[]], [[1]]]


def test_a_faint_steady_echo_in_a_shadow_is_withheld_even_among_points():
    answers = tracked("field", [[DRONE, beside(DRONE, 4, 0, 0.4, -27)]])
    assert (counts(answers)[-1], answers[-1].withheld) == (1, 1)
