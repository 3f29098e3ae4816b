"""What a tracker says of SNR, existence and reflections reaches every output, and no count."""

import json
from pathlib import Path

import numpy as np
import pytest
from studies import figure_of

import jcas

RADIO = {"carrier_hz": 28e9, "bandwidth_hz": 200e6, "subcarriers": 32, "symbols": 16}
RADIO |= {"symbol_period_s": 4e-4}
GATE = {"range_m": [0, 10], "velocity_mps": [-4, 4]}
# From its second frame on: some targets 1 m apart from 4 m, and a reflection before them in order.
TRACKER = """
import numpy as np
import jcas

def track(frames, start, *, show_reflections):
    for index, frame in enumerate(frames):
        n, slots = len(frame.rdm), np.arange(not show_reflections, 1 + {targets})
        if index == 0:
            yield jcas.Targets(np.zeros((n, 0, 3)))
            continue
        each = np.tile(slots, (n, 1))
        yield jcas.Targets(
            np.stack([np.where(each, 3.0 + each, 9), 0 * each, 0 * each], axis=-1),
            identity=each,
            overflow=np.ones(n, bool),
            snr_db=10.0 + 10 * each,
            existence=np.full(each.shape, 0.75),
            reflection=each == 0 if show_reflections else None,
            withheld=np.full(n, int(index < {until} and not show_reflections)),
        )
"""


def tracker(targets=1, until=99):
    Path("own.py").write_text(TRACKER.format(targets=targets, until=until))
    return str(Path("own.py").absolute())


def recording(antennas=2):
    return np.random.default_rng(0).normal(size=(12, antennas, 16, 64)).view(complex)


@pytest.fixture
def command(jcas_track):
    jcas_track.radio.write_text(json.dumps({"radio": RADIO | {"antennas": 2}, "gate": GATE}))
    np.save("r.npy", recording())
    Path("truth.csv").write_text("time,range,velocity,angle\n0,4,0,0\n9,4,0,0\n")
    return jcas_track


def test_shown_reflections_have_rows_but_are_neither_counted_nor_scored(command):
    flags = "--method", tracker(), "--truth", "truth.csv"
    assert list(command("r.npy", *flags))[-3:] == ["overflow", "snr_db", "existence"]
    note = "In 11 of 12 frames, tracks were taken for reflections of a stronger target, and left "
    note += "out. --show-reflections shows them.\n"
    hidden = command.printed
    assert "in 11 of 12 frames, in 1 track." in hidden and "Warning" not in hidden

    table = command("r.npy", *flags, "--show-reflections")
    assert table.iloc[-2:, -3:].values.tolist() == [[10, 0.75, 1], [20, 0.75, 0]]
    assert hidden != command.printed == hidden.replace(note, "")
    assert command.run("r.npy", *flags, "--show-reflections", output="out.nc") == 0
    stored = jcas.open_dataset("out.nc").to_dataframe()
    np.testing.assert_array_equal(stored[table.columns[-3:]], table.iloc[:, -3:])


@pytest.mark.parametrize(
    ("radio", "lack"),
    [({"antennas": 1}, "no trusted angle"), ({"bandwidth_hz": 20e6}, "range cells of 7.49 m")],
)
def test_the_note_says_where_the_data_cannot_tell(command, caplog, radio, lack):
    radio = RADIO | {"antennas": 2} | radio
    gate = GATE | {"range_m": [0, 1.8e9 / radio["bandwidth_hz"]]}
    track = jcas.track(recording(radio["antennas"]), radio, method=tracker(), gate=gate)
    assert f"show_reflections=True shows them. With {lack}, a second mover" in caplog.text
    assert track["snr_db"].values[-1] == 20 and "reflection" not in track


@pytest.mark.parametrize(("keys", "is_noted"), [({"targets": 9}, True), ({"until": 2}, False)])
def test_overflow_matters_among_many_targets_or_without_reflections(command, keys, is_noted):
    command("r.npy", "--method", tracker(**keys))
    assert "Raise max_echoes" in command.printed
    assert ("reflections" in command.printed) == is_noted


def test_a_study_stores_and_draws_reflections_but_does_not_score_them(command, scored):
    keys = {"methods": [tracker(2)], "targets": 2, "trajectories": 2}
    hidden = scored(**keys).metrics
    results = scored(**keys, show_reflections=True)
    for name in ("gospa_m", "false_alarms_per_frame"):
        np.testing.assert_array_equal(results.metrics[name], hidden[name])
    last = jcas.open_tracks(results.folder).isel(method=0, trajectory=1, start=1, frame=-1)
    assert last["snr_db"].values.tolist() == [10, 20, 30]
    assert last["reflection"].values.tolist() == [True, False, False]
    assert "Reflection" in [x.get_text() for x in figure_of(results, "tracks").legends[0].texts]
