"""Walls, bodies, groups and flaws show in the pictures, where they are."""

import numpy as np
import pytest
from figures.test_studies import summary_of
from studies import figure_of

import jcas
from jcas.figures.catalogue import drawings
from jcas.figures.results import ASSUMPTIONS
from jcas.figures.tables import tables
from jcas.files.results.spectrograms import spectrograms_in

pytestmark = pytest.mark.filterwarnings("error")

WALL = {"facade": {"from_m": [-90, 30], "to_m": [90, 30]}}
NEAR = {"trajectory": {"model": "pedestrian", "range_m": [12, 20]}, "receiver": {"clutter": "mean"}}


def marks(panel):
    return {each.get_label(): np.asarray(each.get_offsets()) for each in panel.collections}


def test_each_case_with_something_to_show_has_its_panels(scored):
    cases = {
        "plain": {},
        "wall": {"walls": WALL},
        "ground": {"sweep": {"ground.height_m": [None, 2]}},
        "hump": {"impairments": {"noise_hump_db": 9, "noise_hump_range_m": 40}},
    }
    results = scored(methods=["gridless"], trajectories=1, cases=cases, **NEAR)
    above, _, _, _, side, noise = figure_of(results, "scene").axes
    ((x_m, y_m),) = marks(above)["Direct echo"]
    mirrored_m = marks(above)["Mirrored by a wall"]
    for image_m in ((x_m, 60 - y_m), (0, 30)):  # the target's, and half-way to the radio's own
        assert np.linalg.norm(mirrored_m - image_m, axis=1).min() < 1e-6
    assert side.get_title() == "Case ground=2\nFrom the side"
    range_m, noise_db = noise.lines[0].get_data()
    assert (range_m[noise_db.argmax()], noise_db.max()) == pytest.approx((40, 9), abs=0.3)

    assert "facade" in [x.get_text() for x in figure_of(results, "scenario").axes[0].texts]
    assert ASSUMPTIONS in " ".join(figure_of(results, "errors_vs_case").get_suptitle().split())
    assert ASSUMPTIONS in tables(results)["detection"].title


def test_a_plain_study_has_no_more_figures_than_before(scored):
    results = scored(methods=["rdm"], trajectories=1)
    assert not {"scene", "spectrogram"} & {x.name for x in drawings(results.outline)}
    assert not figure_of(results, "range_vs_frame_known").get_suptitle()


def test_groups_of_bodies(scored):
    groups = {
        "cars": {"target": {"kind": "vehicle", "body": True}},
        "drones": {"target": {"kind": "small_drone", "body": True, "rcs_dbsm": -90}},
    }
    radio = {"subcarriers": 256, "symbols": 129, "antennas": 2}
    results = scored(methods=["cfar"], trajectories=1, groups=groups, radio=radio, snr_db=-10)
    (summary,) = summary_of(results).to_dict("records")
    assert [summary[f"group_{name}_detection_probability"] for name in groups] == [1, 0]
    assert {"Of cars", "Of drones"} < {x.heading for x in tables(results)["targets"].columns}
    assert set(groups) <= {x.get_text() for x in figure_of(results, "tracks").axes[0].texts}

    whole, rotors = spectrograms_in(results.example)
    assert len(whole.time_s) == 4 and rotors.window_s == pytest.approx(1 / 100 / 8)
    assert len(figure_of(results, "spectrogram").axes) == 4  # with their colour bars


def test_a_simulation_brings_its_scene_to_the_notebook():
    small = {"frames": 3, "radio": {"subcarriers": 256, "symbols": 65}}
    simulation = jcas.simulate(walls=WALL, impairments={"ripple_db": 2}, **small, **NEAR)
    figure = jcas.plot_track(jcas.track(simulation), simulation.truth)
    (gains,) = (x for x in figure.axes if x.get_title() == "Each antenna's gain")
    assert np.std(gains.lines[0].get_ydata()) == pytest.approx(2, rel=0.05)
    assert {"Wall", "Mirrored by a wall"} < {x.get_text() for x in figure.legends[0].texts}
    assert not jcas.simulate(**small).truth.attrs
