import pytest

from jcas.errors import suggest
from jcas.files.text.fields import fields_of, unknown_key
from jcas.study.schema import Study

KEYS = list(fields_of(Study))


@pytest.mark.parametrize(
    "key",
    [
        "radio.polarisation",
        "radio.oscillator_ppm",
        "radio.gain_db",
        "target.colour",
        "receiver.threshold",
        "trajectory.altitude_m",
        "temperature",
        "name",
    ],
)
def test_a_key_like_no_other_is_sent_to_the_reference(key):
    message = unknown_key(key, KEYS)
    assert "docs/studies.md" in message
    assert "jcas init" in message
    assert not any(known in message for known in KEYS)


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("sede", "'seed'"),
        ("nczt", "'n_czt'"),
        ("num_frames", "'frames'"),
        ("antenas", "'radio.antennas'"),
        ("raido.symbols", "'radio.symbols'"),
        ("radio.carrier_ghz", "'radio.carrier_hz'"),
        ("clutter_power_db", "'clutter.power_db'"),
        ("gate.range", "'gate.range_m'"),
        ("range_m", "'gate.range_m' or 'trajectory.range_m'"),
    ],
)
def test_a_slip_gets_the_key_that_was_meant(key, meant):
    assert unknown_key(key, KEYS) == f"unknown key. Did you mean {meant}?"


def test_only_short_lists_are_given_whole():
    assert suggest("slow", ["fast", "waveform"]) == "Choose from fast, waveform."
    assert len(suggest("h", [f"run{index}/channel" for index in range(5000)])) < 300
