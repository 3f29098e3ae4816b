"""A study's tables."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from jcas.figures.formats import Column, Table, significant
from jcas.figures.labels import key_label, value_label
from jcas.figures.reference import PUBLISHED, is_papers_scenario
from jcas.figures.results import StudyResults

HEADINGS = {
    "range_rmse_m": "Range (m)",
    "velocity_rmse_mps": "Velocity (m/s)",
    "angle_rmse_deg": "Angle (°)",
    "position_error_m": "Position (m)",
}


def tables(results: StudyResults) -> dict[str, Table]:
    """By name, the headline first."""
    return ({"range_by_point": range_by_point(results)} if results.swept else {}) | {
        "rmse": rmse(results, "known"),
        "rmse_estimated": rmse(results, "estimated"),
        "complexity": complexity(results),
    }


def rmse(results: StudyResults, start: str) -> Table:
    metrics = results.metrics.sel(start=start)
    has_reference = start == "known" and not results.swept and is_papers_scenario(results.study)
    columns = list(_index(results, by_method=True))

    def measured(variable: str, heading: str) -> Column:
        values = metrics[variable].values.ravel()
        return Column(variable, heading, list(values), [significant(value) for value in values])

    for variable, heading in HEADINGS.items():
        columns.append(measured(variable, heading))
        if variable == "range_rmse_m":
            columns += [measured(f"{variable}_{end}", f"95 % {end}") for end in ("low", "high")]
        if has_reference:
            texts = [PUBLISHED.get(name, {}).get(variable, "") for name in results.labels]
            columns.append(Column(f"paper_{variable}", "Paper", texts, texts))
    columns.append(measured("settled_range_rmse_m", "Settled range (m)"))
    if start == "estimated":
        columns.append(measured("range_coverage", "Range coverage"))
    title = f"RMSE and mean position error, {start} start"
    return Table(title + "; 'Paper' is the published value" * has_reference, columns)


def range_by_point(results: StudyResults) -> Table:
    errors = results.metrics["settled_range_rmse_m"].sel(start="estimated")
    columns = list(_index(results, by_method=False))
    for name, label in results.labels.items():
        values = errors.sel({"method": name}).values.ravel()
        columns.append(Column(name, label, list(values), [significant(value) for value in values]))
    if results.has_link:
        for variable, heading in (
            ("bit_error_rate", "BER"),
            ("bit_error_rate_theory", "BER, theory"),
        ):
            rates = results.metrics[variable].values.ravel()
            texts = [f"{rate:.2e}".replace("nan", "") for rate in rates]
            columns.append(Column(variable, heading, list(rates), texts))
    return Table("Range RMSE in m after settling, estimated start", columns)


def complexity(results: StudyResults) -> Table:
    flops, times_s = (results.metrics[name].values.ravel() for name in ("flops", "cpu_time_s"))
    columns = [
        *_index(results, by_method=True),
        Column("flops", "MFLOPs", list(np.rint(flops)), [significant(x / 1e6) for x in flops]),
        Column("cpu_time_s", "Time (ms)", list(times_s), [significant(x * 1e3) for x in times_s]),
    ]
    return Table("Cost of a whole frame: FLOPs by the paper's counts, and measured time", columns)


def _index(results: StudyResults, by_method: bool) -> Iterator[Column]:
    """The columns that say which row is which."""
    keys = results.swept + ["method"] * by_method
    rows = product(*(results.metrics[key].values.tolist() for key in keys))
    values: tuple[Any, ...]
    for key, values in zip(keys, zip(*rows, strict=True), strict=True):
        if key == "method":
            labels = [results.labels[name] for name in values]
            yield Column(key, "Method", list(values), labels, is_number=False)
        else:
            texts = [value_label(key, value) for value in values]
            yield Column(key, key_label(key), list(values), texts, not isinstance(values[0], str))
