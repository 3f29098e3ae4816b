"""Cases with a sweep of their own, from the study file to their figure."""

import numpy as np
import pandas as pd
import pytest
from figures.test_studies import curves, summary_of
from studies import figure_of

import jcas
from jcas.errors import InputError
from jcas.figures.catalogue import drawings
from jcas.figures.plotted import as_csv
from jcas.figures.tables import tables
from jcas.study.outline import Outline


def test_each_step_is_the_point_that_a_plain_sweep_would_give(load):
    keys = "radio.bandwidth_hz: [25 MHz, 50 MHz]", "frames: [5, 120]"
    cases = ", ".join(f"c{n}: {{snr_db: 3, sweep: {{{key}}}}}" for n, key in enumerate(keys))
    stepped = load(f"cases: {{{cases}}}")
    plain = [load(f"snr_db: 3\nsweep: {{{key}}}") for key in keys]
    assert [x.study for x in stepped.points] == [x.study for each in plain for x in each.points]
    durations_s = [x[""].duration_s for each in plain for x in each.courses.values()]
    assert [x[""].duration_s for x in stepped.courses.values()] == durations_s
    assert stepped.values == {"case": ["c0=25000000", "c0=50000000", "c1=5", "c1=120"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cases: {a: {sweep: {snr_db: [0], frames: [3]}}}", "cases.a.sweep: takes one key"),
        ("cases: {a: {sweep: [1, 2]}}", "cases.a.sweep: takes one key"),
        ("cases: {a: {sweep: {snr_db: []}}}", "cases.a.sweep.snr_db: has no values"),
        ("cases: {a: {sweep: {snr: [1]}}}", "line 1: cases.a.sweep.snr: unknown key"),
        ("cases: {a: {snr_db: 1, sweep: {snr_db: [2]}}}", "cases.a.snr_db: is swept as well"),
        ("sweep: {frames: [2]}\ncases: {a: {sweep: {frames: [3]}}}", "2: cases.a.sweep.frames: is"),
        ("cases: {a: {sweep: {gate.range_m: [[1, 9000]]}}}", "cases.a.sweep.gate.range_m: with"),
    ],
)
def test_a_fault_is_named_where_it_is_written(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_an_idle_step_is_warned_of_once(load, caplog):
    load("methods: [rdm]\ncases: {a: {sweep: {n_czt: [64, 128]}}}")
    (warning,) = caplog.messages
    assert "line 2: cases.a.sweep.n_czt" in warning


def test_a_column_for_each_case_and_a_row_for_each_score(scored):
    cases = {
        "faint": {"sweep": {"snr_db": [0, -60]}},
        "plain": {},
        "cluttered": {"receiver.clutter": "mean", "sweep": {"clutter.power_db": [None, 10]}},
    }
    results = scored(methods=["multi"], trajectories=2, cases=cases)
    summary = summary_of(results).set_index("case")
    assert summary.loc["faint=-60", ["case_key", "case_value"]].tolist() == ["snr_db", -60]
    assert summary["reports_per_target"].tolist() == [1, 0, 1, 1, 1]
    assert "reports_per_target" in [x.key for x in next(iter(tables(results).values())).columns]
    assert jcas.open_tracks(results.folder, case="cluttered=10").sizes["trajectory"] == 2

    figure = figure_of(results, "scores_vs_case")
    panels = np.reshape(figure.axes, (3, 3))  # (case, score)
    assert [x.get_title() for x in panels[:, 0]] == ["faint", "cluttered", "other cases"]
    np.testing.assert_array_equal(curves(panels[0, 1])["Multi"], [[-60, 0], [0, 1]])
    assert [x.get_text() for x in panels[1, 2].get_xticklabels()] == ["none", "10"]
    gospa_m = summary["gospa_m"][["cluttered=null", "cluttered=10"]]
    np.testing.assert_allclose(curves(panels[1, 2])["Multi"][:, 1], gospa_m, rtol=1e-6)
    (path := results.folder / "data.csv").write_text(as_csv(figure))
    np.testing.assert_allclose(pd.read_csv(path)["multi_gospa_m_in_cluttered"], gospa_m, rtol=1e-6)


def test_with_another_swept_key_each_score_has_its_own_figure():
    outline = Outline(["case", "snr_db"], has_detector=True, has_reports=True, has_steps=True)
    kinds = {x.name: x.kind for x in drawings(outline)}
    assert len(kinds) == len(drawings(outline))
    assert [*kinds][:3] == ["reports_vs_case", "detection_vs_case", "gospa_vs_case"]
    assert (kinds["reports_vs_case"], kinds["reports_vs_snr_db"]) == ("steps", "reports")
