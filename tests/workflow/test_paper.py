"""The paper's study at full size, as a user runs it."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, Project, batches_in, examples

import jcas

RANGE_RMSE_M = {
    "rdm": (1.68, 1.78),
    "zp": (0.104, 0.113),
    "czt": (0.20, 0.225),
    "kalman": (0.14, 0.18),
    "ebm": (0.29, 0.35),
    "kalman_czt": (0.002, 0.005),
}
pytestmark = pytest.mark.xdist_group("paper")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("paper"))
    project.output = project.run(study="paper")
    # One batch of the paper's four shows as much, in a quarter of the time.
    project.edit("config/studies/bound.yaml", "methods:", "trajectories: 250\nmethods:")
    project.bound_output = project.run(study="bound")
    yield project
    shutil.rmtree(project.results)


def curve(project, method, start):
    with jcas.open_dataset(project.results / "paper/metrics.nc") as metrics:
        return metrics["frame_range_rmse_m"].sel({"method": method, "start": start}).values


@pytest.mark.parametrize("method", RANGE_RMSE_M)
def test_table_two(project, method):
    row = project.summary("paper").set_index(["method", "start"]).loc[method, "known"]
    low, high = RANGE_RMSE_M[method]
    assert low <= row.range_rmse_m <= high
    assert row.range_rmse_m_low < row.range_rmse_m < row.range_rmse_m_high
    assert 0.38 <= row.velocity_rmse_mps <= 0.42
    assert 0.07 <= row.angle_rmse_deg <= 0.09


def test_curves_from_a_known_start(project):
    kalman, ebm, czt, zp, kalman_czt = (
        curve(project, name, "known") for name in ("kalman", "ebm", "czt", "zp", "kalman_czt")
    )
    assert kalman[0] == ebm[0] == kalman_czt[0] == 0
    assert (np.diff(kalman[::10]) > 0).all()
    assert 0.2 < kalman[-1] < 0.28
    np.testing.assert_allclose(ebm[15:], ebm[15:].mean(), rtol=0.1)
    assert czt[0] == curve(project, "rdm", "known")[0]
    np.testing.assert_allclose(czt[1:], zp[1:], rtol=0.01)
    assert kalman_czt.max() < 0.006


def test_curves_from_an_estimated_start(project):
    native = curve(project, "rdm", "estimated")[0]
    kalman, ebm, kalman_czt = (
        curve(project, x, "estimated") for x in ("kalman", "ebm", "kalman_czt")
    )
    assert kalman[0] == ebm[0] == kalman_czt[0] == native
    assert (kalman[30:] < ebm[30:]).all()
    assert ebm[30:].max() < native / 4
    np.testing.assert_allclose(
        kalman_czt[10:], curve(project, "kalman_czt", "known")[10:], rtol=0.1
    )


def test_published_values_stand_beside_ours(project):
    assert re.search(r"\| KalmanCZT .*\| +0\.003 \|", project.output)
    tables = project.results / "paper/tables"
    assert "paper_range_rmse_m" in (tables / "rmse.csv").read_text()
    assert (tables / "rmse.tex").read_text().isascii()
    assert "976" in (tables / "complexity.md").read_text()


def test_its_log_is_short(project):
    assert len(project.output.splitlines()) <= 60
    assert not re.search(r"[0-9a-f]{16}", project.output)


def test_figures_come_in_both_formats(project):
    for name in ("scenario", "rdm_zoom", "range_vs_frame_known", "range_vs_frame_estimated"):
        stem = project.results / "paper/figures" / name
        assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")


def test_a_stored_rdm_peaks_where_the_target_is(project):
    rdm = jcas.open_rdm(project.results / "paper", trajectory=612).sel(frame=40)
    (path,) = project.results.glob("cache/trajectories/*/500-749.nc")
    with jcas.open_dataset(path) as truths:
        truth = truths.sel(trajectory=612, frame=40)
        assert json.loads(truths.attrs["parameters"])["seed"] == 1
        assert abs(abs(rdm).max("velocity").idxmax("range") - truth["range_m"]) < 1.6
        assert abs(abs(rdm).max("range").idxmax("velocity") - truth["velocity_mps"]) < 0.4


def test_the_docs_example_opens_and_plots_the_results(project, monkeypatch, capsys):
    monkeypatch.chdir(project.folder)
    exec(examples("docs/files.md")[0], {})
    assert 0.002 < float(capsys.readouterr().out) < 0.005


def test_the_bound_study_reuses_the_papers_frames_and_meets_its_targets(project):
    assert "fast" in batches_in(project.output)
    assert not {"fast", "paths"} & set(batches_in(project.bound_output))
    assert "Gridless smoother (non-causal)" in project.bound_output
    rows = project.summary("bound").query("start == 'estimated'").set_index("method")
    with jcas.open_dataset(project.results / "bound/metrics.nc") as metrics:
        first = metrics["frame_range_rmse_m"].sel(start="known", frame=0)
        assert (first.sel({"method": ["gridless_kalman", "gridless_smoother"]}) == 0).all()
    tracker, smoother = rows.loc["gridless_kalman"], rows.loc["gridless_smoother"]
    assert tracker.range_rmse_m <= 0.5e-3
    assert tracker.velocity_rmse_mps <= 1e-3
    assert tracker.position_error_m <= 0.005
    assert smoother.range_rmse_m <= 0.3e-3
    assert smoother.position_error_m <= 0.01
    coverage = rows.filter(like="gridless", axis=0).filter(regex="coverage$")
    assert coverage.shape == (3, 3)
    assert ((coverage >= 0.90) & (coverage <= 0.98)).all(axis=None)
    assert rows.loc["kalman_czt"].range_coverage < 0.1


def test_the_tutorial_runs_as_written_and_makes_its_pictures(project):
    """Here, because its first step is the paper's study. A block that begins `# NAME` is a file."""
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if block.startswith("# "):
            project.write(block.split()[1], block)
            continue
        command = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}[language]
        subprocess.run([*command, block], cwd=project.folder, env=environment, check=True)

    for source in [*re.findall(r'\(pictures/\S+ "(.*)"\)', page), "worst.png"]:
        assert (project.folder / source).exists()
    gospa_m = project.summary("drones").groupby("method")["gospa_m"].first()
    assert gospa_m["multi_kalman"] < gospa_m["cfar_kalman"]
