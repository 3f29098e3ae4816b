"""What the tests of the released interface share. Like them, it uses only public names."""

import sys
from importlib.metadata import entry_points
from pathlib import Path
from unittest.mock import patch

import yaml

DEFAULTS = yaml.safe_load((Path(__file__).parent / "defaults.yaml").read_text(encoding="utf-8"))
RADIO = {"carrier_hz": 80e9, "subcarriers": 128, "cyclic_prefix": 16, "symbols": 33}


def sections(keys):
    """{'radio.symbols': 64} → {'radio': {'symbols': 64}}."""
    tree = {}
    for key, value in keys.items():
        section, _, name = key.rpartition(".")
        (tree.setdefault(section, {}) if section else tree)[name] = value
    return tree


def command(*words):
    """The exit status of `jcas WORDS`, run in this process."""
    (script,) = entry_points(group="console_scripts", name="jcas")
    with patch.object(sys, "argv", ["jcas", *map(str, words)]):
        try:
            return script.load()()
        except SystemExit as stop:
            return stop.code
