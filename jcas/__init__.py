"""Simulate and compare trackers for OFDM joint communication and sensing.

The names in `__all__` are the public API. They are imported on first use, which keeps the
workflow's many short jobs quick to start. Editors and type checkers find them in __init__.pyi.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

_MODULES = {
    "Detections": "detection.detections",
    "Estimate": "tracking.answers",
    "Frame": "receiver.frame",
    "InputError": "errors",
    "Radio": "radio.numerology",
    "RangeDopplerMap": "receiver.rdm.whole_frame",
    "Simulation": "app.api",
    "Targets": "tracking.answers",
    "Tracker": "tracking.tracker",
    "czt_map": "receiver.rdm.whole_frame",
    "czt_peak": "receiver.rdm.search",
    "fft_map": "receiver.rdm.whole_frame",
    "fft_peak": "receiver.rdm.search",
    "gridless_estimate": "methods.gridless",
    "multi_estimate": "methods.multi",
    "open_dataset": "files.results.datasets",
    "open_rdm": "files.results.datasets",
    "open_tracks": "app.notebook.tracks",
    "plot_track": "figures.track",
    "select": "app.notebook.selection",
    "simulate": "app.api",
    "simulate_batches": "app.notebook.arrays",
    "simulate_many": "app.notebook.arrays",
    "spectrogram": "app.api",
    "track": "app.api",
    "zero_padded_map": "receiver.rdm.whole_frame",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'jcas' has no attribute '{name}'")
    return getattr(import_module(f"jcas.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
