"""A user's mask, and what a study makes of a pattern: its checks, keys, bounds and recordings."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import jcas
from jcas.app.cli.demo import write_recording
from jcas.app.pipeline.radio_file import load_radio
from jcas.engines.setup import Setup
from jcas.errors import InputError
from jcas.files.recording.mask import read_mask
from jcas.files.recording.reader import open_recording
from jcas.methods.runner.registry import find_method
from jcas.metrics.bounds import bound_variances
from jcas.metrics.pair_bound import pair_loss
from jcas.scene.truth import Truth
from jcas.study.loading import load_study
from jcas.study.plan import Plan
from jcas.study.theory import Theory
from jcas.study.trajectories import one_trajectory

TILE = np.array([[1, 0, 0, 1], [0, 1, 0, 1], [0, 1, 1, 0]], bool)
MASK = np.tile(TILE, (5, 6))
CELL = "nr: {channel_hz: 5 MHz, slots: 10%s}\nframes: 12\nsettling_frames: 2\n"
SAVINGS = {
    "bool.npy": np.save,
    "float.npy": lambda path, x: np.save(path, x[None] * 1.0),
    "logical.mat": lambda path, x: savemat(path, {"pilots": x, "comb": 4}),
    "named.mat": lambda path, x: savemat(path, {"mask": x * 1.0, "other": np.eye(3)}),
    "savetxt.txt": lambda path, x: np.savetxt(path, x, header="a mask"),
    "packed.txt": lambda path, x: np.savetxt(path, x, "%d", ""),
    "pandas.csv": lambda path, x: pd.DataFrame(x * 1).to_csv(path),
    "words.csv": lambda path, x: pd.DataFrame(x).add_prefix("k").to_csv(path, index=False),
    "excel.csv": lambda path, x: pd.DataFrame(x * 1.0).to_csv(
        path,
        sep=";",
        decimal=",",
        header=False,
        index=False,
        encoding="utf-16",
        lineterminator="\r\n",
    ),
}


def study_of(folder, text):
    (folder / "study.yaml").write_text(text, encoding="utf-8")
    return load_study(folder / "study.yaml")


@pytest.mark.parametrize(
    "values", [MASK, MASK.T, TILE, TILE.T], ids=["whole", "turned", "tile", "turned tile"]
)
@pytest.mark.parametrize("name", SAVINGS)
def test_a_mask_reads_alike_however_it_was_saved(tmp_path, name, values):
    SAVINGS[name](tmp_path / name, values)
    np.testing.assert_array_equal(read_mask(tmp_path / name, 15, 24), MASK)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 0\n0 2\n", "line 2 holds '2'"),
        ("1,0,1\n0,,1\n", "line 2 has 2 values"),
        ("# nothing\n", "has no rows"),
        ("0 0\n0 0\n", "leaves 0 subcarriers"),
        ("1 " * 500, "is 1 by 500, and a frame only 140 symbols by 132"),
        (None, "is missing"),
    ],
)
def test_a_bad_mask_is_refused(tmp_path, text, message):
    if text:
        (tmp_path / "mask.txt").write_text(text)
    with pytest.raises(InputError, match=f"sensing_mask.*{message}"):
        study_of(tmp_path, CELL % "" + "sensing_mask: mask.txt")


def test_a_mask_that_is_neither_regular_nor_random_takes_the_waveform_engine(tmp_path):
    np.save(tmp_path / "mask.npy", np.tri(140, 132, dtype=bool))
    with pytest.raises(InputError, match=r"not at random.*engine: waveform"):
        study_of(tmp_path, CELL % "" + "sensing_mask: mask.npy")
    study_of(tmp_path, CELL % "" + "sensing_mask: mask.npy\nengine: waveform")
    np.save(tmp_path / "mask.npy", np.random.default_rng(0).random((140, 132)) < 0.2)
    assert study_of(tmp_path, CELL % "" + "sensing_mask: mask.npy").base.grid.is_irregular


def test_a_mask_counts_by_its_content(tmp_path):
    def key(name, mask):
        np.save(tmp_path / name, mask)
        return Plan.of(study_of(tmp_path, CELL % "" + f"sensing_mask: {name}")).points[0].frames.key

    assert key("one.npy", TILE) == key("other.npy", TILE) != key("one.npy", ~TILE)


@pytest.mark.parametrize(
    ("nr", "range_share", "velocity_share", "share"),
    [
        ({}, 1, 1, 1),
        ({"tdd": "DDDSU"}, 1, 1, 52 / 70),
        ({"prs_comb": 4, "prs_symbols": 1}, 1 / 4, 1 / 14, 1 / 56),
        ({"prs_comb": 2, "tdd": "DDDSU"}, 1, 1 / 14, 4 / 70),
    ],
)
def test_spans_and_share_by_hand(nr, range_share, velocity_share, share):
    setup = Setup(nr={"channel_hz": 20e6} | nr, gate={"velocity_mps": (-20, 20)})
    whole = 299792458 / (2 * 30e3), setup.radio.unambiguous_velocity_mps
    expected = np.multiply(whole, (range_share, velocity_share))
    np.testing.assert_allclose(setup.pattern.unambiguous_spans(setup.gate), expected)
    assert setup.pattern.share == pytest.approx(share)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("gate: {velocity_mps: [-50, 50]}", r"nr.prs_comb.*ambiguous beyond ±42.83 m/s"),
        ("gate: {range_m: [0, 500]}", "beyond_prefix: true"),
        ("gate: {range_m: [0, 500]}\nbeyond_prefix: true", r"nr.prs_comb.*beyond 416.4 m"),
    ],
)
def test_a_gate_beyond_the_spans_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        study_of(tmp_path, CELL % ", prs_comb: 12, prs_symbols: 1" + keys)


def test_the_bounds_are_those_of_a_fisher_matrix_by_hand():
    setup = Setup(nr={"channel_hz": 5e6, "slots": 5, "tdd": "DDDSU", "prs_comb": 6})
    symbol, subcarrier = np.nonzero(setup.pattern.senses)
    places = np.broadcast_arrays(-subcarrier / 132, symbol / 70, np.arange(4)[:, None] / 4)
    rates = 2j * np.pi * np.reshape(places, (3, -1))

    def variances(*echoes):
        signals = [amplitude * np.exp(cells @ rates) for amplitude, cells in echoes]
        slopes = np.vstack([[*(rates * x), x, 1j * x] for x in signals])
        return np.linalg.inv(2 * (slopes.conj() @ slopes.T).real).diagonal()[:3]

    first, apart = (1, np.zeros(3)), np.array([0.4, 1.1, -0.2])
    bounds, cells = (
        bound_variances(setup, np.array([50.0, 0, 0])),
        [x.cell for x in setup.grid.axes],
    )
    expected = variances(first)[:2] * np.square(cells)
    np.testing.assert_allclose([bounds["range_crb_m"], bounds["velocity_crb_mps"]], expected)
    joint = np.mean(
        [variances(first, (np.exp(1j * x), apart)) for x in np.arange(32) * np.pi / 16], 0
    )
    np.testing.assert_allclose(
        pair_loss(apart[None], setup.radio, setup.grid)[0], joint / variances(first)
    )


def test_a_simulated_recording_carries_its_pattern(tmp_path):
    sweep = study_of(
        tmp_path, CELL % ", tdd: DDDSU, prs_comb: 4" + "snr_db: 10\ngate: {range_m: [0, 300]}"
    )
    truth, generator = one_trajectory(sweep)
    recording, radio, _ = write_recording(tmp_path / "out", sweep.base, truth, generator)
    np.testing.assert_array_equal(np.load(recording)[0, 0] != 0, sweep.base.pattern.senses)

    settings, _ = load_radio(
        radio, {"recording.file": str(recording)}, find_method("multi"), "jcas.track"
    )
    with open_recording(settings) as opened:
        np.testing.assert_allclose(opened.grid.weights, sweep.base.grid.weights)
    found = jcas.track(recording, radio, method="multi", receiver={"clutter": "none"})
    assert np.isfinite(found.range_m).sum() == 12
    np.testing.assert_allclose(found.velocity_mps.squeeze(), truth.state[:, 0, 1], atol=0.2)

    theory = Theory(sweep.base)
    theory.add(Truth(np.zeros(1), truth.state))
    assert theory.metrics()["sensing_share"] == pytest.approx(4 / 70)
