"""Score a study's tracks, and write all that its figures and tables need."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from jcas.metrics.bounds import bound_variances
from jcas.metrics.cost import Transform
from jcas.metrics.link import theoretical_bit_error_rate
from jcas.metrics.scores import Scoreboard, frame_mean
from jcas.metrics.tally import Tally
from jcas.storage.layout import Results
from jcas.storage.metrics import write_example, write_metrics, write_summary, write_timings
from jcas.storage.netcdf import opened, parameters_of
from jcas.storage.tracks import read_tracks
from jcas.storage.truth import read_truth
from jcas.study.schema import Study


def main(plan_path: str, root: str) -> None:
    plan, results = json.loads(Path(plan_path).read_text(encoding="utf-8")), Results(Path(root))
    studies = [Study(**point["study"]) for point in plan["points"]]
    path = results.metrics(plan["sweep"]["name"])

    transforms = [[Transform.of(kind, x.grid, x) for kind, _ in plan["costs"]] for x in studies]
    extra_flops = np.array([flops for _, flops in plan["costs"]])
    has_link = any(keys["link"] for keys in plan["points"])
    rows = [
        _score(study, keys, results)
        | {"flops": extra_flops + [transform.flops for transform in costs]}
        | (_score_link(study, keys, results) if has_link else {})
        for study, keys, costs in zip(studies, plan["points"], transforms, strict=True)
    ]
    write_summary(path.with_name("summary.csv"), plan, rows)
    times_s = _times(transforms, results.extra(plan["timing"]))
    write_timings(path.with_name("timings.nc"), plan, times_s)
    if plan["example"]:
        write_example(path.with_name("example.nc"), plan, results)
    write_metrics(path, plan, Path(plan_path).stem, rows)


def _score(study: Study, keys: dict[str, Any], results: Results) -> dict[str, np.ndarray]:
    """One point's metrics (method, start[, frame]) and bounds ()."""
    boards = {key: Scoreboard() for key in keys["tracks"].values()}
    bounds: dict[str, Tally] = defaultdict(Tally)
    for batch in keys["batches"]:
        truth = read_truth(results.trajectories(keys["trajectories"], batch)).state
        for key, board in boards.items():
            board.add(read_tracks(results.tracks(key, batch)), truth, study.radio, study.settling)
        for name, variance in bound_variances(study, truth).items():
            if study.recording.file and "quantisation" not in name:
                variance = np.nan  # a recording's SNR is not given
            bounds[name].add(frame_mean(np.broadcast_to(variance, truth.shape[:2])))

    by_method = [board.metrics() for board in boards.values()]
    metrics = {name: np.array([each[name] for each in by_method]) for name in by_method[0]}
    return metrics | {name: np.sqrt(tally.interval()[0]) for name, tally in bounds.items()}


def _score_link(study: Study, keys: dict[str, Any], results: Results) -> dict[str, np.ndarray]:
    names = [f"bit_error_rate{suffix}" for suffix in ("", "_low", "_high", "_theory")]
    if not keys["link"]:
        return dict.fromkeys(names, np.array(np.nan))
    counted, expected = Tally(), Tally()
    for batch in keys["batches"]:
        with opened(results.link(keys["link"], batch), "link") as dataset:
            counted.add(frame_mean(dataset["bit_error_rate"][:]))
            snr = 10 ** (dataset["terminal_snr_db"][:] / 10)
        expected.add(frame_mean(theoretical_bit_error_rate(snr, study.modulation)))
    return dict(zip(names, (*counted.interval(), expected.interval()[0]), strict=True))


def _times(transforms: list[list[Transform]], path: Path) -> np.ndarray:
    """(point, method)."""
    with opened(path, "transform_times") as dataset:
        timed = map(tuple, parameters_of(dataset)["transforms"])
        times_s = dict(zip(timed, dataset["cpu_time_s"][:], strict=True))
    return np.array([[times_s[transform] for transform in row] for row in transforms])
