"""Read a radio file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jcas.harness.settings import MethodSettings
from jcas.recording.settings import DEFAULTS, FILE_KEYS, Recorded
from jcas.text.keyed import KeyedFile

# A wrong guess at these scales every result, and no shape gives it away.
SCALING_KEYS = ("radio.carrier_hz", "radio.bandwidth_hz", "radio.cyclic_prefix")


class RadioFile(MethodSettings, Recorded):
    """The keys of a study that apply to a recording."""


def load_radio(path: Path | None, overrides: Mapping[str, Any]) -> tuple[RadioFile, list[str]]:
    """The settings, with valid values by dotted key laid over the file's, and notes on them."""
    file = KeyedFile.read(path, RadioFile) if path else KeyedFile(Path("settings"))
    values = DEFAULTS | file.with_paths(file.typed_values(RadioFile), FILE_KEYS) | dict(overrides)
    settings = file.build(RadioFile, values)
    keys = SCALING_KEYS[:2] if settings.radio.symbol_period_s else SCALING_KEYS
    unset = [f"{key} = {getattr(settings.radio, key[6:]):g}" for key in keys if key not in values]
    return settings, [f"Not given, so as in the paper: {', '.join(unset)}."] * bool(unset)
