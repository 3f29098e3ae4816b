"""The method files of examples/stone_soup, through a study. Run `make test-peers`."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from support import ROOT

import jcas

FOLDER = ROOT / "examples/stone_soup"
FILES = [str(FOLDER / "gm_phd.py"), str(FOLDER / "jpda.py")]
RADIO = jcas.Radio().model_dump(include={"subcarriers", "symbols"})


@pytest.fixture
def summary(scored):
    def run(**keys):
        results = scored(**{"methods": ["multi", *FILES], "radio": RADIO} | keys)
        table = pd.read_csv(results.folder / "summary.csv")
        return table.query("start == 'estimated'").set_index("method")

    return run


def test_they_follow_each_target_more_closely_than_one_frame_allows(summary):
    table = summary(targets=3, snr_db=-35, trajectories=4, frames=30)
    for name in ("gm_phd", "jpda"):
        row = table.loc[name]
        assert row["reports_per_target"] == pytest.approx(1, abs=0.01)
        assert row["id_switches"] == 0
        # Doppler ties the frames together, so the range of the nth is the mean of n.
        expected_m = row["range_crb_m"] * np.sqrt(np.mean(1 / np.arange(1, 31)))
        assert row["range_rmse_m"] == pytest.approx(expected_m, rel=0.4)
        assert row["gospa_m"] < table.loc["multi", "gospa_m"]


def test_a_false_detection_lives_as_long_as_their_settings_say(summary):
    keys = {"targets": 0, "false_alarm_rate": 0.3, "trajectories": 8, "frames": 30}
    options = {"confirming_hits": 1, "ending_misses": 1}
    false = summary(**keys, options=options)["false_alarms_per_frame"]
    assert false["jpda"] == false["multi"] == pytest.approx(-np.log(1 - 0.3), rel=0.35)
    # A new component weighs about birth_rate / false_alarm_rate, which is far below a half.
    assert false["gm_phd"] < false["multi"] / 20
    assert summary(**keys)["false_alarms_per_frame"]["jpda"] < false["multi"] / 20


def test_the_manuals_study_runs(summary, tmp_path):
    page = (ROOT / "docs/other-tools.md").read_text(encoding="utf-8")
    study = yaml.safe_load(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    for file in FOLDER.glob("*.py"):
        (tmp_path / file.name).write_bytes(file.read_bytes())
    table = summary(**study | {"trajectories": 2, "frames": 5})
    assert set(table.index) == {"multi_kalman", "gm_phd", "jpda", "cfar_gm_phd"}
    assert table.loc["gm_phd", "gospa_m"].nunique() > 1
    assert table.loc["multi_kalman", "gospa_m"].nunique() == 1


@pytest.mark.parametrize("file", FILES, ids=["gm_phd", "jpda"])
def test_twenty_targets_at_a_tiny_false_alarm_rate(file):
    simulation = jcas.simulate(targets=20, frames=6, snr_db=-10)
    track = jcas.track(simulation, method=file, false_alarm_rate=1e-12)
    np.testing.assert_allclose(
        np.sort(track["range_m"][-1].dropna("track")),
        np.sort(simulation.truth["range_m"][-1]),
        atol=0.1,
    )
