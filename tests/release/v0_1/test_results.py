"""The paper's six methods keep the results that the first release gave for a seed."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from release.seeded import GRIDLESS, PUBLISHED, TOLERANCE, assert_same_summary, stored_tracks
from release.v0_1 import pinned
from support import Project

HERE = Path(__file__).parent


@pytest.mark.parametrize("scene", pinned.SCENES)
def test_tracks_of_the_published_methods(scene):
    expected = stored_tracks("v0_1/tracks.csv", scene, PUBLISHED)
    pd.testing.assert_frame_equal(pinned.tracks(scene, PUBLISHED), expected, **TOLERANCE)


@pytest.mark.parametrize("scene", pinned.SCENES)
def test_one_beam_gives_the_gridless_methods_as_released(scene):
    tracks = pinned.tracks(scene, GRIDLESS, beams="one")
    expected = stored_tracks("v0_1/tracks.csv", scene, GRIDLESS)
    # Their deviations are no promise: they rest on a noise level that may now vary over the map.
    deviations = tracks.filter(like="_std_").columns
    pd.testing.assert_frame_equal(tracks[deviations], expected[deviations], rtol=0.1)
    tracks, expected = (x.drop(columns=deviations) for x in (tracks, expected))
    pd.testing.assert_frame_equal(tracks, expected, rtol=1e-4, atol=2e-6)


def test_the_summary_of_a_study(tmp_path):
    project = Project(tmp_path)
    shutil.copy(HERE / "study.yaml", tmp_path)
    project.run("results/study/summary.csv", study="study.yaml")
    # The release had 0 missed detections for these methods, which have no detector.
    expected = pd.read_csv(HERE / "summary.csv").filter(regex="^(?!missed_share)")
    assert_same_summary(project.summary("study"), expected)
