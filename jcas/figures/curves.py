"""Errors against the frame and against swept keys, with their intervals and bounds."""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from jcas.figures.catalogue import Drawing
from jcas.figures.labels import key_label, key_unit, setting_label, value_label
from jcas.figures.results import StudyResults
from jcas.figures.style import (
    BOUND,
    COLUMN_WIDTH_IN,
    PAGE_WIDTH_IN,
    log_scale,
    method_styles,
    new_figure,
    shared_legend,
)

MAX_FACETS = 24


class Quantity(NamedTuple):
    variable: str
    label: str
    bounds: tuple[str, ...] = ()  # in the order of BOUNDS


BOUNDS: dict[str, Any] = {
    "Cramér-Rao bound": "-",
    "Leakage floor": "-.",
    "Native quantisation": ":",
}
QUANTITIES = {
    "range": Quantity(
        "settled_range_rmse_m",
        "Range RMSE (m)",
        ("range_crb_m", "range_leakage_m", "range_quantisation_m"),
    ),
    "velocity": Quantity(
        "settled_velocity_rmse_mps",
        "Velocity RMSE (m/s)",
        ("velocity_crb_mps", "velocity_leakage_mps", "velocity_quantisation_mps"),
    ),
    "angle": Quantity("settled_angle_rmse_deg", "Angle RMSE (°)", ("angle_crb_deg",)),
    "position": Quantity("settled_position_error_m", "Mean position error (m)"),
    "outliers": Quantity("outlier_share", "Share of outliers"),
    "lost": Quantity("lost_share", "Share of tracks lost"),
}


def against_frame(results: StudyResults, drawing: Drawing) -> Figure:
    metrics = results.metrics.sel(start=drawing.start)
    frames = metrics["frame"].values
    figure = new_figure(COLUMN_WIDTH_IN * 1.3, 3.4 + 0.05 * len(results.labels))
    panel = figure.subplots()
    _draw_methods(panel, frames, metrics, "frame_range_rmse_m", results, max(1, len(frames) // 8))
    if np.isfinite(bound_m := float(metrics["range_crb_m"])):
        panel.axhline(bound_m, label="Cramér-Rao bound", **BOUND)
    log_scale(panel.yaxis)
    panel.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    title = f"{drawing.start.capitalize()} start"
    panel.set(xlabel="Frame", ylabel=QUANTITIES["range"].label, title=title)
    shared_legend(figure, [panel])
    return figure


def against_key(results: StudyResults, drawing: Drawing) -> Figure:
    """A panel for each quantity, or for each combination of the other swept keys."""
    metrics = results.metrics.sel(start=drawing.start)
    others = [key for key in results.swept if key != drawing.key]
    choices = _thinned([list(metrics[key].values) for key in others])
    facets = [dict(zip(others, values, strict=True)) for values in product(*choices)]
    contents = list(product(drawing.quantities, facets))

    columns = min(next((len(x) for x in choices[::-1] if len(x) > 1), 1), 6) if others else 2
    rows = math.ceil(len(contents) / columns)
    panel_in = (2.1, 1.9) if columns > 2 else (PAGE_WIDTH_IN / 2, 2.5)
    figure = new_figure(max(columns * panel_in[0], 5), rows * panel_in[1] + 0.7)
    panels = figure.subplots(rows, columns, squeeze=False, sharey=bool(others)).ravel()
    for index, (name, facet) in enumerate(contents):
        panel, quantity = panels[index], QUANTITIES[name]
        _draw_quantity(panel, metrics.sel(facet), drawing.key, quantity, results)
        panel.set_title("\n".join(setting_label(*setting) for setting in facet.items()))
        if not others or index % columns == 0:
            panel.set_ylabel(quantity.label)
        if index + columns >= len(contents):
            panel.set_xlabel(key_label(drawing.key))
    for panel in panels[: len(contents)]:
        if drawing.kind == "errors":
            log_scale(panel.yaxis)
        else:
            panel.set_ylim(-0.03, 1.03)
    for panel in panels[len(contents) :]:
        panel.remove()
    settled = ", after settling" * (drawing.kind == "errors")
    figure.suptitle(f"{drawing.start.capitalize()} start{settled}")
    shared_legend(figure, panels[:1])
    return figure


def _thinned(choices: list[list[Any]]) -> list[list[Any]]:
    """Every second value of the longest key, until the facets fit a page."""
    while math.prod(map(len, choices)) > MAX_FACETS:
        del max(choices, key=len)[1::2]
    return choices


def _draw_quantity(
    panel: Axes, metrics: xr.Dataset, key: str, quantity: Quantity, results: StudyResults
) -> None:
    is_number = metrics[key].dtype.kind in "if"
    if is_number:
        metrics = metrics.sortby(key)
    values = metrics[key].values
    x = values / key_unit(key)[1] if is_number else np.arange(len(values))
    _draw_methods(panel, x, metrics, quantity.variable, results, joined=is_number)
    for variable, (label, dashes) in zip(quantity.bounds, BOUNDS.items(), strict=False):
        bound = metrics[variable].values
        # Past its threshold the angle's bound grows without limit, though no error can.
        bound = np.where(
            (bound > 0) & ((bound < 90) | (variable != "angle_crb_deg")), bound, np.nan
        )
        if np.isnan(bound).all():
            continue
        if is_number and len(x) > 1:
            panel.plot(x, bound, dashes, label=label, **BOUND)
        else:
            panel.hlines(bound, x - 0.45, x + 0.45, linestyles=dashes, label=label, **BOUND)

    labels = [value_label(key, value) for value in values]
    is_geometric = is_number and x[0] > 0 and x[-1] >= 4 * x[0] and np.median(x) < 0.9 * x.mean()
    if is_geometric:
        log_scale(panel.xaxis)
    if not is_number:
        slant: dict[str, Any] = {"rotation": 25, "ha": "right"}
        panel.set_xticks(x, labels, **slant if sum(map(len, labels)) > 35 else {})
    elif is_geometric or len(x) <= 6:
        every = math.ceil(len(x) / 6)
        panel.set_xticks(x[::every], labels[::every])


def _draw_methods(
    panel: Axes,
    x: np.ndarray,
    metrics: xr.Dataset,
    variable: str,
    results: StudyResults,
    mark_every: int = 1,
    joined: bool = True,
) -> None:
    """Each method's curve in its 95 % band, or for categories its points with error bars."""
    stack = np.array([metrics[variable + suffix].values for suffix in ("", "_low", "_high")])
    if not variable.endswith("share"):
        stack[stack == 0] = np.nan  # a known start is exact, which a log axis cannot show
    styles = method_styles(results.labels)
    for index, style in enumerate(styles.values()):
        value, low, high = stack[..., index, :] if "frame" in variable else stack[..., index]
        if joined:
            # Staggered, so that methods with one curve both show.
            first_mark = index * mark_every // len(styles)
            panel.plot(x, value, markevery=(first_mark, mark_every), **style)
            panel.fill_between(x, low, high, color=style["color"], alpha=0.2, linewidth=0)
        else:
            beside = x + 0.8 * ((index + 0.5) / len(styles) - 0.5)
            panel.plot(beside, value, linestyle="", **style)
            panel.vlines(beside, low, high, color=style["color"], linewidth=0.7)
