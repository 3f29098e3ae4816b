"""Any detector can feed any tracker."""

import numpy as np
import pandas as pd
import pytest
import yaml
from studies import TINY, configured
from support import ARRAY, rms, simulate, still

import jcas
from jcas.engines.setup import Setup
from jcas.errors import InputError
from jcas.methods.runner.registry import REGISTRY, find_method
from jcas.study.schema import Study

SAMPLE_PICKER = """
import numpy as np
import jcas

NEEDS = "antenna_rdms"
LABEL = "Mine"

def detect(frame, *, offset_m=0.0):
    power = np.sum(abs(frame.antenna_rdms) ** 2, axis=1)
    row, column = np.unravel_index(power.reshape(len(power), -1).argmax(axis=1), power.shape[1:])
    place = frame.grid.range.values[row] + offset_m, frame.grid.velocity.values[column]
    state = np.full((len(power), 3, 3), np.nan)
    state[:, 1] = np.column_stack([*place, frame.beam_angle_rad])
    return jcas.Targets(state)
"""
OWN_TRACKER = """
import jcas

DETECTOR = "multi"

def track(frames, start, *, resolution_cells=0):
    tracker = jcas.Tracker(start, resolution_cells=resolution_cells)
    for frame in frames:
        yield tracker.update(frame, frame.detections)
"""


@pytest.fixture
def files(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(SAMPLE_PICKER, encoding="utf-8")
    (tmp_path / "gnn.py").write_text(OWN_TRACKER, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def detections(name, frame):
    return next(find_method(name).fed([frame], vars(Study()))).detections


def test_a_study_detects_once_for_all_trackers(files, scored):
    methods = ["mine.py", "mine.py+kalman", "mine.py + gnn.py", "cfar+gnn.py", "cfar+Kalman"]
    folder = scored(methods=methods, snr_db=-10).folder
    summary = pd.read_csv(folder / "summary.csv").query("start == 'estimated'")
    gospa_m = summary.set_index("method")["gospa_m"]
    assert list(gospa_m.index) == ["mine", "mine_kalman", "mine_gnn", "cfar_gnn", "cfar_kalman"]
    assert gospa_m["mine_kalman"] == gospa_m["mine_gnn"] != gospa_m["mine"]
    assert gospa_m["cfar_kalman"] == gospa_m["cfar_gnn"] < gospa_m["mine"]
    cached = sorted(path.name.split("-")[0] for path in (files / "cache/detections").iterdir())
    assert cached == ["cfar", "mine"]


def test_a_detectors_code_and_options_are_in_its_trackers_key(files):
    def keys(**options):
        study = TINY | {"methods": ["mine.py+kalman", "omp_kalman"], "options": options}
        (files / "study.yaml").write_text(yaml.safe_dump(study), encoding="utf-8")
        (point,) = configured(files / "study.yaml", files)[0].plans["study"].points
        return np.array([task.key for task in point.tracks.values()])

    assert list(keys() == keys(offset_m=1)) == [False, True]


@pytest.mark.parametrize("name", ["mine.py+smoother", "omp+gnn.py", "esprit_kalman"])
def test_the_api_takes_a_pair(files, name):
    simulation = jcas.simulate(frames=6, snr_db=0, radio=TINY["radio"])
    track = jcas.track(simulation, method=name)
    error_m = track["range_m"].values[1:, 0] - simulation.truth["range_m"].values[1:]
    assert track.sizes["track"] == 1
    assert np.abs(error_m).max() < simulation.frames[0].radio.range_cell_m / 2


def test_a_detector_warns_once_whichever_method_it_feeds(caplog):
    simulation = jcas.simulate(
        frames=3, radio=TINY["radio"], impairments={"lost_share": 0.3}, engine="waveform"
    )
    jcas.track(simulation, method="esprit_kalman")
    assert caplog.text.count("evenly spaced") == 1


def test_names_and_labels(files):
    assert find_method("multi+kalman") is REGISTRY["multi_kalman"]
    assert find_method("gridless+smoother") is REGISTRY["gridless_smoother"]
    assert find_method("cfar_kalman").label == "CFAR Kalman"
    assert find_method("mine.py+smoother").label == "Mine smoother (non-causal)"
    (files / "omp+gnn.py").write_text(OWN_TRACKER, encoding="utf-8")
    with pytest.raises(InputError, match="cannot name a method"):  # the file, and not the pair
        find_method("omp+gnn.py")


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("zp+kalman", "'zp' is no detector"),
        ("gnn.py+kalman", "'gnn.py' is no detector"),
        ("omp+mine.py", "cannot track another's detections"),
        ("omp+gridless_kalman", "cannot track another's detections"),
        ("opm+kalman", "unknown method 'opm'"),
        ("omp+absent.py", "no file absent.py"),
    ],
)
def test_what_is_no_pair_is_refused(files, name, problem):
    with pytest.raises(InputError, match=problem):
        find_method(name)


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("frame, *, offset_m=0.0", "frame, offset_m", "must take the frame alone"),
        ("jcas.Targets(state)", "state", r"detect\(\) must give"),
        ("frame.beam_angle_rad", "np.degrees(frame.beam_angle_rad)", "angles in rad"),
    ],
)
def test_a_faulty_detector_is_told_so(files, old, new, problem):
    (files / "mine.py").write_text(SAMPLE_PICKER.replace(old, new), encoding="utf-8")
    frame = next(simulate("fast", still([30, 5, 0.4], 1), extras=ARRAY))
    with pytest.raises(InputError, match=problem):
        detections("mine.py", frame)


def test_stated_variances_and_flags_are_kept(files):
    answer = "jcas.Targets(state, 0 * state + 0.25, detected=np.arange(2)[:, None] > np.zeros(3))"
    (files / "mine.py").write_text(SAMPLE_PICKER.replace("jcas.Targets(state)", answer), "utf-8")
    found = detections("mine.py", next(simulate("fast", still([30, 5, 0.4], 2), extras=ARRAY)))
    assert found.detected.tolist() == found.is_filled.tolist() == [[False], [True]]
    np.testing.assert_allclose(found.variance[1], 0.25)
    assert found.snr_db[1, 0] > 40


def test_variances_and_snr_from_the_maps_are_fair(files):
    # Strong enough for Bartlett's angle to be on the main lobe.
    setup, truth = Setup(snr_db=-12, radio=TINY["radio"]), still([0.0, 0, 0], 60)
    truth.state[0] = np.random.default_rng(0).uniform([10, -20, -1], [60, 20, 1], (60, 3))
    frame = next(simulate("fast", truth, setup, extras=ARRAY))
    found, best = detections("mine.py", frame), detections("multi", frame)
    in_deviations = (found.state[:, 0] - truth.state[0]) / np.sqrt(found.variance[:, 0])
    np.testing.assert_allclose(rms(in_deviations, axis=0), 1, atol=0.35)
    assert np.median(best.snr_db[:, 0] - found.snr_db[:, 0]) == pytest.approx(0, abs=1.5)
