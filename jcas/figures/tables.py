"""A study's tables."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from jcas.figures.catalogue import table_names
from jcas.figures.formats import Column, Table, significant
from jcas.figures.labels import key_label, value_label
from jcas.figures.reference import PUBLISHED, is_papers_scenario
from jcas.figures.results import StudyResults
from jcas.metrics.scores import detection_of

HEADINGS = {
    "range_rmse_m": "Range (m)",
    "velocity_rmse_mps": "Velocity (m/s)",
    "angle_rmse_deg": "Angle (°)",
    "position_error_m": "Position (m)",
}
REPORTS = {"reports_per_target": "Reports a target"}


def tables(results: StudyResults) -> dict[str, Table]:
    """By name, the headline first."""
    makers: dict[str, Callable[[StudyResults], Table]] = {
        "range_by_point": range_by_point,
        "rmse": partial(rmse, start="known"),
        "rmse_estimated": partial(rmse, start="estimated"),
        "detection": detection,
        "targets": several_targets,
        "resolution": resolution,
        "percentiles": percentiles,
        "complexity": complexity,
    }
    return {
        name: makers[name](results)
        for name in table_names(results.outline, results.asked.shown_start)
    }


def shows_paper(results: StudyResults) -> bool:
    """Whether the table of the known start has the paper's values beside it."""
    is_published = any(name in PUBLISHED for name in results.labels)
    return is_published and not results.swept and is_papers_scenario(results.study)


def rmse(results: StudyResults, start: str) -> Table:
    metrics = results.metrics.sel(start=start)
    has_reference = start == "known" and shows_paper(results)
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
    start = results.asked.shown_start
    errors = results.metrics["settled_range_rmse_m"].sel(start=start)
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
    return Table(f"Range RMSE in m after settling, {start} start", columns)


def detection(results: StudyResults) -> Table:
    metrics, start = results.metrics.sel(start=results.asked.shown_start), _start(results)
    scores = {"false_alarms_per_frame": ("False alarms a frame", "Stated rate")}
    title = f"False alarms, {start}. The stated rate is for noise alone"
    if results.outline.has_target:
        scores = {"detection_probability": ("Detection probability", "Theory")} | scores
        title = (
            f"Detection, {start}. Theory is for one frame with the whole array's gain, "
            "and the stated rate for noise alone"
        )
    columns = list(_index(results, by_method=True))
    for score, (heading, theory) in scores.items():
        headings = {"": heading, "_low": "95 % low", "_high": "95 % high", "_theory": theory}
        for suffix, text in headings.items():
            by_method = metrics[score + suffix].broadcast_like(metrics[score])
            values = by_method.where(metrics[score].notnull()).values.ravel()
            texts = [f"{value:.4g}".replace("nan", "") for value in values]
            columns.append(Column(score + suffix, text, list(values), texts))
    if results.outline.has_reports:
        columns.append(_scores(results, REPORTS)[-1])
    has_gaps = len(results.detectors) < len(results.labels)
    gaps = "A method without a detector has no scores" * has_gaps
    return Table(". ".join(filter(None, [title, results.caveat, gaps])), columns)


def several_targets(results: StudyResults) -> Table:
    groups = filter(None, (re.fullmatch(detection_of("(.+)"), str(x)) for x in results.metrics))
    title = (
        f"{'Several targets' if results.outline.has_several else 'One target'}, {_start(results)}: "
        "GOSPA with its parts, detection, identity, and the errors of the matched targets"
    )
    headings = {
        "gospa_m": "GOSPA (m)",
        "gospa_m_low": "95 % low",
        "gospa_m_high": "95 % high",
        "gospa_localisation_m": "Localisation (m)",
        "gospa_missed_m": "Missed (m)",
        "gospa_false_m": "False (m)",
        "detection_probability": "Detected",
        **{group[0]: f"Of {group[1]}" for group in groups},
        "false_alarms_per_frame": "False alarms",
        **(REPORTS if results.outline.has_reports else {}),
        "id_switches": "Switches",
        "switch_free_share": "Switch-free",
        "range_rmse_m": "Range (m)",
        "range_coverage": "Coverage",
    }
    if np.any(results.metrics.get("overflow_share", 0) > 0):
        headings["overflow_share"] = "Overflow"
    return Table(title, _scores(results, headings))


def resolution(results: StudyResults) -> Table:
    title = (
        f"A pair, {_start(results)}: the share of frames resolved, and their RMSE beside the joint "
        "Cramér-Rao bound (one frame, known waveform, mean over the echoes' relative phase)"
    )
    headings = {
        "resolved_share": "Resolved",
        "resolved_share_low": "95 % low",
        "resolved_share_high": "95 % high",
    }
    for variable, heading in list(HEADINGS.items())[:3]:
        headings |= {f"resolved_{variable}": heading, variable.replace("rmse", "pair_crb"): "Bound"}
    title = ". ".join(filter(None, [title, results.caveat]))
    return Table(title, _scores(results, headings | {"gospa_m": "GOSPA (m)"}))


def percentiles(results: StudyResults) -> Table:
    title = (
        f"Percentiles of the errors after settling, {_start(results)}. Missed: the share of "
        "targets with no report within a cell. Of several targets, those add no error"
    )
    headings = {
        "settled_position_p90_m": "Position 90 % (m)",
        "settled_position_p95_m": "Position 95 % (m)",
        "settled_velocity_p90_mps": "Velocity 90 % (m/s)",
        "settled_velocity_p95_mps": "Velocity 95 % (m/s)",
        "settled_outlier_share": "Missed",
        "false_alarms_per_frame": "False alarms",
    }
    return Table(title, _scores(results, headings))


def _start(results: StudyResults) -> str:
    start = results.asked.shown_start
    return f"{start} start" + " of a lone target" * (
        start == "known" and results.outline.has_several
    )


def _scores(results: StudyResults, headings: dict[str, str]) -> list[Column]:
    """A row for each point and method."""
    metrics = results.metrics.sel(start=results.asked.shown_start)
    columns = list(_index(results, by_method=True))
    for variable, heading in headings.items():
        values = metrics[variable].broadcast_like(metrics["gospa_m"]).values.ravel()
        texts = [significant(value) if value else "0" for value in values]
        columns.append(Column(variable, heading, list(values), texts))
    return columns


def complexity(results: StudyResults) -> Table:
    flops = results.metrics["flops"].values.ravel()
    texts = [significant(count / 1e6) for count in flops]
    columns = list(_index(results, by_method=True))
    columns.append(Column("flops", "Transform (MFLOPs)", list(np.rint(flops)), texts))
    for variable, heading in (("cpu_time_s", "Transform (ms)"), ("method_cpu_time_s", "Own (ms)")):
        times_s = results.metrics[variable].values.ravel()
        texts = [significant(time_s * 1e3) for time_s in times_s]
        columns.append(Column(variable, heading, list(times_s), texts))
    title = (
        "Cost of a frame: the whole-frame transform that a built-in method stands for, "
        "and the method's own CPU time on the gated RDM"
    )
    return Table(title, columns)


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
