"""Cases with a sweep of their own: a column of panels for each, and a row for each score."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jcas.figures.catalogue import Drawing
from jcas.figures.curves import caveat, draw_quantity, scale_for
from jcas.figures.labels import key_label, point_title, value_label
from jcas.figures.markers import take_turns
from jcas.figures.panels import facet_name, facets
from jcas.figures.quantities import QUANTITIES
from jcas.figures.results import StudyResults
from jcas.figures.style import (
    CHARACTERS_AN_INCH,
    WIDTHS_IN,
    add_title,
    method_styles,
    new_figure,
    printable,
    shared_legend,
)
from jcas.study.outputs import coordinate

PANEL_IN = 1.75, 1.45
MAX_COLUMNS = {"auto": 5, "page": 4, "column": 2}  # further ones go in a block below
MAX_PANELS = 120
WORDS = {"null": "none", "true": "on", "false": "off"}


class Column(NamedTuple):
    title: str
    key: str
    metrics: xr.Dataset  # over that key


def against_steps(results: StudyResults, drawing: Drawing) -> Figure:
    """With other swept keys there is one quantity, and a row for each of their combinations."""
    metrics = results.metrics.sel(start=drawing.start)
    shown, _ = facets(metrics, [key for key in results.swept if key != drawing.key])
    columns = list(_columns(metrics, results.parameters["steps"]))
    shown = shown[:: math.ceil(len(shown) * len(columns) / MAX_PANELS)]
    rows = list(product((QUANTITIES[name] for name in drawing.quantities), shown))

    blocks = math.ceil(len(columns) / MAX_COLUMNS[results.asked.width])
    across = math.ceil(len(columns) / blocks)
    width_in = WIDTHS_IN.get(results.asked.width, max(across * PANEL_IN[0] + 0.5, 5))
    figure = new_figure(width_in, blocks * (len(rows) * PANEL_IN[1] + 0.6) + 0.7)
    places = figure.add_gridspec(blocks * len(rows), across)
    characters = int(CHARACTERS_AN_INCH * (width_in - 0.5) / across)
    styles, drawn = method_styles(results.labels), []
    first: dict[str, Any] = {}  # by quantity: the panel whose vertical axis the others share
    for (index, column), (row, (quantity, facet)) in product(enumerate(columns), enumerate(rows)):
        block, place = divmod(index, across)
        panel = figure.add_subplot(
            places[block * len(rows) + row, place], sharey=first.get(quantity.variable)
        )
        first.setdefault(quantity.variable, panel)
        panel.set_label(f"in {column.title} {facet_name(facet)}")
        own, is_step = column.metrics.sel(facet), column.key != drawing.key
        lines = draw_quantity(panel, own, column.key, quantity, styles, is_step)
        _fit_to_curves(panel)
        drawn.append((panel, quantity, lines))
        panel.tick_params(labelleft=place == 0, labelbottom=row == len(rows) - 1)
        if place == 0:
            panel.set_ylabel(printable(point_title(quantity.label, facet), 24))
        if row == 0:
            panel.set_title(printable(column.title, characters), fontweight="bold")
        if row == len(rows) - 1:
            panel.set_xlabel(printable(key_label(column.key), characters))
    for panel, quantity, _ in drawn[: len(rows)]:
        scale_for(panel, quantity)
    for panel, _, lines in drawn:
        take_turns(panel, lines)
    add_title(figure, f"{drawing.start.capitalize()} start", caveat(results, (x for x, _ in rows)))
    shared_legend(figure, [*figure.axes, figure.axes[0]])  # the last look counts, and it has lines
    return figure


def _fit_to_curves(panel: Axes) -> None:
    """Few trajectories give bands so wide that they would flatten every curve of a row."""
    for band in panel.collections:
        band.set_visible(False)
    panel.relim(visible_only=True)
    for band in panel.collections:
        band.set_visible(True)


def _columns(metrics: xr.Dataset, steps: dict[str, dict[str, Any]]) -> Iterator[Column]:
    """One for each case with a sweep, and a last one that the other cases share."""
    by_case: dict[tuple[str, str], dict[str, Any]] = {}
    for name in (names := metrics["case"].values.tolist()):
        if step := steps.get(name):
            by_case.setdefault((step["case"], step["key"]), {})[name] = step["value"]
    for (case, key), values in by_case.items():
        axis = coordinate(list(values.values()))
        if isinstance(axis[0], str):
            axis = [
                value_label(key, x) if type(x) in (int, float) else WORDS.get(text, text)
                for text, x in zip(axis, values.values(), strict=True)
            ]
        own = metrics.sel(case=list(values)).assign_coords(case=np.array(axis))
        yield Column(case.replace("_", " "), key, own.rename(case=key))
    if plain := [name for name in names if name not in steps]:
        yield Column("other cases", "case", metrics.sel(case=plain))
