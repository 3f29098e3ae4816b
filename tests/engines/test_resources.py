"""Patterns of resource elements and delays beyond the prefix, in both engines."""

import numpy as np
import pytest
from support import ARRAY, SMALL, rms, simulate, still

from jcas.engines.losses import echo_ici
from jcas.engines.ofdm import draw_symbols, modulate_late
from jcas.engines.scene import draw_scene
from jcas.engines.separability import noise_terms
from jcas.engines.setup import Setup
from jcas.files.results.frames import read_frames, write_frames
from jcas.receiver.chain import gated_rdm
from jcas.receiver.rdm.interpolation import interpolation_matrix
from jcas.receiver.rdm.response import echo_factors
from jcas.scene.randomness import Stream, generators
from jcas.scene.truth import Truth

TRIALS = 150
TARGET, OTHER = (210.0, -27.0, 0.35), (90.0, 21.0, -0.5)
LATE, LATER = (900.0, -27.0, 0.35), (1500.0, 21.0, -0.5)
FILTERED = {"clutter": {"power_db": 20}, "receiver": {"clutter": "mean", "window": "hann"}}
BEYOND = {"beyond_prefix": True, "gate": {"range_m": (600, 1600)}}
COMB = {"tdd": "DDDSU", "prs_comb": 4}
SCENES = {
    "DDDSU": ({"tdd": "DDDSU"}, [TARGET], {}),
    "DDDDDDDSUU, filtered": ({"tdd": "DDDDDDDSUU"}, [TARGET, OTHER], FILTERED),
    "comb 2": ({"prs_comb": 2}, [TARGET], {"modulation": "16qam"}),
    "comb 4": (COMB, [TARGET], {}),
    "comb 4 in noise": (COMB, [TARGET, OTHER], {"snr_db": 0}),
    "comb 4 in one symbol": ({"prs_comb": 4, "prs_symbols": 1}, [TARGET], FILTERED),
    "comb 6, filtered": ({"tdd": "DDDSU", "prs_comb": 6}, [TARGET, OTHER], FILTERED),
    "comb 12 in clutter": ({"prs_comb": 12}, [TARGET], {"clutter": {"power_db": 0}}),
    "late": ({}, [LATE], BEYOND),
    "late pair": ({"tdd": "DDDSU"}, [LATE, LATER], BEYOND | {"modulation": "16qam"}),
    "late on a comb": (COMB, [LATE], BEYOND),
    "late clutter": (COMB, [LATE], BEYOND | FILTERED),
}


def cell(nr, **keys):
    """132 subcarriers of 37.9 m cells, of which the prefix covers 9, and 140 symbols."""
    usual = {"snr_db": 50, "gate": {"range_m": (0, 300)}}
    return Setup(nr={"channel_hz": 5e6, "slots": 10} | nr, **usual | keys)


def masked(folder, mask, **keys):
    np.save(folder / "mask.npy", mask)
    return Setup(sensing_mask=str(folder / "mask.npy"), **keys)


def apart(setup, states):
    """For each engine: the frame, the echoes' sizes over the model's, the echoes, and the rest."""
    truth = Truth(np.zeros(1), np.tile(states, (1, TRIALS, 1, 1)))
    scene = draw_scene(truth, setup, generators(1, Stream.SIGNAL, range(TRIALS)))
    states, grid = np.array(states), setup.grid
    arrivals = scene.moving.centres[0].arrivals(setup.radio.array)
    maps = np.einsum("tia,ikr,ikv->itarv", arrivals, *echo_factors(grid, states), optimize=True)
    static = 0
    if scene.static.rays and not grid.velocity.removes_mean:
        channels = np.array([each.channel(setup.radio) for each in scene.static])
        static = gated_rdm(channels[..., None] * np.ones(grid.velocity.length), grid)
    for engine in ("fast", "waveform"):
        frame = next(simulate(engine, truth, setup, extras=ARRAY))
        moving = frame.antenna_rdms - static
        factors = np.linalg.lstsq(maps.reshape(len(maps), -1).T, moving.ravel())[0]
        echoes = np.tensordot(factors, maps, 1)
        yield frame, abs(factors), echoes, moving - echoes


@pytest.mark.parametrize(("nr", "states", "keys"), SCENES.values(), ids=SCENES)
def test_engines_agree(nr, states, keys):
    setup = cell(nr, targets=len(states), **keys)
    frames, factors, echoes, rests = zip(*apart(setup, states), strict=True)
    np.testing.assert_allclose(*factors, rtol=0.02)
    np.testing.assert_allclose(*(rms(abs(x)) for x in rests), rtol=0.04)
    np.testing.assert_allclose(*(rms(abs(x), (0, 1)) for x in rests), 5 / np.sqrt(TRIALS), 1e-6)

    # At an echo, the split into amplitude noise and phase noise, which alone moves it.
    to_echo = [
        interpolation_matrix(x, np.array(states)[:1, i])[0] for i, x in enumerate(setup.grid.axes)
    ]
    to_echo.insert(0, setup.radio.array.beam_weights(states[0][2]))
    rest, echo = (np.einsum("etarv,a,r,v->et", x, *to_echo) for x in (rests, echoes))
    fast, waveform = ([rms(x.real), rms(x.imag)] for x in rest * abs(echo) / echo)
    np.testing.assert_allclose(fast, waveform, rtol=4 / np.sqrt(TRIALS), atol=0.02 * max(waveform))

    assert frames[0].snapshots == frames[1].snapshots
    powers = (np.linalg.eigvalsh(frame.covariance).mean(axis=0) for frame in frames)
    np.testing.assert_allclose(*powers, rtol=0.08)


def test_a_random_mask_leaves_a_floor_of_like_height_in_both(tmp_path):
    mask = np.random.default_rng(0).random((140, 132)) < 0.3
    setup = masked(tmp_path, mask, radio=cell({}).radio, gate={"range_m": (0, 330)}, snr_db=50)
    fast, waveform = (rms(abs(rest)) for *_, rest in apart(setup, [TARGET]))
    # The waveform engine has one pattern of that floor, with some eighty independent values.
    assert fast == pytest.approx(waveform, rel=0.05)
    assert waveform == pytest.approx(np.sqrt(0.7 / mask.sum()), rel=0.3)


@pytest.mark.parametrize("clutter", ["none", "mean"])
def test_noise_that_is_no_product_has_the_correlation_of_a_direct_transform(tmp_path, clutter):
    mask = np.zeros((33, 128), bool)
    mask[:16, :64] = mask[16:, 64:] = mask[5, 100] = True
    setup = masked(tmp_path, mask, radio=SMALL, targets=0, receiver={"clutter": clutter})
    assert len(noise_terms(setup.grid)) == 3
    truth = still([np.nan] * 3, 1000)
    maps = next(simulate("fast", truth, setup, extras=ARRAY)).antenna_rdms.reshape(4000, -1)
    impulses = np.eye(mask.size, dtype=np.complex64)[mask.T.ravel()].reshape(-1, 128, 33)
    direct = gated_rdm(impulses, setup.grid).reshape(len(impulses), -1)
    errors = maps.T @ maps.conj() / len(maps) - direct.T @ direct.conj()
    assert abs(errors).max() * mask.sum() < 0.08


@pytest.mark.parametrize("engine", ["fast", "waveform"])
def test_neither_the_batch_nor_the_array_changes_a_frame(engine):
    setup = cell(COMB, clutter={"power_db": 10}, **BEYOND)
    whole = next(simulate(engine, still(LATE, 3), setup, extras=ARRAY))
    last = next(simulate(engine, still(LATE, 1), setup, first=2, extras=ARRAY))
    np.testing.assert_array_equal(whole.antenna_rdms[2:], last.antenna_rdms)
    np.testing.assert_allclose(
        next(simulate(engine, still(LATE, 3), setup)).rdm, whole.rdm, atol=2e-5
    )


@pytest.mark.parametrize("gap_samples", [0, 7.3, 200])
@pytest.mark.parametrize("delay", [16.4, 57.0, 127.9, np.linspace(40, 43, 33)])
def test_a_late_echo_is_the_continuous_signal_sampled(gap_samples, delay):
    period = 144 + gap_samples
    radio = SMALL.model_copy(update={"symbol_period_s": period / SMALL.bandwidth_hz})
    _, sent = draw_symbols("16qam", (33, 128), np.random.default_rng(0))
    sent[[7, 8, 20]] = 0
    delays = np.broadcast_to(delay, 33)[:, None]

    symbol, since = np.divmod(
        np.arange(33)[:, None] * period + np.arange(144) - delays + 1e-9, period
    )
    tones = np.exp(2j * np.pi * (since[..., None] - 16) * np.arange(-64, 64) / 128) / np.sqrt(128)
    signal = (sent[symbol.astype(int)] * tones).sum(axis=-1) * (symbol >= 0) * (since < 144)
    centre = np.exp(-1j * np.pi * delays / 128)  # the band's is half a subcarrier below 0
    np.testing.assert_allclose(modulate_late(sent, radio, delay), signal * centre, atol=1e-4)


@pytest.mark.parametrize(("period_s", "has_tail"), [(None, 1), (20e-6, 0)])
def test_the_loss_and_the_interference_are_the_textbooks(period_s, has_tail):
    radio = SMALL.model_copy(update={"symbol_period_s": period_s})
    setup = Setup(
        radio=radio,
        beyond_prefix=True,
        snr_db=100,
        gate={"range_m": (200, 400), "velocity_mps": (-9, 9)},
    )
    state, late = np.array([47.5 * radio.range_cell_m, 0, 0]), 32 / 128
    leaked = late * (1 - late) + has_tail * late * 32 / 33
    kept, *noises = echo_ici(state, setup)
    assert (kept, sum(noises)) == pytest.approx((1 - late, leaked))

    channels = next(simulate("waveform", still(state, 20), setup, extras=["channels"])).channels
    aligned = channels[:, 0] * np.exp(2j * np.pi * 47.5 * np.arange(128) / 128)
    assert abs(aligned.mean(axis=(1, 2))).mean() == pytest.approx(kept, rel=0.01)
    assert aligned.var(axis=(1, 2)).mean() == pytest.approx(leaked, rel=0.02)


def test_a_stored_frame_keeps_its_pattern(tmp_path):
    setup = cell(COMB, **FILTERED)
    frame = next(simulate("fast", still(TARGET, 1), setup))
    write_frames(
        tmp_path / "rdms.nc", [frame], np.zeros(1), range(1), setup.model_dump(mode="json")
    )
    (stored,) = read_frames(tmp_path / "rdms.nc")
    np.testing.assert_array_equal(stored.grid.weights, setup.grid.weights)
    assert len(stored.grid.terms) == 4
