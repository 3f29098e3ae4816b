"""The look of the figures: sized for a two-column paper, and readable without colour."""

import textwrap
import unicodedata
from collections.abc import Iterable
from itertools import cycle, repeat
from pathlib import Path
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from jcas.figures.escaping import code_point, one_line
from jcas.files.atomic import atomic
from jcas.methods.runner.registry import REGISTRY

PAGE_WIDTH_IN = 7.16
COLUMN_WIDTH_IN = 3.5
WIDTHS_IN = {"column": COLUMN_WIDTH_IN, "page": PAGE_WIDTH_IN}
LEGEND_LINE_IN = 0.16
CHARACTERS_AN_INCH = 17
NARROW_LEGEND_CHARACTERS = 22  # lets two entries stand side by side in a column
SHARE_LIMITS = (-0.03, 1.03)
PNG_DPI = 200
# Both come with Matplotlib. The first is like Times, and the second has characters that it lacks.
FONTS = ["STIXGeneral", "DejaVu Sans"]
SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 2}},
    "pdf": {"metadata": {"CreationDate": None}},  # so that a redrawn figure is the same file
}
# seaborn's two palettes have the same hues in the same order.
HUES = ("blue", "orange", "green", "red", "purple", "brown", "pink", "grey", "yellow", "cyan")
LIGHT = dict(zip(HUES, sns.color_palette("colorblind"), strict=True))
DARK = dict(zip(HUES, sns.color_palette("dark"), strict=True))
# For tracks. It lacks the grey of the maps, and the deep blue of reflections.
PALETTE = [LIGHT[hue] for hue in ("orange", "green", "purple", "cyan", "red")]
PALETTE += [DARK[hue] for hue in ("pink", "yellow", "brown")]
MARKERS = "os^vD*PXh<>p"
SOLID, DASHED, SHORT, DOTTED = "-", (0, (5, 2.5)), (0, (2.5, 2)), (0, (1, 1.5))
DASH_DOT, DASH_DOTS = (0, (5, 1.5, 1, 1.5)), (0, (4, 1.5, 1, 1.5, 1, 1.5))
BOW_TIE = ((-1, -1), (1, 1), (1, -1), (-1, 1), (-1, -1))
HOURGLASS = tuple((y, x) for x, y in BOW_TIE)
# Colour, marker, its size, and dashes. Markers are open and no two are alike, so that they tell
# the methods apart in grey and show through each other. Methods that often coincide differ in
# their dashes too, and the solid line is the one beneath.
LOOKS: dict[str, tuple[Any, ...]] = {
    "rdm": (LIGHT["grey"], "o", 5.5, SOLID),
    "kalman": (LIGHT["blue"], "s", 3.8, DASHED),
    "ebm": (LIGHT["cyan"], "^", 4.8, DOTTED),
    "zp": (LIGHT["orange"], "v", 6.5, SOLID),
    "czt": (DARK["purple"], "D", 3.2, SHORT),
    "kalman_czt": (sns.set_hls_values(DARK["red"], l=0.42), "*", 7, DASH_DOT),
    "gridless": (LIGHT["purple"], "P", 5.5, SOLID),
    "gridless_kalman": (LIGHT["green"], "X", 5.5, SOLID),
    "gridless_smoother": (LIGHT["red"], "h", 5, DASH_DOTS),
    "multi": (DARK["blue"], "<", 5.5, SHORT),
    "multi_kalman": (DARK["pink"], ">", 5.5, DASH_DOT),
    "multi_smoother": (DARK["green"], "p", 4.5, DOTTED),
    "cfar": (DARK["yellow"], "d", 5.5, DASH_DOTS),
    "cfar_kalman": (DARK["orange"], BOW_TIE, 5, DASHED),
    "omp": (DARK["grey"], (3, 1, 0), 8, DASHED),
    "music": (DARK["cyan"], (6, 1, 0), 7.5, DASH_DOT),
    "esprit": (DARK["brown"], HOURGLASS, 5, DOTTED),
}
OWN_COLOURS = ("black", *sns.husl_palette(2, h=0.97, l=0.6), LIGHT["brown"])
OWN_MARKERS = ((4, 1, 45), (8, 1, 0), (5, 1, 180), "8", (5, 0, 180))
OWN_DASHES = (SHORT, DASH_DOT, DASHED)
# A second curve of the same method.
FILLED: dict[str, Any] = {"fillstyle": "full", "linestyle": (0, (1, 3))}
BOUND: dict[str, Any] = {"color": "black", "linewidth": 0.8, "zorder": 1.5}


def use_theme() -> None:
    """seaborn's theme for papers, with text of 8 to 9 pt."""
    details = {
        "axes.titley": 1,  # a fixed place saves measuring each panel whenever it is drawn
        "figure.titlesize": "medium",
        "grid.color": "0.9",
        "legend.frameon": False,
        "legend.handlelength": 3,
        "lines.markeredgewidth": 0,
        "lines.markersize": 3.5,
        "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
        "text.parse_math": False,  # labels may hold a user's text
        "xtick.major.size": 2,
        "ytick.major.size": 2,
    }
    # Colour codes would change Matplotlib's "k" and "r" beyond any `rc_context`.
    sns.set_theme("paper", "whitegrid", PALETTE, FONTS, 9 / 9.6, color_codes=False, rc=details)


def printable(text: str, width: int = 50) -> str:
    """A user's text in characters that the fonts have, and in lines of at most this width."""
    text = unicodedata.normalize("NFC", one_line(text))
    if not text.isascii():
        fonts = [get_font(findfont(name)) for name in FONTS]
        text = "".join(
            each if any(font.get_char_index(ord(each)) for font in fonts) else code_point(each)
            for each in text
        )
    text = textwrap.fill(text, width, max_lines=4, placeholder="…")
    return f" {text}" if text.startswith("_") else text  # which would hide it from a legend


def method_styles(labels: dict[str, str]) -> dict[str, dict[str, Any]]:
    """Line properties by method. A built-in method looks the same in every study."""
    own = zip(cycle(OWN_COLOURS), cycle(OWN_MARKERS), repeat(7), cycle(OWN_DASHES))
    styles = {}
    for name, label in labels.items():
        colour, marker, size, dashes = LOOKS.get(name) or _paired_look(name) or next(own)
        styles[name] = {
            "label": printable(label),
            "color": colour,
            "linestyle": dashes,
            "marker": marker,
            "markersize": size,
            "markeredgewidth": 0.7,
            "fillstyle": "none",
        }
    return styles


def _paired_look(name: str) -> tuple[Any, ...] | None:
    """A tracker on another detector has that one's colour, and the rest of its own look."""
    detector, _, tracker = name.partition("_")
    if name not in REGISTRY:
        return None
    return LOOKS[detector][0], *LOOKS[f"multi_{tracker}"][1:]


def new_figure(width_in: float, height_in: float) -> Figure:
    return Figure((width_in, height_in), layout="constrained")


def add_title(figure: Figure, *sentences: str) -> None:
    if text := ". ".join(filter(None, sentences)):
        figure.suptitle(printable(text, int(CHARACTERS_AN_INCH * figure.get_figwidth())))


def log_scale(axis: Axis, large: bool = False) -> None:
    """Make an axis that has its data logarithmic, with plain numbers at the ticks."""
    name = "x" if axis is axis.axes.xaxis else "y"
    panels = getattr(axis.axes, f"get_shared_{name}_axes")().get_siblings(axis.axes)
    shared = [getattr(panel, f"{name}axis") for panel in panels]
    low, high = min(x.get_minpos() for x in shared), max(x.get_data_interval()[1] for x in shared)
    if not 0 < low <= high:
        return
    axis.axes.set(**{f"{name}scale": "log"})
    if high < 1.1 * low:
        # Around a single value the axis would shrink to nothing, and its ticks' labels grow.
        axis.axes.set(**{f"{name}lim": (low / 2, high * 2)})
        low, high = low / 2.1, high * 2.1
    steps = (1,) if high > 50 * low else (1, 2, 5)
    # A narrow panel has no room for a label at each of many decades.
    is_narrow = name == "x" and high > 1e4 * low and len(axis.axes.figure.axes) > 2
    ticks = 5 if is_narrow else 12
    axis.set_major_locator(
        LogLocator(subs=steps, numticks=ticks) if high > 4 * low else MaxNLocator(4)
    )
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(EngFormatter() if large else FuncFormatter(_plain))


def shared_legend(figure: Figure, panels: Iterable[Axes]) -> None:
    """One legend under all panels, with each label once."""
    entries: dict[str, Any] = {}
    for panel in panels:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if not entries:
        return
    if figure.get_figwidth() <= COLUMN_WIDTH_IN:
        entries = {textwrap.fill(x, NARROW_LEGEND_CHARACTERS): each for x, each in entries.items()}
    entry_in = 0.62 + 0.05 * max(len(line) for label in entries for line in label.split("\n"))
    columns = max(1, int(figure.get_figwidth() / entry_in))
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
    # The figure has room for two lines of it, and grows for the others.
    heights = [label.count("\n") + 1 for label in entries]
    lines = max(map(sum, np.array_split(heights, columns)))
    figure.set_figheight(figure.get_figheight() + LEGEND_LINE_IN * max(0, lines - 2))


def note(panel: Axes, text: str) -> None:
    """Say why a panel is empty."""
    panel.text(0.5, 0.5, text, transform=panel.transAxes, ha="center", va="center", color="0.4")
    panel.set_xticks([])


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
    if 0 < value < 1e-7:
        return f"{value:.3g}"
    return f"{value:.10f}".rstrip("0").rstrip(".")
