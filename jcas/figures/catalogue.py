"""Which figures and tables a study has. The workflow reads this, so it imports no plotting."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

from jcas.study.figure_keys import DETECTION, ERRORS, GOSPA, PAIR, REPORTS, SHARES, Figures
from jcas.study.fingerprint import code_of, digest
from jcas.study.outline import OVERLAID_KEY, THRESHOLD_KEY, Outline
from jcas.tracking.tracks import STARTS

AS_NEEDED = Figures()
GROUPS = {
    "gospa": GOSPA,
    "resolution": PAIR,
    "errors": ERRORS,
    "failures": SHARES,
    "detection": DETECTION,
    "reports": REPORTS,
}
COST_KEYS = {"n_czt", "zero_padding", "radio.bandwidth_hz", "radio.subcarriers", "radio.symbols"}
FIGURE_FORMATS = ("png", "pdf", "csv")
TABLE_FORMATS = ("csv", "md", "tex")


class Drawing(NamedTuple):
    """A figure: its file name, its kind (which names its caption), and what it shows."""

    name: str
    kind: str
    start: str = "estimated"  # settled errors differ little by start, and the tables have both
    key: str = ""
    quantities: tuple[str, ...] = ()


def drawings(outline: Outline, asked: Figures = AS_NEEDED) -> list[Drawing]:
    """The figures of a study, the main one first."""
    swept, start = outline.swept, asked.shown_start
    figures = [*_against_keys(outline, asked)] if swept else [*_against_frame(outline, asked)]
    if outline.has_several:
        figures += [Drawing("tracks", "tracks"), Drawing("tracks_vs_time", "tracks_in_time")]
        figures += [Drawing("gospa_vs_time", "gospa_in_time"), Drawing("range_vs_age", "ages")]
    elif outline.has_target and outline.has_example:
        figures.append(Drawing("scenario", "scenario", start if asked.start != "auto" else "known"))
    figures += [Drawing("scene", "scene")] * outline.has_sketches
    figures += [Drawing("spectrogram", "spectrogram")] * outline.has_spectrograms
    if not swept:
        figures.append(Drawing("rdm_zoom", "rdm_zoom"))

    for name in ("position", "velocity") if outline.has_percentiles else ():
        if name in (asked.quantities or ERRORS):
            figures.append(Drawing(f"{name}_distribution", "distribution", start, "", (name,)))
    if outline.has_roc:
        figures.append(Drawing("roc", "roc", start, THRESHOLD_KEY))
    if outline.has_target and not outline.has_several and (not swept or COST_KEYS & set(swept)):
        figures.append(Drawing("accuracy_vs_cost", "cost", start))
    if outline.has_target and swept and outline.has_link:
        figures.append(Drawing("link_tradeoff", "link", start))
    return figures


def _against_frame(outline: Outline, asked: Figures) -> Iterator[Drawing]:
    is_lone = outline.has_target and not outline.has_several
    starts = STARTS[::-1] if asked.start == "auto" and is_lone else [asked.shown_start]
    for name, start in product(asked.quantities or ("range",) * is_lone, starts):
        yield Drawing(f"{name}_vs_frame_{start}", "frames", start, quantities=(name,))


def _against_keys(outline: Outline, asked: Figures) -> Iterator[Drawing]:
    yield from _against_steps(outline, asked) if outline.has_steps else ()
    swept, by_kind = outline.swept, dict[str, list[str]]()
    for name in asked.quantities or _suitable_quantities(outline):
        kind = next(kind for kind, names in GROUPS.items() if name in names)
        by_kind.setdefault(kind, []).append(name)

    # Errors against these would only repeat what the figures against the other keys show.
    is_one_or_none = outline.has_noise_alone and not outline.has_several
    repeating = {OVERLAID_KEY, "targets"} if is_one_or_none else {OVERLAID_KEY}
    error_keys = [key for key in swept if key not in repeating] or swept
    for kind, quantities in by_kind.items():
        # The last key changes fastest, and is mostly the one to read a curve along.
        keys = (swept if kind == "detection" else error_keys)[::-1]
        # With one key the panels are the quantities. With more, they are the other keys' values.
        is_joint = len(swept) == 1 and len(quantities) > 1 and not asked.separate
        groups = {kind: quantities} if is_joint else {name: [name] for name in quantities}
        for key, (name, shown) in product(keys, groups.items()):
            if not (key == "case" and outline.has_steps):
                yield Drawing(f"{name}_vs_{key}", kind, asked.shown_start, key, tuple(shown))


def _against_steps(outline: Outline, asked: Figures) -> Iterator[Drawing]:
    """The rows are the quantities, or else the other swept keys' values."""
    detection = ("detection" if outline.has_target else "false_alarms",) * outline.has_detector
    groups = {"scores": asked.quantities or (*REPORTS * outline.has_reports, *detection, "gospa")}
    if outline.has_target and not asked.quantities:
        groups["errors"] = PAIR if outline.has_pair else ERRORS
    if asked.separate or len(outline.swept) > 1:
        groups = {name: (name,) for names in groups.values() for name in names}
    for name, shown in groups.items():
        yield Drawing(f"{name}_vs_case", "steps", asked.shown_start, "case", shown)


def _suitable_quantities(outline: Outline) -> tuple[str, ...]:
    detection: tuple[str, ...] = DETECTION if outline.has_target else ("false_alarms",)
    reports = REPORTS * outline.has_reports
    if outline.has_several:
        return (*(PAIR + GOSPA if outline.has_pair else GOSPA + ERRORS), *detection, *reports)
    errors = (*ERRORS, *SHARES) * outline.has_target
    detection *= outline.has_detector
    return (detection + errors if outline.is_about_detection else errors + detection) + reports


def table_names(outline: Outline, start: str = "estimated") -> list[str]:
    """The tables of a study, with the headline for this start first."""
    scores = _score_tables(outline, start)
    return [*scores, *["percentiles"] * outline.has_percentiles, "complexity"]


def _score_tables(outline: Outline, start: str) -> list[str]:
    if outline.has_several:
        return ["resolution"] * outline.has_pair + ["targets", "detection"]
    by_start = ["rmse", "rmse_estimated"] if start == "known" else ["rmse_estimated", "rmse"]
    errors = ["range_by_point"] * bool(outline.swept) + by_start
    if outline.has_steps and outline.has_reports:
        return ["targets", "detection", *errors]
    if outline.is_about_detection:
        return ["detection", *errors * outline.has_target]
    return errors + ["detection"] * outline.has_detector


def figure_path(folder: Path, name: str, extension: str) -> Path:
    return folder / "figures" / f"{name}.{extension}"


def table_path(folder: Path, name: str, extension: str) -> Path:
    return folder / "tables" / f"{name}.{extension}"


def overview_path(folder: Path) -> Path:
    return table_path(folder, "overview", "html")


def closing_path(folder: Path) -> Path:
    return table_path(folder, "closing", "md")


def stamp_path(folder: Path, asked: Figures, plan: str) -> Path:
    """A file that holds the `figures` section which was drawn, and the names of its files.

    It is named after that section, the plotting code and the plan of the results, so that a change
    to any of them draws anew in any copy, whatever its dates.
    """
    return folder / f".drawn-by-{digest(code_of('jcas.figures.drawing'), asked.model_dump(), plan)}"


def stamps(folder: Path) -> list[Path]:
    return sorted(folder.glob(".drawn-by-*"))
