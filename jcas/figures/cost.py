"""Accuracy against cost."""

from matplotlib.figure import Figure

from jcas.figures.catalogue import COST_KEYS, Drawing
from jcas.figures.labels import key_name
from jcas.figures.results import StudyResults
from jcas.figures.style import PAGE_WIDTH_IN, log_scale, method_styles, new_figure, shared_legend

COSTS = {
    "flops": ("FLOPs a frame", 1),
    "cpu_time_s": ("Measured time of the whole-frame transform (ms)", 1e3),
}


def accuracy_against_cost(results: StudyResults, drawing: Drawing) -> Figure:
    metrics = results.metrics.sel(start=drawing.start)
    along = [key for key in results.swept if key in COST_KEYS][-1:]
    metrics = metrics.sortby(along).transpose(*along, ...) if along else metrics

    figure = new_figure(PAGE_WIDTH_IN, 3.1)
    panels = figure.subplots(1, 2, sharey=True)
    for panel, (cost, (label, scale)) in zip(panels, COSTS.items(), strict=True):
        for name, style in method_styles(results.labels).items():
            method = metrics.sel({"method": name})
            # A column, and so a line, for each combination of the other swept keys.
            x, error, low, high = (
                method[variable].values.reshape(method.sizes[along[0]] if along else 1, -1)
                for variable in (cost, *(f"settled_range_rmse_m{s}" for s in ("", "_low", "_high")))
            )
            size = style["markersize"] * (1 if along else 1.6)
            panel.plot(scale * x, error, **style | {"markersize": size})
            panel.vlines(scale * x.ravel(), low.ravel(), high.ravel(), color=style["color"], lw=0.7)
        log_scale(panel.xaxis, large=cost == "flops")
        log_scale(panel.yaxis)
        panel.set_xlabel(label)
    panels[0].set_ylabel("Range RMSE (m)")
    lines = f"; lines run through {key_name(along[0])}" if along else ""
    figure.suptitle(f"{drawing.start.capitalize()} start, after settling{lines}")
    shared_legend(figure, panels)
    return figure
