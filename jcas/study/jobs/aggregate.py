"""Score a study's tracks, and write all that its figures and tables need."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from jcas.detection.settings import window_choice
from jcas.files.results.layout import Results
from jcas.files.results.netcdf import opened, parameters_of
from jcas.files.results.tracks import read_tracks
from jcas.files.results.truth import read_truth, scored_frames
from jcas.methods.runner.registry import PUBLISHED, REGISTRY
from jcas.metrics.bodies import extent_of
from jcas.metrics.cost import Transform
from jcas.metrics.link import theoretical_bit_error_rate
from jcas.metrics.scoreboard import Scoreboard
from jcas.metrics.tally import Tally
from jcas.notices import note
from jcas.study.outline import Outline
from jcas.study.outputs import write_example, write_metrics, write_summary, write_timings
from jcas.study.schema import Study
from jcas.study.theory import Theory

WINDOW_SHARE = "cfar_window_share"


def main(plan_path: str, root: str) -> None:
    plan, results = json.loads(Path(plan_path).read_text(encoding="utf-8")), Results(Path(root))
    path, outline = results.metrics(plan["sweep"]["name"]), Outline.of(plan)
    transform_times_s = _transform_times(results.extra(plan["timing"]))

    rows, timings = [], []
    for keys in plan["points"]:
        study = Study(**keys["study"])
        metrics, own_times_s = _score(study, keys, results)
        flops, times_s = _transform_costs(study, plan, transform_times_s)
        link = _score_link(study, keys, results) if outline.has_link else {}
        rows.append(metrics | {"flops": flops} | link)
        timings.append({"cpu_time_s": times_s, "method_cpu_time_s": own_times_s})

    rows = _completed(rows)
    if WINDOW_SHARE in rows[0]:
        note(window_choice(float(np.nanmean([row[WINDOW_SHARE] for row in rows]))))
    write_summary(path.with_name("summary.csv"), plan, rows)
    write_timings(path.with_name("timings.nc"), plan, timings)
    if outline.has_example:
        write_example(path.with_name("example.nc"), plan, outline.shown_point, results)
    write_metrics(path, plan, rows, plan=Path(plan_path).stem, outline=json.dumps(asdict(outline)))


def _score(
    study: Study, keys: dict[str, Any], results: Results
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """One point's metrics (method, start[, frame]) and theory (), and its methods' own times."""
    boards = {name: Scoreboard(study.gospa) for name in keys["tracks"]}
    theory = Theory(study)
    times_s, shares, sizes = [], [], []
    for batch in keys["batches"]:
        truth = read_truth(path := results.trajectories(keys["trajectories"], batch))
        groups = [own.group for own in truth.all_traits[0]]
        about = scored_frames(path)[:, None, None], extent_of(truth, study), groups
        for name, key in keys["tracks"].items():
            tracks = read_tracks(results.tracks(key, batch))
            if any(name == method.name for method in PUBLISHED):
                # Those that report no edge are known to search without a window.
                tracks = replace(tracks, reports_edge=True)
            boards[name].add(tracks, truth.state, study.radio, study.settling, *about)
            times_s.append(tracks.cpu_time_s)
            shares.append(tracks.window_share)
        sizes.append(truth.state.shape[1])
        theory.add(truth)

    by_method = _completed([board.metrics() for board in boards.values()])
    metrics = {name: np.array([each[name] for each in by_method]) for name in by_method[0]}
    own_times_s, share = np.average(np.reshape([times_s, shares], (2, len(sizes), -1)), 1, sizes)
    metrics |= {} if np.isnan(share).all() else {WINDOW_SHARE: share}
    return metrics | theory.metrics(), own_times_s


def _completed(rows: list[dict[str, np.ndarray]]) -> list[dict[str, np.ndarray]]:
    """Each with every metric that any has, as NaN where it does not apply."""
    blanks = {name: np.full_like(x, np.nan) for row in rows for name, x in row.items()}
    return [blanks | row for row in rows]


def _transform_costs(
    study: Study, plan: dict[str, Any], times_s: dict[tuple[Any, ...], float]
) -> np.ndarray:
    """(2, method): FLOPs and time. What a user's method needs of a whole frame is not known."""
    costs = np.full((2, len(plan["names"])), np.nan)
    for index, (kind, extra_flops) in enumerate(plan["costs"]):
        if plan["names"][index] in REGISTRY:
            transform = Transform.of(kind, study.grid, study)
            maps = study.radio.antennas if kind == "gate" and study.receiver.beams == "all" else 1
            costs[:, index] = maps * transform.flops + extra_flops, maps * times_s[transform]
    return costs


def _score_link(study: Study, keys: dict[str, Any], results: Results) -> dict[str, np.ndarray]:
    names = [f"bit_error_rate{suffix}" for suffix in ("", "_low", "_high", "_theory")]
    if not keys["link"]:
        return dict.fromkeys(names, np.array(np.nan))
    counted, expected = Tally(), Tally()
    for batch in keys["batches"]:
        with opened(results.link(keys["link"], batch), "link") as dataset:
            counted.add(dataset["bit_error_rate"][:][..., None])
            snr = 10 ** (dataset["terminal_snr_db"][:] / 10)
        expected.add(theoretical_bit_error_rate(snr, study.modulation)[..., None])
    return dict(zip(names, (*counted.mean().interval(), expected.mean().value), strict=True))


def _transform_times(path: Path) -> dict[tuple[Any, ...], float]:
    with opened(path, "transform_times") as dataset:
        timed = map(tuple, parameters_of(dataset)["transforms"])
        return dict(zip(timed, dataset["cpu_time_s"][:], strict=True))
