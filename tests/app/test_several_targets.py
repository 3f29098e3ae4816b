"""`jcas track` and `jcas.track` with several targets, on scenes built from the definition."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import array_channels, examples

import jcas
from jcas.app.cli import track_truth
from jcas.app.cli.main import main
from jcas.app.pipeline import history
from jcas.files.results import rows

RADIO = jcas.Radio(
    carrier_hz=28e9, bandwidth_hz=200e6, subcarriers=64, symbols=32, symbol_period_s=4e-4
)
GATE = {"range_m": [0, 22], "velocity_mps": [-5, 5]}
FRAMES = 16
TIME_S = np.arange(FRAMES) * RADIO.frame_interval_s
MOVERS = [(8, 2, 20), (15, -3, -35)]  # first range, velocity and angle in degrees
RELEASED = (
    "time_s range_m velocity_mps angle_deg detected range_std_m velocity_std_mps angle_std_deg"
)
ONE = [*RELEASED.split(), "x_m", "y_m"]

# It reports what its script says: for each frame, rows of range, velocity, degrees and identity.
SCRIPTED = """
import numpy as np
import jcas

def track(frames, start):
    for frame, reports in zip(frames, {script}):
        reports = np.reshape(reports, (1, -1, 4)).astype(float)
        state = reports[..., :3] * [1, 1, np.pi / 180]
        yield jcas.Targets(state, identity=reports[..., 3].astype(int))
"""


def scene(movers=MOVERS, amplitudes=(1, 0.7), frames=FRAMES, radio=RADIO):
    shape = (frames, radio.antennas, radio.symbols, 2 * radio.subcarriers)
    channels = np.random.default_rng(0).normal(size=shape).view(complex)
    for index, frame in enumerate(channels):
        for amplitude, (range_m, speed, degrees) in zip(amplitudes, movers, strict=False):
            range_m -= speed * index * radio.frame_interval_s
            frame += amplitude * array_channels(radio, range_m, speed, np.radians(degrees))
    return channels


def true_states():
    """(frame, target, 3), in degrees."""
    return np.array([[(r - v * now_s, v, a) for r, v, a in MOVERS] for now_s in TIME_S])


def scripted(script):
    Path("scripted.py").write_text(SCRIPTED.format(script=script))
    return str(Path("scripted.py").absolute())


@pytest.fixture
def command(jcas_track):
    """With two movers in r.npy, and their truth."""
    jcas_track.radio.write_text(json.dumps({"radio": RADIO.model_dump(), "gate": GATE}))
    np.save("r.npy", scene())
    table = pd.DataFrame(true_states().reshape(-1, 3), columns=ONE[1:4])
    table.assign(time_s=TIME_S.repeat(2), id=["Ann", "P07"] * FRAMES).to_csv(
        "truth.csv", index=False
    )
    return jcas_track


def test_every_method_gives_the_place_in_the_plane(command):
    track = command("r.npy")
    assert list(track) == ONE
    range_m = true_states()[:, 0, 0]
    np.testing.assert_allclose(track["x_m"], range_m * np.sin(np.radians(20)), atol=0.1)
    np.testing.assert_allclose(track["y_m"], range_m * np.cos(np.radians(20)), atol=0.1)

    np.save("one.npy", scene()[:, :1])
    assert command("one.npy", "--method", "multi")[["x_m", "y_m"]].isna().all(axis=None)


def test_a_tracker_writes_a_row_for_each_frame_and_track(command):
    table = command("r.npy", "--method", "multi_kalman", "--plot", "track.png")
    assert list(table) == [*ONE, "track", "overflow", "snr_db", "existence"]
    assert "up to 2 at once, in 2 tracks" in command.printed
    assert "Warning" not in command.printed
    tracks = sorted((x for _, x in table.groupby("track")), key=lambda x: x["range_m"].mean())
    for track, truth in zip(tracks, true_states().swapaxes(0, 1), strict=True):
        assert len(track) >= FRAMES - 3
        np.testing.assert_allclose(track["range_m"], truth[-len(track) :, 0], atol=0.03)
    assert Path("track.png").read_bytes().startswith(b"\x89PNG")


def test_netcdf_holds_the_rows_of_the_csv(command, monkeypatch):
    monkeypatch.setattr(rows, "BLOCK_ROWS", 5)
    table = command("r.npy", "--method", "multi")
    assert len(table) == 2 * FRAMES
    assert table["track"].isna().all()
    assert command.run("r.npy", "--method", "multi", output="out.nc") == 0
    with jcas.open_dataset("out.nc") as stored:
        assert dict(stored.sizes) == {"row": len(table)}
        np.testing.assert_allclose(stored.to_dataframe()[list(table)], table, rtol=1e-8)


def test_an_own_method_for_several_gets_every_frame_and_an_empty_one_has_a_row(command):
    np.save("noise.npy", scene(movers=[], frames=3))
    method = scripted([[], [[5, 1, 0, 2**31 - 1], [6, 1, 0, 4]], []])
    table = command("noise.npy", "--method", method)
    assert table["detected"].tolist() == [0, 1, 1, 0]
    np.testing.assert_array_equal(table["track"], [np.nan, 4, 2**31 - 1, np.nan])
    np.testing.assert_array_equal(table["range_m"], [np.nan, 6, 5, np.nan])
    np.testing.assert_allclose(table["time_s"], TIME_S[[0, 1, 1, 2]])


def test_an_own_method_for_one_target_may_fail_on_a_frame_without_any(command):
    channels = scene(frames=3)
    channels[0] = 0
    Path("own.py").write_text(
        "import numpy as np, jcas\n"
        "def track(frames, start):\n"
        "    for frame in frames:\n"
        "        assert frame.rdm.any()\n"
        "        yield jcas.Estimate(np.ones((1, 3)))\n"
    )
    track = jcas.track(channels, RADIO, method="own.py", gate=GATE)
    assert track["detected"].values.tolist() == [False, True, True]


def test_a_frame_beyond_the_limit_is_flagged_and_reported(command):
    channels = scene()
    channels[:4] = scene(MOVERS[:1], frames=4)
    np.save("r.npy", channels)
    command.radio.write_text(
        json.dumps({"radio": RADIO.model_dump(), "gate": GATE, "max_echoes": 1})
    )
    table = command("r.npy", "--method", "multi")
    assert table["overflow"].tolist() == [0] * 4 + [1] * 12
    assert f"12 of 16 frames, the first at {TIME_S[4]:.3f} s, held more echoes" in command.printed


@pytest.mark.parametrize("block_frames", [3, 256])
def test_the_truth_gives_errors_by_target_gospa_and_switches(command, monkeypatch, block_frames):
    monkeypatch.setattr(track_truth, "BLOCK_FRAMES", block_frames)
    script = []
    for index, (first, second) in enumerate(true_states().tolist()):
        first[0] += 0.3
        script.append([[*first, 5 if index < 9 else 7]] + [[*second, 2]] * (index >= 4))
    command("r.npy", "--method", scripted(script), "--truth", "truth.csv")
    for line in (
        "Target Ann, in 16 frames from 8 m at 0.0 s, is tracks 5, 7:",
        "  Range RMSE 0.3 m, bias +0.3 m, over 16 frames",
        "Target P07, in 16 frames from 15 m at 0.0 s, is track 2:",
        "over 12 frames",
        f"GOSPA {(12 * 0.3 + 4 * (0.3**2 + 2) ** 0.5) / 16:.3g} m in the plane",
        "0.25 missed targets and 0 false reports a frame",
        "Identity switches: 1",
    ):
        assert line in command.printed


def test_a_method_for_one_target_is_scored_as_reporting_one(command):
    command("r.npy", "--truth", "truth.csv", "--plot", "track.png")
    assert "No report lies within a cell of it" in command.printed
    assert "1 missed targets and 0 false reports" in command.printed


def test_the_radio_file_sets_gospas_cutoff(command):
    keys = {"radio": RADIO.model_dump(), "gate": GATE, "gospa": {"cutoff_m": 1e-6}}
    command.radio.write_text(json.dumps(keys))
    command("r.npy", "--method", "multi", "--truth", "truth.csv")
    assert "2 missed targets and 2 false reports" in command.printed


def test_a_truth_is_silent_outside_its_times(command):
    table = pd.read_csv("truth.csv")
    table[table["time_s"] < TIME_S[8]].query("id == 'Ann'").to_csv("truth.csv", index=False)
    command("r.npy", "--method", "multi", "--truth", "truth.csv")
    assert "0 missed targets and 1 false reports" in command.printed
    assert "Identity" not in command.printed


def test_a_dataset_has_a_column_for_each_track(command, monkeypatch, caplog):
    method = scripted([[[5, 1, 30, 9]], [[7, 1, 0, 4], [6, 1, 30, 9]], []])
    track = jcas.track(scene(frames=3), RADIO, method=method)
    assert track["range_m"].dims == ("frame", "track")
    assert track["track"].values.tolist() == [4, 9]
    np.testing.assert_allclose(track.sel(track=9)["x_m"], [2.5, 3, np.nan])
    assert track["detected"].sum("track").values.tolist() == [1, 2, 0]
    assert track["overflow"].dims == track["time_s"].dims == ("frame",)

    monkeypatch.setattr(history, "MAX_CELLS", 5)
    packed = jcas.track(scene(frames=3), RADIO, method=method)
    assert "too many for a column each" in caplog.text
    np.testing.assert_array_equal(packed["track"], [[9, np.nan], [4, 9], [np.nan, np.nan]])


@pytest.mark.parametrize(("method", "axis"), [("multi", "detection"), ("multi_smoother", "track")])
@pytest.mark.parametrize("movers", [0, 2])
def test_any_number_of_targets_is_returned_and_drawn(method, axis, movers):
    track = jcas.track(scene(MOVERS[:movers]), RADIO, method=method, gate=GATE)
    assert (track["detected"].sum(axis)[4:] == movers).all()
    assert len(jcas.plot_track(track).axes) == 3 + bool(movers)  # with the bar, and the plane


def test_a_track_has_one_colour_of_its_own_in_all_panels():
    figure = jcas.plot_track(jcas.track(scene(), RADIO, method="multi_kalman", gate=GATE))
    colours = {
        (line.get_label(), line.get_color())
        for panel in figure.axes
        for line in panel.lines
        if line.get_label().startswith("Track")
    }
    assert len(colours) == len(dict(colours)) == len(set(dict(colours).values())) == 2


@pytest.mark.parametrize(
    ("movers", "amplitudes", "keys", "warns"),
    [
        (MOVERS, (1, 0.7), {}, True),
        ([(8, 2, 20), (8, 2, -20)], (1, 0.7), {}, True),
        (MOVERS[:1], (300,), {}, False),
        ([], (), {"false_alarm_rate": 0.5}, False),
        ([(8, 1.3, 20), (8.3, 3, 21), (7.7, -1, 19)], (3, 1, 1), {}, False),  # limbs
        ([(8, 2, 20), (15, 0, -35)], (1, 5), {"receiver": {"clutter": "none"}}, False),
        (
            [(8, 2, 20), (28, -3, -35)],
            (1, 30),
            {"recording": {"conjugate": False}},
            False,
        ),  # outside the gate
        ([(8, 2, 20), (15, -6, -35)], (1, 30), {}, False),
    ],
)
def test_the_default_method_says_when_there_are_further_movers(
    caplog, movers, amplitudes, keys, warns
):
    jcas.track(scene(movers, amplitudes), RADIO, gate=GATE, **keys)
    assert ("--method multi_kalman" in caplog.text) == warns


def test_a_simulated_recording_of_several_is_tracked_by_the_command_it_prints(jcas_track, capsys):
    keys = {"targets": 3, "frames": 12, "radio": RADIO.model_dump(), "gate": GATE}
    # One who walks past lies in the notch of clutter removal, and is first taken for sway.
    keys["trajectory"] = {"model": "pedestrian", "range_m": [3, 20], "heading_deg": [-40, 40]}
    Path("three.yaml").write_text(json.dumps(keys))
    assert main(["simulate", "demo", "--study", "three.yaml"]) == 0
    assert main(shlex.split(capsys.readouterr().out.splitlines()[-1])[1:]) == 0
    assert len(re.findall(r"Target \d.* is track \d:", capsys.readouterr().out)) == 3


def test_the_docs_example(jcas_track):
    (example,) = [x for x in examples("docs/recordings.md") if "jcas.plot_track" in x]
    exec(example, names := {})
    assert names["simulation"].truth["range_m"].dims == ("frame", "target")
    found, true = names["tracks"]["range_m"][-1], names["simulation"].truth["range_m"][-1]
    np.testing.assert_allclose(np.sort(found), np.sort(true), atol=0.01)
