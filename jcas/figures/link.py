"""Communication against sensing."""

from itertools import product

import numpy as np
from matplotlib.figure import Figure

from jcas.figures.catalogue import Drawing
from jcas.figures.labels import key_label, key_unit, setting_label
from jcas.figures.results import StudyResults
from jcas.figures.style import (
    BOUND,
    MARKERS,
    PAGE_WIDTH_IN,
    log_scale,
    method_styles,
    new_figure,
    printable,
    shared_legend,
)

SPLIT = "beam.terminal_share"


def tradeoff(results: StudyResults, drawing: Drawing) -> Figure:
    key = SPLIT if SPLIT in results.swept else results.swept[0]
    others = [other for other in results.swept if other != key]
    metrics = results.metrics.sel(start=drawing.start).sortby(key)
    x = metrics[key].values
    x = x / key_unit(key)[1] if x.dtype.kind in "if" else np.array(list(map(printable, x)))

    joined = {} if x.dtype.kind in "if" else {"linestyle": ""}

    figure = new_figure(PAGE_WIDTH_IN, 3.2)
    rates, trade = figure.subplots(1, 2, sharey=True)
    for index, values in enumerate(product(*(metrics[other].values for other in others))):
        facet = dict(zip(others, values, strict=True))
        line = metrics.sel(facet)
        counted = line["bit_error_rate"].where(line["bit_error_rate"] > 0).values
        if line["bit_error_rate"].isnull().all():
            continue
        label = ", ".join(["Counted", *(setting_label(*setting) for setting in facet.items())])
        marker = MARKERS[index % len(MARKERS)]
        rates.plot(x, counted, f"k{marker}", mfc="none", mew=0.7, ms=5, label=printable(label))
        theory = np.where(counted > 0, line["bit_error_rate_theory"], np.nan)
        rates.plot(x, theory, "_" if joined else "-", mew=0.8, ms=12, label="Theory", **BOUND)
        for name, style in method_styles(results.labels).items():
            trade.plot(
                line["settled_range_rmse_m"].sel({"method": name}), counted, **style | joined
            )
    log_scale(rates.yaxis)
    log_scale(trade.xaxis)
    rates.set(xlabel=key_label(key), ylabel="Bit error rate")
    trade.set(xlabel="Range RMSE after settling, estimated start (m)")
    shared_legend(figure, [rates, trade])
    return figure
