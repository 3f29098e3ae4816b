"""From tracks to a study's summary, tables and figures."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from studies import figure_of

from jcas.figures.catalogue import drawings, table_names
from jcas.figures.quantities import LONE_CRB, PAIR_CRB
from jcas.figures.style import method_styles
from jcas.figures.tables import tables
from jcas.methods.runner.registry import REGISTRY
from jcas.study.outline import Outline

pytestmark = pytest.mark.filterwarnings("error")

OWN = """
import jcas
LABEL = "Gridless"
def track(frames, start, *, mode=""):
    for frame in frames:
        yield jcas.Estimate(jcas.gridless_estimate(frame).state)
"""


@pytest.fixture
def own(tmp_path):
    (tmp_path / "mine.py").write_text(OWN)
    return "mine.py"


def curves(panel):
    return {line.get_label(): line.get_xydata() for line in panel.lines}


def summary_of(results):
    return pd.read_csv(results.folder / "summary.csv").query("start == 'estimated'")


def test_what_is_not_known_of_a_method_is_empty(scored, own):
    results = scored(methods=["rdm", "gridless", own], sweep={"options.mode": ["=1+1"]})
    summary = summary_of(results).set_index("method")
    assert set(summary["options.mode"]) == {"'=1+1"}
    assert not summary.filter(like="time").size  # which would differ from run to run
    known = summary.notnull()
    for score in ("missed_share", "detection_probability", "false_alarms_per_frame_high"):
        assert known[score].tolist() == [False, True, False]
    assert known["edge_share"].tolist() == [True, False, False]
    assert known["flops"].tolist() == [True, True, False]

    costs = {column.key: column for column in tables(results)["complexity"].columns}
    assert costs["method"].texts == ["RDM", "Gridless (gridless)", "Gridless (mine)"]
    assert np.isnan(costs["cpu_time_s"].values).tolist() == [False, False, True]
    assert min(costs["method_cpu_time_s"].values) > 0


@pytest.mark.parametrize("others", [[], ["gridless"]])
def test_the_cost_figure_keeps_its_panels_and_shows_an_own_method(scored, own, others):
    results = scored(methods=[own, *others], sweep={"n_czt": [64]})
    counted, timed = figure_of(results, "accuracy_vs_cost").axes
    for panel in (counted, timed):
        box = panel.get_position()
        assert box.x0 > 0 and box.x1 < 1 and box.width > 0.35
    time_ms = 1e3 * results.metrics["method_cpu_time_s"].values[0, 0]
    assert time_ms in np.concatenate([line.get_xdata() for line in timed.lines])
    assert timed.get_xlim()[0] < time_ms < timed.get_xlim()[1]


def test_both_angle_bounds_are_drawn_and_named(scored):
    results = scored(methods=["rdm"], sweep={"snr_db": [0, 10]})
    drawn = curves(figure_of(results, "errors_vs_snr_db").axes[2])
    for label, bound in {
        "Cramér-Rao bound (known waveform)": "angle_known_crb_deg",
        "Paper's bound (unknown waveform, angle window)": "angle_crb_deg",
    }.items():
        np.testing.assert_array_equal(drawn[label][:, 1], results.metrics[bound])
    assert not any("detection" in drawing.name for drawing in drawings(results.outline))


def test_a_swept_threshold_gives_a_roc_beside_its_theory(scored):
    rates = [1e-4, 1e-2, 0.1]
    results = scored(methods=["rdm", "gridless"], snr_db=-36, sweep={"false_alarm_rate": rates})
    drawn = curves(*figure_of(results, "roc").axes)
    assert list(drawn)[:2] == ["Gridless", "Theory: one frame, whole array's gain"]
    assert "RDM" not in drawn
    theory = drawn["Theory: one frame, whole array's gain"]
    assert theory[:, 0].tolist() == rates
    assert (np.diff(theory[:, 1]) > 0).all()
    false_alarms = curves(figure_of(results, "detection_vs_false_alarm_rate").axes[1])
    assert false_alarms["Stated rate, for noise alone"][:, 1].tolist() == rates


def test_noise_alone_has_nothing_that_needs_a_truth():
    outline = Outline(["snr_db"], has_detector=True, has_target=False, has_noise_alone=True)
    assert [drawing.name for drawing in drawings(outline)] == ["false_alarms_vs_snr_db"]
    assert table_names(outline) == ["detection", "complexity"]


def test_a_roc_takes_its_false_alarms_from_noise_alone(scored):
    sweep = {"targets": [0, 1], "false_alarm_rate": [0.3, 1.0]}
    results = scored(methods=["gridless"], snr_db=0, sweep=sweep)
    noise = summary_of(results).query("targets == 0")
    filled = noise.dropna(axis=1, how="all").filter(regex="^(?!false_alarm|gospa)")
    assert list(filled) == ["targets", "method", "start", "sensing_share", "flops", "causal"]
    assert noise["false_alarms_per_frame"].iloc[-1] > 0.9
    assert next(iter(tables(results))) == "detection"
    roc = curves(*figure_of(results, "roc").axes)["Gridless"]
    np.testing.assert_allclose(roc.T, [noise["false_alarms_per_frame"], [1, 1]])
    assert len(figure_of(results, "range_vs_false_alarm_rate").axes) == 1


def test_a_roc_has_measured_points_and_only_one_of_a_method_that_ignores_the_rate(scored, tmp_path):
    (fixed := tmp_path / "fixed.py").write_text(
        "from jcas.methods.multi import multi_estimate\n"
        "NEEDS = 'antenna_rdms'\n"
        "def track(frames, start):\n"
        "    return (multi_estimate(frame, 0.9) for frame in frames)\n"
    )
    sweep = {"false_alarm_rate": [1e-9, 0.6, 0.9]}
    results = scored(methods=["multi", str(fixed)], snr_db=-30, sweep=sweep)
    measured = summary_of(results).query("method == 'multi'")["false_alarms_per_frame"]
    drawn = curves(*figure_of(results, "roc").axes)
    assert measured.iloc[0] == 0  # which a logarithmic axis shows by its upper limit
    np.testing.assert_allclose(drawn["Multi"][:, 0], measured[1:], rtol=1e-6)
    np.testing.assert_allclose(drawn["fixed"], drawn["Multi"][-1:])


def test_a_study_records_the_window_that_cfar_chose(scored, caplog):
    keys = {"targets": 3, "scene": {"power_spread_db": 40}, "sweep": {"snr_db": [-60, 20]}}
    shares = scored(methods=["cfar", "multi"], **keys).metrics["cfar_window_share"]
    faint, strong = shares.sel({"method": "cfar"}).values
    assert faint == 0 and strong > 0.5
    assert shares.sel({"method": "multi"}).isnull().all()
    assert "cfar.window: chose hamming" in caplog.text


def test_one_beam_and_the_whole_array_share_a_panel(scored):
    sweep = {"snr_db": [-36, -30], "radio.antennas": [2, 4], "receiver.beams": ["one", "all"]}
    panels = figure_of(scored(methods=["gridless"], sweep=sweep), "detection_vs_snr_db").axes
    assert [panel.get_title() for panel in panels] == ["Antennas 2", "Antennas 4"]
    for panel in panels:
        assert {"Gridless (one beam)", "Gridless (whole array)"} < set(curves(panel))


def test_the_whole_array_detects_as_theory_says(scored):
    sweep = {"snr_db": [-38, -35], "false_alarm_rate": [1e-3, 0.9]}
    summary = summary_of(scored(methods=["gridless"], trajectories=200, frames=5, sweep=sweep))
    theory = summary["detection_probability_theory"]
    assert theory.min() < 0.5 < 0.9 < theory.max()
    np.testing.assert_allclose(summary["detection_probability"], theory, atol=0.05)


def test_every_method_has_its_own_colour_and_marker():
    names = [*REGISTRY, "one", "two", "three", "four"]
    styles = method_styles(dict(zip(names, names, strict=True)))
    assert len({(style["color"], style["marker"]) for style in styles.values()}) == len(names)
    # A pair takes its detector's colour and its tracker's marker.
    alone = [name for name in names if name not in REGISTRY or not REGISTRY[name].pair]
    for look in ("color", "marker"):
        assert len({styles[name][look] for name in alone}) == len(alone)


def test_a_sweep_of_the_number_of_targets(scored):
    methods, sweep = ["rdm", "multi", "multi_kalman"], {"targets": [0, 1, 2, 3]}
    results = scored(methods=methods, frames=8, gospa={"cutoff_m": 4}, sweep=sweep)
    summary = summary_of(results).set_index(["method", "targets"])
    assert summary["gospa_false_m"]["rdm", 0] == pytest.approx(8**0.5)
    assert summary["gospa_missed_m"]["rdm", 3] >= 4
    assert summary["gospa_m"]["multi"].max() < 1
    assert summary["resolved_share"]["multi"].notnull().tolist() == [False, False, True, False]
    assert next(iter(tables(results))) == "targets"

    tracks = figure_of(results, "tracks")
    assert tracks.get_suptitle() == "The first scene, Targets 3"
    assert [len(panel.texts) for panel in tracks.axes[1:]] == [0, 3]
    ages = figure_of(results, "range_vs_age").axes
    assert [panel.get_title() for panel in ages] == ["Targets 1", "Targets 2", "Targets 3"]


def test_a_pair_is_drawn_beside_its_joint_bound(scored):
    sweep = {"scene.range_separation_m": [2, 4]}
    results = scored(methods=["multi"], targets=2, scene={"paths": "pair"}, snr_db=20, sweep=sweep)
    share, errors, *_ = figure_of(results, "resolution_vs_scene.range_separation_m").axes
    assert curves(share)[results.labels["multi"]][:, 1].min() > 0.8
    joint, lone = (curves(errors)[label][:, 1] for label in (PAIR_CRB, LONE_CRB))
    assert joint[0] > joint[1] > lone[1]
    assert next(iter(tables(results))) == "resolution"


def test_a_distribution_ends_below_1_by_the_share_missed(scored):
    results, open_before = scored(methods=["rdm", "multi"], targets=2, frames=12), plt.get_fignums()
    (panel,) = figure_of(results, "position_distribution").axes
    stored = results.metrics["cdf_position"].sel(start="estimated")
    for name, label in results.labels.items():
        errors, shares = curves(panel)[label][1:].T
        np.testing.assert_allclose(shares, stored.sel({"method": name, "error": errors}), atol=1e-6)
    assert curves(panel)["RDM"][-1, 1] <= 0.5 < curves(panel)["Multi"][-1, 1]
    assert plt.get_fignums() == open_before
