"""Study keys and their values, as a reader should see them."""

from collections.abc import Mapping
from typing import Any

NAMES = {
    "snr_db": "SNR",
    "n_czt": "N_CZT",
    "trajectory.model": "Trajectory",
    "false_alarm_rate": "Stated false-alarm rate",
    "scene.range_separation_m": "Separation in range",
    "scene.velocity_separation_mps": "Separation in velocity",
    "scene.angle_separation_deg": "Separation in angle",
    "scene.power_spread_db": "Spread of powers",
    "gospa.cutoff_m": "GOSPA's cut-off",
    "gospa.order": "GOSPA's order",
    "nr.channel_hz": "Channel",
    "nr.spacing_hz": "Subcarrier spacing",
    "nr.slots": "Slots",
    "nr.tdd": "TDD",
    "nr.prs_comb": "PRS comb",
    "nr.prs_symbols": "PRS symbols",
    "budget.power_dbm": "Transmit power",
    "target.rcs_dbsm": "RCS",
    "target.moves_in_frame": "Motion within the frame",
    "diffuse.rice_factor_db": "Rice factor",
    "ground.height_m": "Height above the ground",
    "link.snr_db": "Terminal SNR",
    "beam.terminal_share": "Terminal's share of the beam",
}
# By a key's suffix: the unit shown, and its size in the key's own.
UNITS = {
    "hz": ("MHz", 1e6),
    "db": ("dB", 1),
    "dbm": ("dBm", 1),
    "dbi": ("dBi", 1),
    "dbsm": ("dBsm", 1),
    "m": ("m", 1),
    "s": ("s", 1),
    "mps": ("m/s", 1),
    "mps2": ("m/s²", 1),
    "deg": ("°", 1),
}


def key_unit(key: str) -> tuple[str, float]:
    if key.endswith("spacing_hz"):
        return "kHz", 1e3
    if key.endswith("offset_hz"):
        return "Hz", 1
    return UNITS.get(key.rpartition("_")[2], ("", 1))


def key_name(key: str) -> str:
    words = key.removeprefix("radio.").removeprefix("impairments.")
    if key_unit(key)[0]:
        words = words.rpartition("_")[0]
    return NAMES.get(key, words.replace("_", " ").replace(".", " ").capitalize())


def key_label(key: str) -> str:
    """'radio.bandwidth_hz' → 'Bandwidth (MHz)'."""
    unit, _ = key_unit(key)
    return f"{key_name(key)} ({unit})" if unit else key_name(key)


def value_label(key: str, value: Any) -> str:
    """A value in the unit of `key_label`."""
    return value if isinstance(value, str) else f"{value / key_unit(key)[1]:.10g}"


def setting_label(key: str, value: Any) -> str:
    """'Bandwidth 25 MHz'."""
    return f"{key_name(key)} {value_label(key, value)} {key_unit(key)[0]}".strip()


def point_title(subject: str, point: Mapping[str, Any]) -> str:
    """'The first scene, SNR 0 dB'."""
    return ", ".join([subject, *(setting_label(*each) for each in point.items())])
