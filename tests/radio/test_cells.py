"""5G NR carriers, and radios given by their spacing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import array_channels, complex_noise

import jcas
from jcas.errors import InputError
from jcas.radio.nr.masks import downlink_symbols, sensing_elements
from jcas.radio.nr.settings import Nr
from jcas.radio.nr.standard import FREQUENCY_RANGES, PRS_COMBS, TDD_PATTERNS
from jcas.study.schema import Study

CELL = """
nr: {channel_hz: 100 MHz, spacing_hz: 30 kHz, slots: 40, tdd: DDDSU, prs_comb: 4, prs_symbols: 4}
budget: {power_dbm: 46, transmit_gain_dbi: 8, element_gain_dbi: 5, noise_figure_db: 7, loss_db: 0}
target: {rcs_dbsm: -12.8}
"""


def test_a_cell_fills_in_the_radio_the_gate_and_the_paths(load, caplog):
    sweep = load(CELL)
    radio = sweep.base.radio
    assert (radio.carrier_hz, radio.bandwidth_hz) == (3.5e9, 98.28e6)
    assert (radio.subcarriers, radio.symbols) == (3276, 560)
    assert radio.frame_interval_s == pytest.approx(0.02)
    assert radio.cyclic_prefix / radio.bandwidth_hz == pytest.approx(2.34e-6, abs=1e-8)
    assert sweep.base.gate.range_m == (0, 350)
    assert sweep.courses[0][""].motion.range_m == (2, 350)
    assert not caplog.messages


@pytest.mark.parametrize("band", FREQUENCY_RANGES, ids=lambda band: band.name)
def test_every_channel_fits_its_bandwidth_and_survives_storage(band):
    for spacing_hz, channels in band.blocks.items():
        for channel_hz in channels:
            nr = {"channel_hz": channel_hz, "spacing_hz": spacing_hz}
            study = Study(nr=nr, radio={"carrier_hz": band.usual_carrier_hz})
            assert 0.78 < study.radio.bandwidth_hz / channel_hz < 0.985
            assert Study(**study.model_dump(mode="json")) == study


@pytest.mark.parametrize("pilots", ["", "tdd: DDDDDDDSUU, prs_comb: 12, prs_symbols: 1"])
@pytest.mark.parametrize(
    "channel", ["5 MHz, spacing_hz: 15 kHz", "200 MHz, spacing_hz: 60 kHz", "400 MHz"]
)
def test_a_cell_needs_no_other_key(load, channel, pilots):
    assert load(f"nr: {{channel_hz: {channel}, {pilots}}}").courses[0][""].can_fit


def test_what_is_unset_follows_sweeps_and_cases(load):
    sweep = load(
        "nr: {channel_hz: 100 MHz}\nsweep: {nr.slots: [5, 10]}\n"
        "cases: {low: {}, high: {nr.spacing_hz: 120 kHz}}"
    )
    found = [(x.study.radio.carrier_hz, x.study.radio.symbols) for x in sweep.points]
    assert found == [(3.5e9, 70), (3.5e9, 140), (28e9, 70), (28e9, 140)]
    assert sweep.points[2].study.gate.range_m == (0, 86)

    paper, cell = load("cases: {paper: {}, cell: {nr.channel_hz: 20 MHz}}").points
    assert (paper.study.radio, paper.study.trajectory.model) == (jcas.Radio(), "paper")
    assert (cell.study.radio.subcarriers, cell.study.trajectory.model) == (612, "drone")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("nr: {channel_hz: 100 MHz, spacing_hz: 15 kHz}", "45 or 50 MHz, or a spacing of 30 or 60"),
        ("nr: {channel_hz: 55 MHz}", "nr.channel_hz: FR1 has no channel of 55 MHz at 30 kHz"),
        ("nr: {channel_hz: 20 MHz, spacing_hz: 20 kHz}", "spacing_hz: .* 15, 30 or 60 kHz"),
        ("nr: {channel_hz: 400 MHz}\nradio: {carrier_hz: 4 GHz}", "radio.carrier_hz in FR2"),
        ("nr: {channel_hz: 50 MHz}\nradio: {carrier_hz: 10 GHz}", "line 2: radio.carrier_hz: NR"),
        ("nr: {channel_hz: 20 MHz, prs_comb: 3}", "nr.prs_comb: .* 2, 4, 6 or 12"),
        ("nr: {channel_hz: 20 MHz, prs_comb: 4, prs_symbols: 2}", "Use 1, 4 or 12"),
        ("nr: {channel_hz: 20 MHz, tdd: DDFU}", "nr.tdd: .* D, S or U for each slot"),
        ("nr: {channel_hz: 20 MHz, tdd: DDDSU, slots: 12}", "nr.slots: .* 10 or 15"),
        ("nr: {channel_hz: 400 MHz}\ngate: {range_m: [0, 99]}", "lower nr.spacing_hz. Or set bey"),
        ("nr: {tdd: DDDSU}", "nr.channel_hz: is missing"),
        ("nr: {channel_hz: 20 MHz}\nradio: {symbols: 64}", "line 2: radio.symbols: is 64, but"),
        ("nr: {channel_hz: 20 MHz}\nradio: {spacing_hz: 15 kHz}", "line 2: radio.subcarrier_spa"),
        ("nr: {channel_hz: 20 MHz}\nsweep: {radio.bandwidth_hz: [2e7]}", "sweep.radio.bandw.* nr"),
        ("radio: {symbols: 8}\ncases: {a: {nr.channel_hz: 5e6}}", "line 1: radio.symbols: with"),
        ("nr: {channel_hz: 20 MHz}\ncases: {a: {radio.symbols: 8}}", "2: cases.a.radio.symbols"),
        ("sweep: {nr.channel_hz: [20 MHz, 21 MHz]}", "sweep.nr.channel_hz: with"),
        ("radio: {spacing_hz: 30 kHz, bandwidth_hz: 100 MHz}", "no whole number"),
        ("radio: {spacing_hz: 1e3, bandwidth_hz: 1e6, subcarriers: 64}", "makes it 64000"),
        ("radio: {cyclic_prefix: 30, cyclic_prefix_s: 2 us}", "makes it 50"),
        ("radio: {cyclic_prefix: 2 us, cyclic_prefix_s: 2 us}", "already set"),
        ("radio: {cyclic_prefix: 1 s}", "radio.cyclic_prefix: the other keys make it"),
    ],
)
def test_what_cannot_be_is_refused_by_name(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    "keys",
    [
        "subcarriers: 1024, subcarrier_spacing_hz: 30 kHz, cyclic_prefix: 2.3 us",
        "bandwidth_hz: 30.72 MHz, spacing_hz: 30 kHz, cyclic_prefix_s: 2.3e-6",
    ],
)
def test_a_radio_by_its_spacing_and_its_prefix_in_time(load, keys):
    sweep = load(f"radio: {{{keys}}}\nsweep: {{radio.bandwidth_hz: [30.72e6, 61.44e6]}}")
    radios = [point.study.radio for point in sweep.points]
    assert [(x.subcarriers, x.cyclic_prefix) for x in radios] == [(1024, 71), (2048, 141)]


def test_a_prefix_can_be_swept_in_time(load):
    points = load("sweep: {radio.cyclic_prefix: [1 us, 2 us]}").points
    assert [point.study.radio.cyclic_prefix for point in points] == [25, 50]


def test_the_masks_of_dddsu_with_comb_4():
    nr = Nr(tdd="DDDSU", prs_comb=4)
    assert np.flatnonzero(~downlink_symbols(nr, 70)).tolist() == list(range(52, 70))
    symbols, subcarriers = np.nonzero(sensing_elements(nr, 70, 4))
    assert symbols.tolist() == [14 * slot + x for slot in range(4) for x in (2, 3, 4, 5)]
    assert subcarriers.tolist() == [0, 2, 1, 3] * 4


@settings(max_examples=40, derandomize=True)
@given(st.sampled_from([None, *TDD_PATTERNS]), st.sampled_from(list(PRS_COMBS)), st.data())
def test_prs_is_downlink_and_a_whole_stagger_fills_the_band(tdd, comb, data):
    length = data.draw(st.sampled_from(PRS_COMBS[comb].symbols))
    nr = Nr(tdd=tdd, prs_comb=comb, prs_symbols=length)
    mask = sensing_elements(nr, 280, 24)
    assert not mask[~downlink_symbols(nr, 280)].any()
    assert set(mask.sum(axis=1)) == {0, 24 // comb}
    assert mask[:14].any(axis=0).all() == (length >= comb)


SMALL_CELL = {"channel_hz": "10 MHz", "slots": 20, "tdd": "DDDSU", "prs_comb": 2}


def test_a_cell_is_simulated_and_tracked_from_python():
    keys = {"budget": {"power_dbm": 50}, "target": {"kind": "person"}, "frames": 3}
    simulation = jcas.simulate(nr=SMALL_CELL, **keys)
    track = jcas.track(simulation, method="gridless")
    assert track["range_m"].values == pytest.approx(simulation.truth["range_m"].values, abs=1)


@pytest.mark.parametrize("order", ["ascending", "fft"])
def test_only_the_pattern_of_a_recording_is_used(tmp_path, order):
    study = Study(nr=SMALL_CELL | {"channel_hz": 10e6})
    senses = sensing_elements(study.nr, study.radio.symbols, study.radio.subcarriers)
    echo, other = (array_channels(study.radio, *x) for x in ((120, 12, 0.3), (200, -9, -0.5)))
    channels = np.where(senses, echo, 100 * other) + 0.01 * complex_noise(2, *echo.shape)
    channels = np.fft.ifftshift(channels, axes=-1) if order == "fft" else channels
    (tmp_path / "radio.yaml").write_text(f"nr: {SMALL_CELL}\nrecording: {{order: {order}}}")

    for radio, keys in (
        (tmp_path / "radio.yaml", {}),
        (None, {"nr": SMALL_CELL, "recording": {"order": order}}),
    ):
        track = jcas.track(channels, radio, method="gridless", **keys)
        assert track["range_m"].values == pytest.approx(120, abs=0.05)
        assert track["velocity_mps"].values == pytest.approx(12, abs=0.05)
        assert track["angle_deg"].values == pytest.approx(np.degrees(0.3), abs=0.05)


def test_a_radio_file_is_held_to_the_standard_too():
    with pytest.raises(InputError, match=r"nr\.channel_hz: FR1 has no channel of 7 MHz"):
        jcas.track(np.ones((1, 4, 8, 8), complex), nr={"channel_hz": 7e6})
