"""Which figures and tables a study has. The workflow reads this, so it imports no plotting."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from jcas.harness.tracks import STARTS

ERRORS = ("range", "velocity", "angle", "position")
SHARES = ("outliers", "lost")
GOSPA = ("gospa", "gospa_localisation", "gospa_missed", "gospa_false")
PAIR = ("resolved", "resolved_range", "resolved_velocity", "resolved_angle")
COST_KEYS = {"n_czt", "zero_padding", "radio.bandwidth_hz", "radio.subcarriers", "radio.symbols"}
THRESHOLD_KEY = "false_alarm_rate"
# The values of this key share a panel, since they are there to be compared.
OVERLAID_KEY = "receiver.beams"
FIGURE_FORMATS = ("png", "pdf")
TABLE_FORMATS = ("csv", "md", "tex")


class Drawing(NamedTuple):
    """A figure: its file name, its kind (which names its caption), and what it shows."""

    name: str
    kind: str
    start: str = "estimated"  # settled errors differ little by start, and the tables have both
    key: str = ""
    quantities: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outline:
    """What decides a study's figures and tables. It is known before the study has run."""

    swept: list[str]
    has_link: bool = False
    has_detector: bool = False
    has_target: bool = True  # at some point of the sweep
    has_noise_alone: bool = False  # likewise
    has_several: bool = False  # likewise
    has_pair: bool = False  # likewise: two targets at a set separation, and no others
    has_percentiles: bool = False  # earlier results lack them
    shown_point: int = 0  # for the figures of one point: the middle of those with the most targets

    @classmethod
    def of(cls, plan: Mapping[str, Any]) -> "Outline":
        """From the record of a plan."""
        studies = [point["study"] for point in plan["points"]]
        targets = [study["targets"] for study in studies]
        most = max(targets)
        fullest = [index for index, count in enumerate(targets) if count == most]
        return cls(
            swept=list(plan["sweep"]["values"]),
            has_link=any(point["link"] for point in plan["points"]),
            has_detector=any(plan["thresholded"]),
            has_target=any(targets),
            has_noise_alone=0 in targets,
            has_several=most > 1,
            has_pair=any(x["targets"] == 2 and x["scene"]["paths"] == "pair" for x in studies),
            has_percentiles=any(targets),
            shown_point=fullest[len(fullest) // 2],
        )

    @property
    def has_example(self) -> bool:
        return not self.swept or self.has_several

    @property
    def has_roc(self) -> bool:
        return self.has_detector and self.has_target and THRESHOLD_KEY in self.swept


def drawings(outline: Outline) -> list[Drawing]:
    """The figures of a study."""
    swept, figures = outline.swept, []
    if not swept:
        figures.append(Drawing("rdm_zoom", "rdm_zoom"))
    if outline.has_several:
        figures += [Drawing("tracks", "tracks"), Drawing("tracks_vs_time", "tracks_in_time")]
        figures += [Drawing("gospa_vs_time", "gospa_in_time"), Drawing("range_vs_age", "ages")]
    elif not swept and outline.has_target:
        figures.append(Drawing("scenario", "scenario", "known"))
        figures += [Drawing(f"range_vs_frame_{start}", "frames", start) for start in STARTS]

    kinds: dict[str, tuple[str, ...]] = {}
    if outline.has_several:
        kinds["gospa"] = GOSPA
        kinds |= {"resolution": PAIR} if outline.has_pair else {"errors": ERRORS}
    elif outline.has_target:
        kinds |= {"errors": ERRORS, "failures": SHARES}
    if outline.has_detector or outline.has_several:
        kinds["detection"] = ("detection",) * outline.has_target + ("false_alarms",)
    # Errors against these would only repeat what the figures against the other keys show.
    is_one_or_none = outline.has_noise_alone and not outline.has_several
    repeating = {OVERLAID_KEY, "targets"} if is_one_or_none else {OVERLAID_KEY}
    error_keys = [key for key in swept if key not in repeating] or swept
    for kind, quantities in kinds.items():
        keys = swept if kind == "detection" else error_keys
        # With one key the panels are the quantities. With more, they are the other keys' values.
        is_joint = len(swept) == 1 and len(quantities) > 1
        groups = {kind: quantities} if is_joint else {name: (name,) for name in quantities}
        for key, (name, shown) in product(keys, groups.items()):
            figures.append(Drawing(f"{name}_vs_{key}", kind, key=key, quantities=shown))

    if outline.has_percentiles:
        for name in ("position", "velocity"):
            figures.append(Drawing(f"{name}_distribution", "distribution", quantities=(name,)))
    if outline.has_roc:
        figures.append(Drawing("roc", "roc", key=THRESHOLD_KEY))
    if outline.has_target and not outline.has_several and (not swept or COST_KEYS & set(swept)):
        figures.append(Drawing("accuracy_vs_cost", "cost"))
    if outline.has_target and swept and outline.has_link:
        figures.append(Drawing("link_tradeoff", "link"))
    return figures


def table_names(outline: Outline) -> list[str]:
    """The tables of a study, the headline first."""
    return [*_score_tables(outline), *["percentiles"] * outline.has_percentiles, "complexity"]


def _score_tables(outline: Outline) -> list[str]:
    if outline.has_several:
        return ["resolution"] * outline.has_pair + ["targets", "detection"]
    errors = ["range_by_point"] * bool(outline.swept) + ["rmse", "rmse_estimated"]
    compares_beams = outline.has_detector and OVERLAID_KEY in outline.swept
    if outline.has_noise_alone or outline.has_roc or compares_beams:
        return ["detection", *errors * outline.has_target]
    return errors + ["detection"] * outline.has_detector


def figure_path(folder: Path, name: str, extension: str) -> Path:
    return folder / "figures" / f"{name}.{extension}"


def table_path(folder: Path, name: str, extension: str) -> Path:
    return folder / "tables" / f"{name}.{extension}"


def overview_path(folder: Path) -> Path:
    return table_path(folder, "overview", "html")


def stamp_path(folder: Path, code: str) -> Path:
    """An empty file named after the plotting code, so that new code draws anew in any copy."""
    return folder / f".drawn-by-{code}"
