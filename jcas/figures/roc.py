"""The receiver operating characteristic: detections against false alarms at each threshold."""

from collections.abc import Collection

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jcas.figures.catalogue import Drawing
from jcas.figures.curves import (
    Styles,
    mark_none_seen,
    method_curves,
    reference_curves,
    with_interval,
)
from jcas.figures.panels import facets, overlays, panel_grid, with_targets
from jcas.figures.plotted import keep, keep_curve
from jcas.figures.quantities import QUANTITIES
from jcas.figures.results import StudyResults
from jcas.figures.style import SHARE_LIMITS, add_title, log_scale, method_styles, shared_legend

DETECTION, FALSE_ALARMS = QUANTITIES["detection"], QUANTITIES["false_alarms"]


def operating_characteristic(results: StudyResults, drawing: Drawing) -> Figure:
    """A panel for each combination of the other swept keys. Each marker is a rate that was run.

    False alarms are always the measured ones: in noise alone if the study has it.
    """
    metrics = results.metrics.sel(start=drawing.start).sortby(drawing.key)
    in_noise_alone = "targets" in results.swept and 0 in metrics["targets"]
    if in_noise_alone:
        names = [FALSE_ALARMS.variable + suffix for suffix in ("", "_low", "_high")]
        in_noise = metrics[names].sel(targets=0, drop=True)
        metrics = with_targets(metrics).assign(in_noise.data_vars)
    shown, columns = facets(metrics, [key for key in results.swept if key != drawing.key])
    styles = method_styles(results.labels)
    styles = {name: styles[name] for name in results.detectors}

    x_label = "False alarms a frame, " + ("in noise alone" if in_noise_alone else "beside targets")
    figure, panels = panel_grid(shown, columns, x_label, DETECTION.label, results.asked.width)
    for panel, facet in zip(panels, shown, strict=True):
        _draw(panel, metrics.sel(facet), drawing.key, styles, results.outline.thresholded)
        log_scale(panel.xaxis)
        panel.set_ylim(SHARE_LIMITS)
    add_title(figure, f"{drawing.start.capitalize()} start", results.caveat)
    shared_legend(figure, panels)
    return figure


def _draw(
    panel: Axes, metrics: xr.Dataset, key: str, styles: Styles, thresholded: Collection[str]
) -> None:
    stated, parts = metrics[key].values, list(overlays(metrics, key))
    keep(panel.figure, {key: stated})
    none_seen = []
    for part, name, style in method_curves(parts, styles):
        detection = with_interval(part.metrics, DETECTION.variable, name)
        alarms = with_interval(part.metrics, FALSE_ALARMS.variable, name)
        if name not in thresholded and not np.ptp([detection[0], alarms[0]], axis=1).any():
            # It ignores the rate, and so has one operating point.
            detection, alarms, style = detection[:, :1], alarms[:, :1], style | {"linestyle": ""}
        keep_curve(panel, f"{name}{part.ending} {DETECTION.variable}", detection)
        keep_curve(panel, f"{name}{part.ending} {FALSE_ALARMS.variable}", alarms)
        rate, low, high = alarms
        seen, colour = rate > 0, style["color"]
        panel.plot(rate[seen], detection[0, seen], **style)
        panel.hlines(detection[0, seen], low[seen], high[seen], color=colour, linewidth=0.7)
        panel.vlines(rate[seen], *detection[1:, seen], color=colour, linewidth=0.7)
        none_seen.append((high[~seen], detection[0, ~seen], colour))
    for name, curve, style in reference_curves(parts, *DETECTION.references):
        keep(panel, {name: curve})
        panel.plot(stated, curve, **style)
    for limit, detected, colour in none_seen:
        mark_none_seen(panel, limit, detected, "3", colour)
