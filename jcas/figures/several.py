"""Figures of several targets at one point: their tracks, and their scores as time goes by."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from jcas.figures.catalogue import Drawing
from jcas.figures.curves import draw_frames, draw_series
from jcas.figures.example import plane_of
from jcas.figures.labels import point_title
from jcas.figures.panels import facets, grid, panel_grid, with_targets
from jcas.figures.plane import Plane
from jcas.figures.plotted import keep
from jcas.figures.quantities import LONE_CRB, QUANTITIES, Reference
from jcas.figures.reports import LINE, MEMORYLESS, draw_tracks
from jcas.figures.results import StudyResults
from jcas.figures.scene import draw_surroundings, landmarks
from jcas.figures.style import (
    PAGE_WIDTH_IN,
    PALETTE,
    WIDTHS_IN,
    add_title,
    log_scale,
    method_styles,
    printable,
    shared_legend,
)
from jcas.study.figure_keys import plain_name
from jcas.tracking.tracks import NO_IDENTITY

LOOSE: dict[str, Any] = {"c": "0.5", "marker": "o", "mfc": "none", "mew": 0.4, "ms": 3.5, "ls": ""}
ONE_FRAME = Reference("range_crb_m", f"{LONE_CRB} in one frame")


def tracks(results: StudyResults, drawing: Drawing, in_plane: bool) -> Figure:
    """A panel for each method, with a numbered line for each identity."""
    example = results.example.sel(start=drawing.start)
    plane = plane_of(example) if in_plane else Plane(None)
    truth = plane.points(example, "true_")
    sketch = results.sketches.get(results.outline.shown_point) if in_plane else None
    view = plane.view(np.vstack([truth.reshape(-1, 2), landmarks(sketch)]) if sketch else truth)

    count = len(results.labels)
    rows = math.ceil(count / (2 if results.asked.width == "column" else 3))
    columns = math.ceil(count / rows)
    width_in = WIDTHS_IN.get(results.asked.width, PAGE_WIDTH_IN if columns > 1 else 5)
    size_in = min(width_in / columns, PAGE_WIDTH_IN / 2)
    figure, panels = grid(count, columns, (width_in, rows * size_in + 1.15), *plane.labels)
    for target, path in enumerate(truth.swapaxes(0, 1)):
        keep(figure, {f"true {x} {target}": y for x, y in zip(plane.names, path.T, strict=True)})
    for panel, (name, label) in zip(panels, results.labels.items(), strict=True):
        plane.draw(panel, truth, stations=plane.is_bistatic, view=view)
        if sketch:
            draw_surroundings(panel, sketch, with_rays=False)
        method = example.sel({"method": name})
        has_identity = (method["identity"] != NO_IDENTITY) & (plain_name(name) not in MEMORYLESS)
        reports = plane.reports(method.assign(identity=method["identity"].where(has_identity)))
        panel.plot(*reports.points[np.isnan(reports.identity) & ~reports.reflection].T, **LOOSE)
        draw_tracks(panel, reports)
        keep(figure, {f"{name} {x}": y for x, y in _columns(method, plane).items()})

        points = reports.points[~reports.reflection]
        is_outside = ((points < view[0]) | (points > view[1])).any(axis=-1)
        outside = f" ({is_outside.sum()} out of view)" * bool(is_outside.any())
        panel.set_title(printable(label + outside, int(15 * size_in)))
    for panel in panels[:-columns]:
        panel.tick_params(labelbottom=False)
    panels[0].plot([], [], color=PALETTE[0], label="A track, with its number", **LINE)
    panels[0].plot([], [], label="A report without identity", **LOOSE)
    add_title(figure, point_title("The first scene", results.shown_point))
    shared_legend(figure, panels)
    return figure


def _columns(method: xr.Dataset, plane: Plane) -> dict[str, np.ndarray]:
    """Of the figure's data: a method's reports, in order of time."""
    points = plane.points(method)
    columns = dict(zip(plane.names, np.moveaxis(points, -1, 0), strict=True))
    columns["track"] = method["identity"].values
    if "reflection" in method and method["reflection"].any():
        columns["reflection"] = method["reflection"].values
    return {name: values[~np.isnan(points[..., 1])] for name, values in columns.items()}


def gospa_against_time(results: StudyResults, drawing: Drawing) -> Figure:
    time_s = results.example["time_s"].values
    metrics = results.metrics.sel(results.shown_point | {"start": drawing.start})
    metrics = metrics.isel(frame=slice(len(time_s)))
    figure, (panel,) = panel_grid(
        [{}], 1, "Time (s)", QUANTITIES["gospa"].label, results.asked.width
    )
    keep(figure, {"time_s": time_s})
    draw_series(panel, time_s, metrics, "frame_gospa_m", method_styles(results.labels))
    log_scale(panel.yaxis)
    add_title(figure, point_title("All scenes", results.shown_point))
    shared_legend(figure, [panel])
    return figure


def error_against_age(results: StudyResults, drawing: Drawing) -> Figure:
    """If the number of targets is swept, a panel for each."""
    point = {key: value for key, value in results.shown_point.items() if key != "targets"}
    metrics = with_targets(results.metrics.sel(point | {"start": drawing.start}))
    shown, columns = facets(metrics, ["targets"] * ("targets" in results.swept))
    labels = "Frames since a target appeared", QUANTITIES["range"].label
    figure, panels = panel_grid(shown, columns, *labels, results.asked.width)
    styles = method_styles(results.labels)
    for panel, facet in zip(panels, shown, strict=True):
        draw_frames(panel, metrics.sel(facet), "age", "age_range_rmse_m", styles, [ONE_FRAME])
    log_scale(panels[0].yaxis)
    add_title(figure, point_title("Matched targets", point), results.caveat)
    shared_legend(figure, panels)
    return figure
