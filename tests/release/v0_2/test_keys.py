"""The study keys of the second release keep their defaults, and each still has its effect."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from release.program import (
    RADIO,
    changes_the_frames,
    command,
    dotted,
    frames,
    in_the_template,
    sections,
    stored,
    write,
)

import jcas

DEFAULTS, ADDED = stored("v0_2/defaults.yaml"), stored("v0_2/added.yaml")
SMALL = {"frames": 2} | dotted("radio", RADIO)
WAVEFORM = SMALL | {"engine": "waveform"}
SEVERAL = SMALL | {"targets": 2, "frames": 6, "radio.frame_period_s": 0.02}
PAIR = SEVERAL | {"scene.paths": "pair"}
CELL = {"frames": 1, "nr.channel_hz": 10e6, "nr.slots": 10, "gate.range_m": [0, 100]}
BUDGET = SMALL | {"budget.power_dbm": 60, "target.rcs_dbsm": 0}
DIRECT = WAVEFORM | {"radio.transmitter_m": [6, 0], "clutter.direct_path_db": 25}
# By key: values other than its default, and the keys without which it means nothing.
SCENE = {
    "targets": ([0, 2], SMALL),
    "sensing_mask": (["mask.csv"], SMALL),
    "radio.subcarrier_spacing_hz": ([150e3], SMALL),
    "radio.cyclic_prefix_s": ([1e-6], {"frames": 1}),
    "radio.transmitter_m": ([[6, 0]], SMALL),
    "nr.channel_hz": ([5e6], CELL),
    "nr.spacing_hz": ([15e3, 60e3], CELL),
    "nr.slots": ([5], CELL),
    "nr.tdd": (["DDDSU", "DDDDDDDSUU"], CELL),
    "nr.prs_comb": ([2, 4, 6, 12], CELL),
    "nr.prs_symbols": ([12], CELL | {"nr.prs_comb": 4}),
    "target.kind": (["small_drone", "person"], SMALL),
    "target.sigma_db": ([8], SMALL | {"target.fluctuation": "lognormal"}),
    "scene.paths": (["crossing", "pair"], SEVERAL),
    "scene.power_spread_db": ([10], SEVERAL),
    "scene.stay_share": ([[0.4, 0.5]], SEVERAL),
    "scene.miss_distance_m": ([[2, 3]], SEVERAL | {"scene.paths": "crossing"}),
    "clutter.direct_path_db": ([10], SMALL | {"radio.transmitter_m": [6, 0]}),
    "impairments.carrier_offset_hz": ([500], WAVEFORM),
    "impairments.timing_offset_s": ([1e-8], WAVEFORM),
    "impairments.clock_offset_ppm": ([20], WAVEFORM),
    "impairments.random_phase": ([True], WAVEFORM),
    "impairments.delay_jitter_s": ([1e-8], WAVEFORM),
    "impairments.gain_jitter_db": ([1], WAVEFORM),
    "impairments.lost_share": ([0.2], WAVEFORM),
    "impairments.phase_noise": (["tr38803"], WAVEFORM),
    "impairments.phase_noise_rad": ([0.1], WAVEFORM),
    "impairments.antenna_gain_error_db": ([1], WAVEFORM),
    "impairments.antenna_phase_error_deg": ([5], WAVEFORM),
    "impairments.adc_bits": ([4], WAVEFORM),
    "impairments.adc_backoff_db": ([3], WAVEFORM | {"impairments.adc_bits": 4}),
    "receiver.sync": (["static", "phase"], DIRECT | {"impairments.timing_offset_s": 2e-8}),
}
# By key: what 3 dB more of it does to the SNR.
GAINS_DB = {
    "budget.power_dbm": 3,
    "budget.transmit_gain_dbi": 3,
    "budget.element_gain_dbi": 3,
    "budget.noise_figure_db": -3,
    "budget.loss_db": -3,
    "target.rcs_dbsm": 3,
}
# By key: the quantity in which it sets a pair apart.
SEPARATIONS = {
    "scene.range_separation_m": "range_m",
    "scene.velocity_separation_mps": "velocity_mps",
    "scene.angle_separation_deg": "angle_deg",
}
# Without it, this array splits each echo, which is slow.
ALLOWING = {"antenna_error": 0.5}
# By key: values other than its default, a method that reads it, and the keys that let it show.
METHOD = {
    "receiver.beams": (["one"], "multi", ALLOWING),
    "max_echoes": ([1], "multi", ALLOWING),
    "antenna_error": ([0.5], "multi", {"max_echoes": 3}),
    "body_size_m": ([30], "multi_kalman", ALLOWING),
    "cfar.window": (["none", "hann"], "cfar", {}),
    "cfar.statistic": (["average"], "cfar", {}),
    "cfar.quantile": ([0.3], "cfar", {}),
    "cfar.guard_cells": ([[1, 1]], "cfar", {}),
    "cfar.training_cells": ([[2, 3]], "cfar", {}),
    "cfar.blanks_sidelobes": ([False], "cfar", {"cfar.window": "none"}),
    "subspace.subarray_elements": ([40], "esprit", {}),
}
OF_A_RECORDING = {"antenna_error": 0.1}


def test_the_template_lists_every_key_with_its_default():
    assert in_the_template(DEFAULTS) == DEFAULTS


def test_stating_the_defaults_changes_nothing():
    np.testing.assert_array_equal(frames(DEFAULTS | {"frames": 2}), frames({"frames": 2}))


@pytest.mark.parametrize("key", SCENE)
def test_a_key_of_the_scene_changes_the_frames(key):
    Path("mask.csv").write_text("1 0\n0 1\n")
    assert changes_the_frames(key, *SCENE[key])


@pytest.mark.parametrize("key", GAINS_DB)
def test_a_key_of_the_budget_moves_the_snr(key):
    def snr_db(keys):
        (frame, _) = jcas.simulate(**sections(keys)).frames
        *noise, echo = np.linalg.eigvalsh(frame.covariance[0])
        return 10 * np.log10(echo / np.mean(noise))

    raised = BUDGET | {key: (DEFAULTS | BUDGET)[key] + 3}
    assert snr_db(raised) - snr_db(BUDGET) == pytest.approx(GAINS_DB[key], abs=0.3)


@pytest.mark.parametrize("key", SEPARATIONS)
def test_a_separation_sets_a_pair_apart(key):
    apart = jcas.simulate(**sections(PAIR | {key: 2})).truth.diff("target").mean()
    for name in SEPARATIONS.values():
        assert apart[name].item() == pytest.approx(2 * (name == SEPARATIONS[key]), abs=0.01)


def test_a_table_is_played_as_one_scene():
    rows = (f"{t},0,{y},{y}\n" for y in (20, 30) for t in range(10))
    Path("walks.csv").write_text("time,x,y,id\n" + "".join(rows))
    table = {"trajectory.file": "walks.csv", "trajectory.base_station_m": [0, -3]}
    truth = jcas.simulate(**sections(SEVERAL | table | {"scene.paths": "table"})).truth
    assert truth["range_m"].isel(frame=0).values == pytest.approx([23, 33])


def test_a_gate_passes_the_prefix_only_if_allowed():
    far = SMALL | {"gate.range_m": [0, 150], "trajectory.start_range_m": [120, 121]}
    far |= {"trajectory.range_m": [100, 140]}
    with pytest.raises(jcas.InputError, match="beyond_prefix"):
        jcas.simulate(**sections(far))
    simulation = jcas.simulate(**sections(far), beyond_prefix=True)
    assert jcas.track(simulation)["range_m"].values == pytest.approx(120.5, abs=1)


@pytest.fixture(scope="module")
def sources():
    """Two echoes at an array worse than `multi` allows for unasked, simulated and recorded."""
    keys = PAIR | {"engine": "waveform", "frames": 1, "snr_db": 10, "seed": 3}
    keys |= {"scene.range_separation_m": 20, "impairments.antenna_phase_error_deg": 50}
    channels = jcas.simulate_many(trajectories=1, arrays="channels", **sections(keys))["channels"]
    return {"simulation": jcas.simulate(**sections(keys)), "recording": channels.values[0]}


@pytest.mark.parametrize("of", ["simulation", "recording"])
@pytest.mark.parametrize("key", METHOD)
def test_a_key_of_a_method_changes_its_track(sources, key, of):
    values, method, context = METHOD[key]

    def track(keys):
        if of == "simulation":
            return jcas.track(sources[of], method=method, **sections(context | keys))
        write("radio.yaml", dotted("radio", RADIO) | context | keys)
        return jcas.track(sources[of], "radio.yaml", method=method)

    plain = track({})
    assert not any(plain.equals(track({key: value})) for value in values)


def test_the_defaults_of_a_radio_file(sources):
    track = jcas.track(sources["recording"], RADIO, method="cfar")
    used = pd.json_normalize(json.loads(track.attrs["parameters"])).iloc[0]
    defaults = {key: DEFAULTS[key] for key in ADDED["radio_file_keys"]} | OF_A_RECORDING
    assert {key: used[key] for key in defaults} == defaults


@pytest.mark.parametrize(
    ("written", "values"),
    [
        ("-20:5:-10", [-20, -15, -10]),
        ("1:3", [1, 2, 3]),
        ("[5, 10:-20:-10]", [5, 10, -10]),
        ("linspace(0, 1, 3)", [0, 0.5, 1]),
        ("geomspace(1, 16, 3)", [1, 4, 16]),
        ("logspace(-1, 1, 3)", [0.1, 1, 10]),
    ],
)
def test_a_sweep_takes_a_range(written, values):
    Path("s.yaml").write_text(
        f"trajectories: 1\nframes: 1\nradio: {RADIO}\nsweep:\n  snr_db: {written}\n"
    )
    for value in values:
        point = jcas.simulate_many("s.yaml", {"snr_db": value})
        assert json.loads(point.attrs["parameters"])["snr_db"] == pytest.approx(value)
    with pytest.raises(jcas.InputError):
        jcas.simulate_many("s.yaml", {"snr_db": -5})


@pytest.mark.parametrize("name", ADDED["studies"])
def test_a_shipped_study_is_found_by_its_name(name, capsys):
    assert command("describe", name) == 0
    assert capsys.readouterr().out.startswith(name)


def test_describe_gives_the_cells_or_refuses(capsys):
    write("cell.yaml", {"trajectories": 1, "nr.channel_hz": "100 MHz"})
    assert command("describe", "cell.yaml") == 0
    assert "1.53 m" in capsys.readouterr().out
    write("cell.yaml", {"nr.channel_hz": "99 MHz"})
    assert command("describe", "cell.yaml") == 1
