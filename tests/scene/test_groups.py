import logging

import numpy as np
import pytest

import jcas
from jcas.engines.scene import draw_scene
from jcas.errors import InputError
from jcas.files.results.truth import read_truth, write_truth
from jcas.scene.truth import Traits
from jcas.study.loading import load_study
from jcas.study.trajectories import draw_trajectories

STREET = """
frames: 6
groups:
  people: {targets: 2, target: {kind: person}}
  cars: {targets: 3, target.kind: vehicle, trajectory.speed_mps: [36 km/h, 36 km/h]}
"""
REPLAY = (
    "frames: 3\ntargets: 3\nscene.paths: table\ntrajectory: {file: t.csv, base_station_m: [0, 0]}\n"
)


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "study.yaml").write_text(text, encoding="utf-8")
        return load_study(tmp_path / "study.yaml")

    return load


@pytest.fixture
def table(tmp_path):
    def write(heading, *cells):
        rows = [
            f"{t / 20},0,{10 * n - t / 10},{n},{x}"
            for n, x in enumerate(cells, 1)
            for t in range(9)
        ]
        (tmp_path / "t.csv").write_text("\n".join([f"t,x,y,id,{heading}", *rows]), encoding="utf-8")

    return write


def scene_of(sweep, point=0, trajectories=range(3)):
    truth, streams = draw_trajectories(sweep, trajectories, point)
    return truth, draw_scene(truth, sweep.points[point].study, streams)


def test_each_group_has_its_number_kind_and_motion(load):
    truth, _ = scene_of(sweep := load(STREET))
    assert sweep.base.targets == 5
    assert [each.group for each in truth.traits[0]] == 2 * ["people"] + 3 * ["cars"]
    speed_mps = np.linalg.norm(truth.velocity_mps, axis=-1)
    assert (speed_mps[..., :2] < 2.2).all()
    np.testing.assert_allclose(speed_mps[..., 2:], 10, atol=0.4)
    power_db = 10 * np.log10(sweep.base.echo_powers(truth.state, truth.traits))
    np.testing.assert_allclose(power_db[0, 0], 2 * [-1.37] + 3 * [11.25])


def test_a_groups_cars_pass_at_their_own_times(load):
    truth, _ = scene_of(load("groups: {cars: {targets: 30, target.kind: vehicle}}"))
    nearest = truth.state[..., 0].argmin(axis=0) / len(truth.time_s)
    assert 0.1 < nearest.std() < 0.35


def test_one_antenna_and_no_target_need_no_other_keys(scored):
    simulation = jcas.simulate(targets=0, frames=1, gate={"velocity_mps": [-15, 15]})
    assert simulation.truth["range_m"].isnull().all()
    radio = {"subcarriers": 256, "symbols": 65, "antennas": 1}
    results = scored(radio=radio, methods=["rdm", "gridless_kalman", "multi_kalman"], snr_db=10)
    assert (results.metrics["range_rmse_m"][1:] < 0.05).all()


def test_a_budget_gives_each_group_the_echo_that_it_would_have_alone(load):
    def snr(text):
        truth, _ = scene_of(sweep := load(f"{text}\nbudget.power_dbm: 10"))
        power = sweep.base.echo_powers(truth.by_target, truth.traits) * truth.by_target[..., 0] ** 4
        return power[0, 0, -1] / sweep.base.noise_power

    assert snr(STREET) == pytest.approx(snr("target.kind: vehicle"))
    assert snr(STREET + "target.rcs_dbsm: 3") == pytest.approx(snr("target.kind: vehicle"))


def test_a_groups_size_changes_no_other_target(load):
    keys = "target.body: true\ndiffuse.rice_factor_db: 5\nsweep: {groups.people.targets: [1, 2, 0]}"
    sweep = load(STREET + keys)
    (few, few_rays), (more, more_rays) = (scene_of(sweep, point) for point in (0, 1))
    np.testing.assert_array_equal(few.state, np.delete(more.state, 1, axis=2))
    np.testing.assert_array_equal(scene_of(sweep, 2)[0].state, more.state[:, :, 2:])
    for own, other in zip(few_rays.moving, more_rays.moving, strict=True):
        np.testing.assert_array_equal(own.fading, other.fading[:, other.owner[0] != 1])


@pytest.mark.parametrize("paths", ["independent", "crossing", "pair"])
def test_the_true_velocity_is_that_of_the_true_position(load, paths):
    scene = {"pair": ", range_separation_m: 3, velocity_separation_mps: 1, angle_separation_deg: 9"}
    groups = "{a: {target.kind: person}, b: {targets: 2, target.kind: person}}"
    sweep = load(f"frames: 20\ngroups: {groups}\nscene: {{paths: {paths}{scene.get(paths, '')}}}")
    truth, _ = scene_of(sweep)
    moved = np.gradient(sweep.base.radio.link.position(truth.state), truth.time_s, axis=0)
    np.testing.assert_allclose(moved[1:-1], truth.velocity_mps[1:-1], atol=0.02)


@pytest.mark.parametrize(
    ("heading", "cells", "dbsm"),
    [
        ("kind", ["Car", "large drone", "cyclist"], [11.25, -5.85, 0]),
        ("rcs_dbsm", [10, -1.4, ""], [10, -1.4, 0]),
        ("RCS (m²)", [100, 0.1, 1], [20, -10, 0]),
        ("kind,RCS", ["vehicle,", "vehicle,3", ",-7"], [11.25, 3, -7]),
    ],
)
def test_a_table_gives_each_path_its_kind_or_cross_section(load, table, heading, cells, dbsm):
    table(heading, *cells)
    _, scene = scene_of(load(REPLAY))
    np.testing.assert_allclose(10 * np.log10(scene.moving.centres.power[0, 0]), dbsm, atol=1e-9)


def test_a_tables_kinds_have_their_bodies_in_any_batch(load, table):
    table("kind", "vehicle", "person", "point")
    sweep = load("frames: 3\ntarget.body: true\ntrajectory: {file: t.csv, base_station_m: [0, 0]}")
    truth, scene = scene_of(sweep, trajectories=range(12))
    (*_, rays), kinds = scene.moving, [each.kind for (each,) in truth.traits]
    points = {"vehicle": 13, "person": 14, "point": 1}
    assert set(kinds) == set(points)
    assert np.count_nonzero(rays.fading, axis=(1, 2)).tolist() == [points[x] for x in kinds]
    *_, alone = scene_of(sweep, trajectories=range(5, 6))[1].moving
    np.testing.assert_allclose(alone.fading[0], rays.fading[5, : alone.rays])


def test_the_stored_truth_keeps_velocities_and_traits(load, table, tmp_path):
    table("kind,rcs", "vehicle,", ",3", ",")
    truth, _ = scene_of(load(REPLAY))
    write_truth(tmp_path / "truth.nc", truth, range(3), {})
    stored = read_truth(tmp_path / "truth.nc")
    assert stored.traits[2] == [Traits(kind="vehicle"), Traits(rcs_dbsm=3), Traits()]
    np.testing.assert_array_equal(stored.velocity_mps, truth.velocity_mps)


def test_a_study_scores_groups_as_the_notebook_simulates_them(scored, tmp_path):
    groups = {"z": {"target": {"kind": "person"}}, "a": {"target": {"kind": "small_drone"}}}
    scored(groups=groups, methods=["gridless"], snr_db=10)
    radio = {"subcarriers": 256, "symbols": 65}
    simulation = jcas.simulate(groups=groups, snr_db=10, frames=4, radio=radio)
    stored = jcas.open_rdm(tmp_path / "study").values[:, 0]
    np.testing.assert_allclose(stored, [frame.rdm[0] for frame in simulation.frames], atol=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STREET + "targets: 4", "line 6: targets: is 4, but the groups have 5"),
        (STREET + "sweep: {groups.car.targets: [1, 2]}", "no group 'car'. Did you mean 'cars'"),
        ("groups: {cars: {kind: vehicle}}", "Did you mean 'groups.cars.target.kind'"),
        ("groups: {cars: {target.kind: lorry}}", "groups.cars.target.kind: 'lorry' is not known"),
        ("groups: {cars: {targets: 60}, b: {targets: 60}}", "120 targets"),
        ("groups: {a: {}}\nbudget.power_dbm: 0", "groups.a.target.rcs_dbsm: is missing"),
        ("groups: {a: {target.moves_in_frame: true}}", "holds for the whole scene"),
        ("groups: {a: {trajectory.speed_mps: [900, 999]}}", "groups.a.trajectory: none of"),
        ("walls.a.to_m: [1, 1]\nsweep: {walls.b.material: [wood]}", "there is no wall 'b'"),
        ("target.body: true", "target.body: a point has none"),
        ("walls: [a, b]", "give each a name"),
        ("walls: {a: {from_m: [0, 5]}}", "walls.a.to_m: is missing"),
        ("walls: {a: {from_m: [0, 5], to_m: [0, 5]}}", "where the wall begins"),
        ("walls: {a: {from_m: 3, to_m: [0, 5]}}", "walls.a.from_m: must be a list"),
        ("walls: {a: {material: concret}}", "Did you mean 'concrete'"),
        ("targets: 30\ndiffuse: {rice_factor_db: 0, rays: 1000}", "30030 rays, over the limit"),
    ],
)
def test_a_mistake_is_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("walls: {a: {from_m: [-50, 30], to_m: [50, 30]}}", "walls: hide a target for about"),
        ("target: {kind: person, body: true}", "this walker runs at over 20 m/s"),
        (STREET + "trajectory.model: drone", "trajectory.model: has no effect, since each group"),
        ("ground.height_m: 2", "receiver.clutter: is none"),
        ("diffuse.rays: 5", "diffuse.rays: has no effect without diffuse.rice_factor_db"),
        ("groups: {a: {target.sigma_db: 5}}", "groups.a.target.sigma_db: has no effect unless"),
    ],
)
def test_a_doubtful_scene_draws_a_warning(load, caplog, text, message):
    with caplog.at_level(logging.WARNING, "jcas"):
        load(STREET + "target.sigma_db: 5")
        assert not caplog.text
        load(text)
    assert message in caplog.text
