"""Simulate and compare trackers for OFDM joint communication and sensing.

The names in `__all__` are the public API. They are imported on first use, which keeps the
workflow's many short jobs quick to start. Editors and type checkers find them in __init__.pyi.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

_MODULES = {
    "Estimate": "harness.interface",
    "Frame": "rdm.frame",
    "InputError": "errors",
    "Radio": "radio",
    "RangeDopplerMap": "rdm.whole_frame",
    "Simulation": "api",
    "Targets": "harness.interface",
    "Tracker": "association.tracker",
    "czt_map": "rdm.whole_frame",
    "czt_peak": "rdm.search",
    "fft_map": "rdm.whole_frame",
    "fft_peak": "rdm.search",
    "gridless_estimate": "methods.gridless",
    "multi_estimate": "methods.multi",
    "open_dataset": "storage.datasets",
    "open_rdm": "storage.datasets",
    "open_tracks": "notebook.tracks",
    "plot_track": "figures.track",
    "select": "notebook.selection",
    "simulate": "api",
    "simulate_batches": "notebook.arrays",
    "simulate_many": "notebook.arrays",
    "track": "api",
    "zero_padded_map": "rdm.whole_frame",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'jcas' has no attribute '{name}'")
    return getattr(import_module(f"jcas.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
