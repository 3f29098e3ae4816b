"""The look of the figures: sized for a two-column paper, and readable without colour."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from jcas.harness.registry import REGISTRY
from jcas.storage.atomic import atomic

PAGE_WIDTH_IN = 7.16
COLUMN_WIDTH_IN = 3.5
PNG_DPI = 200
SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 2}},
    "pdf": {"metadata": {"CreationDate": None}},  # so that a redrawn figure is the same file
}
PALETTE = sns.color_palette("colorblind")
# In the registry's order. The palette's yellow and pink are too faint on white.
COLOURS = (*(PALETTE[index] for index in (7, 0, 9, 1, 5, 3, 4, 2)), "#332288")
MARKERS = "os^vD*PXh<>p"
OWN_COLOURS = ("#882255", "#999933", "#117733", "#000000")
BOUND: dict[str, Any] = {"color": "black", "linewidth": 0.8, "zorder": 1.5}


def use_theme() -> None:
    sizes = dict.fromkeys(["axes.labelsize", "axes.titlesize", "figure.titlesize", "font.size"], 9)
    sizes |= dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize"], 8)
    details = {
        "figure.labelsize": 9,
        "font.family": "STIXGeneral",  # like Times, and comes with Matplotlib
        "grid.color": "0.9",
        "legend.frameon": False,
        "lines.linewidth": 1.1,
        "lines.markeredgewidth": 0,
        "lines.markersize": 3.5,
        "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
        "text.parse_math": False,  # labels may hold a user's text
    }
    sns.set_theme("paper", "whitegrid", PALETTE, rc=sizes | details)


def method_styles(labels: dict[str, str]) -> dict[str, dict[str, Any]]:
    """Line properties by method. A built-in method looks the same in every study."""
    order = [*REGISTRY, *(name for name in labels if name not in REGISTRY)]
    styles = {}
    for name, label in labels.items():
        index = order.index(name)
        own = OWN_COLOURS[(index - len(REGISTRY)) % len(OWN_COLOURS)]
        marker = MARKERS[index % len(MARKERS)]
        styles[name] = {
            "label": label,
            "color": COLOURS[index] if name in REGISTRY else own,
            "marker": marker,
            "markersize": 5.5 if marker == "*" else 3.5,
        }
    return styles


def new_figure(width_in: float, height_in: float) -> Figure:
    return Figure((width_in, height_in), layout="constrained")


def log_scale(axis: Axis, large: bool = False) -> None:
    """Make an axis that has its data logarithmic, with plain numbers at the ticks."""
    low, high = axis.get_minpos(), axis.get_data_interval()[1]
    if not 0 < low <= high:
        return
    axis.axes.set(**{f"{'x' if axis is axis.axes.xaxis else 'y'}scale": "log"})
    steps = (1,) if high > 50 * low else (1, 2, 5)
    axis.set_major_locator(
        LogLocator(subs=steps, numticks=12) if high > 4 * low else MaxNLocator(4)
    )
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(EngFormatter() if large else FuncFormatter(_plain))


def shared_legend(figure: Figure, panels: Iterable[Axes]) -> None:
    """One legend under all panels, with each label once."""
    entries: dict[str, Any] = {}
    for panel in panels:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    entry_in = 0.5 + 0.05 * max(map(len, entries))
    columns = max(1, int(figure.get_figwidth() / entry_in))
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def save(figure: Figure, paths: Iterable[Path]) -> None:
    """Write a figure in several formats, laying it out once."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    for path in paths:
        kind = path.suffix[1:].lower()
        with atomic(path) as partial:
            figure.savefig(partial, format=kind, dpi=PNG_DPI, **SAVE_OPTIONS.get(kind, {}))


def _plain(value: float, _: int) -> str:
    return f"{value:.10f}".rstrip("0").rstrip(".")
