"""Which figures and tables a study has. The workflow reads this, so it imports no plotting."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from jcas.harness.tracks import STARTS

ERRORS = ("range", "velocity", "angle", "position")
SHARES = ("outliers", "lost")
COST_KEYS = {"n_czt", "zero_padding", "radio.bandwidth_hz", "radio.subcarriers", "radio.symbols"}
FIGURE_FORMATS = ("png", "pdf")
TABLE_FORMATS = ("csv", "md", "tex")


class Drawing(NamedTuple):
    """A figure: its file name, its kind (which names its caption), and what it shows."""

    name: str
    kind: str
    start: str = "estimated"  # settled errors differ little by start, and the tables have both
    key: str = ""
    quantities: tuple[str, ...] = ()


def drawings(swept: Sequence[str], has_link: bool) -> list[Drawing]:
    """The figures of a study that sweeps these keys."""
    figures = []
    if not swept:
        figures += [Drawing("scenario", "scenario", "known"), Drawing("rdm_zoom", "rdm_zoom")]
        figures += [Drawing(f"range_vs_frame_{start}", "frames", start) for start in STARTS]
    for kind, quantities in (("errors", ERRORS), ("failures", SHARES)):
        # With one key the panels are the quantities. With more, they are the other keys' values.
        groups = {kind: quantities} if len(swept) == 1 else {name: (name,) for name in quantities}
        for key, (name, shown) in product(swept, groups.items()):
            figures.append(Drawing(f"{name}_vs_{key}", kind, key=key, quantities=shown))
    if not swept or COST_KEYS & set(swept):
        figures.append(Drawing("accuracy_vs_cost", "cost"))
    if swept and has_link:
        figures.append(Drawing("link_tradeoff", "link"))
    return figures


def table_names(swept: Sequence[str]) -> list[str]:
    """The tables of such a study, the headline first."""
    return ["range_by_point"] * bool(swept) + ["rmse", "rmse_estimated", "complexity"]


def figure_path(folder: Path, name: str, extension: str) -> Path:
    return folder / "figures" / f"{name}.{extension}"


def table_path(folder: Path, name: str, extension: str) -> Path:
    return folder / "tables" / f"{name}.{extension}"


def overview_path(folder: Path) -> Path:
    return table_path(folder, "overview", "html")


def stamp_path(folder: Path, code: str) -> Path:
    """An empty file named after the plotting code, so that new code draws anew in any copy."""
    return folder / f".drawn-by-{code}"
