"""Scores against the frame and against swept keys, with their intervals and bounds."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from jcas.figures.catalogue import Drawing
from jcas.figures.labels import key_label, key_unit, value_label
from jcas.figures.markers import staggered, take_turns
from jcas.figures.panels import Overlay, facets, grid, overlays, panel_grid, with_targets
from jcas.figures.plotted import keep, keep_curve
from jcas.figures.quantities import QUANTITIES, Quantity, Reference
from jcas.figures.results import StudyResults
from jcas.figures.style import (
    BOUND,
    COLUMN_WIDTH_IN,
    SHARE_LIMITS,
    WIDTHS_IN,
    add_title,
    log_scale,
    method_styles,
    note,
    printable,
    shared_legend,
)

NONE_SEEN = "No false alarm seen: its 95 % upper limit"
EXACTLY_ZERO = "On the lower edge: exactly 0"
NO_SCORE = "No method has this score here"
Styles = dict[str, dict[str, Any]]  # by method
NARROW_IN = 1.6  # a panel that has room for few labels
FAR_ABOVE = 100  # a further bound so far above all methods would only flatten their curves


def against_frame(results: StudyResults, drawing: Drawing) -> Figure:
    metrics, quantity = results.metrics.sel(start=drawing.start), QUANTITIES[drawing.quantities[0]]
    variable = f"frame_{quantity.variable.removeprefix('settled_')}"
    size_in = WIDTHS_IN.get(results.asked.width, COLUMN_WIDTH_IN * 1.3), 3.4
    figure, (panel,) = grid(1, 1, size_in, "Frame", quantity.label)
    styles = method_styles(results.labels)
    draw_frames(panel, metrics, "frame", variable, styles, quantity.references[:1])
    log_scale(panel.yaxis)
    panel.set_title(f"{drawing.start.capitalize()} start")
    add_title(figure, caveat(results, [quantity]))
    shared_legend(figure, [panel])
    return figure


def draw_frames(
    panel: Axes,
    metrics: xr.Dataset,
    along: str,
    variable: str,
    styles: Styles,
    bounds: Sequence[Reference],
) -> None:
    """Each method's score against a count of frames, beside bounds that hold for all of them."""
    keep(panel.figure, {along: (frames := metrics[along].values)})
    draw_series(panel, frames, metrics, variable, styles)
    for bound in bounds:
        if (value := float(metrics.get(bound.variable, np.nan))) < bound.ceiling:
            panel.axhline(value, label=bound.label, **BOUND)
            keep(panel, {bound.variable: np.full(len(frames), value)})
    panel.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def draw_series(
    panel: Axes, x: np.ndarray, metrics: xr.Dataset, variable: str, styles: Styles
) -> None:
    """Each method's score in each frame, for a logarithmic axis."""
    if variable not in metrics:
        note(panel, NO_SCORE)
        return
    for index, (name, style) in enumerate(styles.items()):
        keep_curve(panel, f"{name} {variable}", curve := with_interval(metrics, variable, name))
        # A known start is exact, which a log axis cannot show.
        draw_band(panel, x, _positive(curve), style | staggered(index, len(styles), len(x)))


def against_key(results: StudyResults, drawing: Drawing) -> Figure:
    """A panel for each quantity, or for each combination of the other swept keys."""
    quantities = [QUANTITIES[name] for name in drawing.quantities]
    metrics = results.metrics.sel(start=drawing.start)
    others = [key for key in results.swept if key != drawing.key]
    if "targets" in others and quantities[0].needs_target:
        is_pair = drawing.kind == "resolution"
        metrics = metrics.sel(targets=metrics["targets"] == 2) if is_pair else with_targets(metrics)
    shown, columns = facets(metrics, others)
    contents = list(product(quantities, shown))
    styles = method_styles(results.labels)
    if drawing.kind == "detection":
        styles = {name: styles[name] for name in results.detectors}

    figure, panels = panel_grid(
        shown * len(quantities),
        columns if others else 2,
        key_label(drawing.key),
        quantities[0].label if others else "",
        results.asked.width,
    )
    lines = []
    for panel, (quantity, facet) in zip(panels, contents, strict=True):
        lines.append(draw_quantity(panel, metrics.sel(facet), drawing.key, quantity, styles))
        if not others:
            panel.set_ylabel(quantity.label)
    for panel, (quantity, _) in zip(panels, contents, strict=True):
        scale_for(panel, quantity)
    for panel, own in zip(panels, lines, strict=True):
        take_turns(panel, own)
    add_title(figure, _title(results, drawing), caveat(results, quantities))
    shared_legend(figure, panels)
    return figure


def scale_for(panel: Axes, quantity: Quantity) -> None:
    """Once the panel, and all that share its vertical axis, have their curves."""
    if quantity.is_share:
        panel.set_ylim(SHARE_LIMITS)
    elif quantity.is_logarithmic:
        log_scale(panel.yaxis)
    else:
        panel.set_ylim(*np.multiply(SHARE_LIMITS, max(panel.get_ylim()[1], 0.1)))


def caveat(results: StudyResults, quantities: Iterable[Quantity]) -> str:
    return results.caveat * any(quantity.references for quantity in quantities)


def _title(results: StudyResults, drawing: Drawing) -> str:
    settled = ", after settling" * (drawing.kind == "errors")
    if not results.outline.has_several:
        return f"{drawing.start.capitalize()} start{settled}"
    lone = "; the bounds are for a lone target" * results.outline.is_ideal
    return f"Matched targets{settled}{lone}" if settled else ""


def with_interval(metrics: xr.Dataset, variable: str, method: str) -> np.ndarray:
    """(3, ...): a method's score, and the limits of its interval."""
    index = metrics["method"].values.tolist().index(method)
    scores = (metrics[variable + suffix].variable for suffix in ("", "_low", "_high"))
    return np.array([score.isel(method=index).values for score in scores])


def method_curves(
    parts: Sequence[Overlay], styles: Styles
) -> Iterator[tuple[Overlay, str, dict[str, Any]]]:
    """For each curve of a panel: its overlay, its method and its style."""
    for (name, style), part in product(styles.items(), parts):
        yield part, name, style | part.look | {"label": style["label"] + part.ending}


def reference_curves(
    parts: Sequence[Overlay], reference: Reference
) -> Iterator[tuple[str, np.ndarray, dict[str, Any]]]:
    """Name, values and style: once, or for each overlay if they differ. Version 1 lacks some."""
    if reference.variable not in parts[0].metrics:
        return
    curves = [part.metrics[reference.variable].values for part in parts]
    is_shared = all(np.array_equal(curve, curves[0], equal_nan=True) for curve in curves)
    for part, curve in zip(parts, curves[: 1 if is_shared else None], strict=False):
        style = BOUND | {"label": reference.label, "linestyle": reference.dashes}
        if part.look and not is_shared:
            style |= {
                "label": "Theory: one beam that points at the target",
                "linestyle": ":",
            }
        if (curve < reference.ceiling).any():
            name = reference.variable + ("" if is_shared else part.ending)
            yield name, np.where(curve < reference.ceiling, curve, np.nan), style


def draw_band(panel: Axes, x: np.ndarray, curve: np.ndarray, style: dict[str, Any]) -> Line2D:
    """A curve (3, x) in its 95 % band."""
    (line,) = panel.plot(x, curve[0], **style)
    panel.fill_between(x, *curve[1:], color=style["color"], alpha=0.08, linewidth=0)
    return line


def mark_none_seen(panel: Axes, x: np.ndarray, y: np.ndarray, marker: str, colour: Any) -> None:
    """A logarithmic axis has no place for a count of 0, so its upper limit stands in."""
    if np.isfinite(x + y).any():
        look: dict[str, Any] = {"linestyle": "", "marker": marker, "mew": 0.8, "ms": 6}
        panel.plot(x, y, color=colour, **look)
        panel.plot([], [], color="black", label=NONE_SEEN, **look)


def _mark_zeros(panel: Axes, x: np.ndarray, style: dict[str, Any]) -> None:
    look: dict[str, Any] = style | {"linestyle": "", "label": None, "clip_on": False, "zorder": 3}
    panel.plot(x, 0 * x, transform=panel.get_xaxis_transform(), **look)


def draw_quantity(
    panel: Axes,
    metrics: xr.Dataset,
    key: str,
    quantity: Quantity,
    styles: Styles,
    is_ordered: bool = False,
) -> list[Line2D]:
    """Curves in their bands, which it returns, or for unordered categories points with bars."""
    owner = panel if is_ordered else panel.figure  # of the key's values, in the figure's data
    if quantity.variable not in metrics or metrics[quantity.variable].isnull().all():
        keep(owner, {key: metrics[key].values})
        note(panel, NO_SCORE)
        return []
    is_number = metrics[key].dtype.kind in "if" and key != "targets"
    if is_number:
        metrics = metrics.sortby(key)
    values = metrics[key].values
    x = values / key_unit(key)[1] if is_number else np.arange(len(values))
    parts = list(overlays(metrics, key))
    keep(owner, {key: values} | ({} if is_number else {"index": x}))

    is_joined = is_number or is_ordered
    curves, lines, has_zeros = list(method_curves(parts, styles)), [], False
    for index, (part, name, style) in enumerate(curves):
        curve = with_interval(part.metrics, quantity.variable, name)
        keep_curve(panel, f"{name}{part.ending} {quantity.variable}", curve)
        at = x if is_joined else x + 0.8 * ((index + 0.5) / len(curves) - 0.5)
        is_zero = curve[0] == 0
        shown = _positive(curve) if quantity.is_logarithmic else curve
        if is_joined:
            lines.append(draw_band(panel, at, shown, style))
        else:
            style["linestyle"] = ""
            panel.plot(at, shown[0], **style)
            panel.vlines(at, *shown[1:], color=style["color"], linewidth=0.7)
        if quantity is QUANTITIES["false_alarms"]:
            mark_none_seen(panel, at[is_zero], curve[2, is_zero], "1", style["color"])
        elif quantity.is_logarithmic and is_zero.any():
            _mark_zeros(panel, at[is_zero], style)
            has_zeros = True

    if has_zeros:
        panel.plot([], [], " ", label=EXACTLY_ZERO)
    if quantity.ideal:
        panel.axhline(quantity.ideal, label="A perfect method", linestyle=":", **BOUND)

    highest = np.fmax.reduce(metrics[quantity.variable].values, axis=None)
    for reference in quantity.references:
        for name, curve, style in reference_curves(parts, reference):
            if (curve > FAR_ABOVE * highest).all() and reference != quantity.references[0]:
                continue
            keep(panel, {name: curve})
            shown = _positive(curve) if quantity.is_logarithmic else curve
            if is_joined and len(x) > 1:
                panel.plot(x, shown, **style)
            else:
                panel.hlines(shown, x - 0.45, x + 0.45, **style)
    _label_ticks(panel, x, [value_label(key, value) for value in values], is_number)
    return lines


def _label_ticks(panel: Axes, x: np.ndarray, labels: list[str], is_number: bool) -> None:
    characters = 35 if panel.bbox.width > NARROW_IN * panel.figure.dpi else 20
    is_geometric = is_number and x[0] > 0 and x[-1] >= 4 * x[0] and np.median(x) < 0.9 * x.mean()
    if is_geometric:
        log_scale(panel.xaxis)
    if not is_number:
        labels = [printable(label, 24) for label in labels]
        slant: dict[str, Any] = {"rotation": 25, "ha": "right"}
        is_crowded = sum(map(len, labels)) > characters
        panel.set_xticks(x, labels, **slant if is_crowded else {})
        panel.set_xlim(-0.6, len(x) - 0.4)
    elif is_geometric or len(x) <= 6:
        every = math.ceil(len(x) / 6)
        panel.set_xticks(x[::every], labels[::every])


def _positive(values: np.ndarray) -> np.ndarray:
    return np.where(values > 0, values, np.nan)
