"""The paper's six methods keep the results that the first release gave for a seed."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from release import pinned
from support import Project

HERE = Path(__file__).parent
# Another BLAS may round a tie to the next of KalmanCZT's bins, which are 10 µm apart.
TOLERANCE = {"rtol": 1e-6, "atol": 2e-5}


def released_tracks(scene, methods):
    table = pd.read_csv(HERE / "tracks.csv", index_col=["scene", "method", "frame"])
    return table.loc[scene].loc[list(methods)].astype(float)


@pytest.mark.parametrize("scene", pinned.SCENES)
def test_tracks_of_the_published_methods(scene):
    expected = released_tracks(scene, pinned.PUBLISHED)
    pd.testing.assert_frame_equal(pinned.tracks(scene, pinned.PUBLISHED), expected, **TOLERANCE)


@pytest.mark.parametrize("scene", pinned.SCENES)
def test_one_beam_gives_the_gridless_methods_as_released(scene):
    tracks = pinned.tracks(scene, pinned.GRIDLESS, beams="one")
    expected = released_tracks(scene, pinned.GRIDLESS)
    pd.testing.assert_frame_equal(tracks, expected, rtol=1e-4, atol=2e-6)


def test_the_summary_of_a_study(tmp_path):
    project = Project(tmp_path)
    shutil.copy(HERE / "study.yaml", tmp_path)
    project.run("results/study/summary.csv", study="study.yaml")
    # The release had 0 missed detections for these methods, which have no detector.
    expected = pd.read_csv(HERE / "summary.csv").filter(regex="^(?!missed_share)")
    # KalmanCZT states micrometres, so one tie moves the scores of its own variances.
    loose = expected.filter(regex="^range_(nees|coverage)").columns
    summary = project.summary("study")
    pd.testing.assert_frame_equal(summary[loose], expected[loose], rtol=0.01, atol=0.01)
    expected = expected.drop(columns=loose)
    pd.testing.assert_frame_equal(summary[expected.columns], expected, rtol=1e-4, atol=1e-6)
