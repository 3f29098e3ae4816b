"""Score a study's tracks, and write all that its figures and tables need."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from jcas.methods.registry import find_method
from jcas.metrics.bounds import bound_variances
from jcas.metrics.cost import Transform
from jcas.metrics.scores import Scoreboard, frame_mean
from jcas.metrics.tally import Tally
from jcas.storage.layout import Results
from jcas.storage.metrics import write_example, write_metrics, write_summary, write_timings
from jcas.storage.netcdf import opened, parameters_of
from jcas.storage.tracks import read_tracks
from jcas.storage.truth import read_truth
from jcas.study.points import expand
from jcas.study.schema import Study, Sweep


def main(plan_path: str, root: str) -> None:
    plan, results = json.loads(Path(plan_path).read_text(encoding="utf-8")), Results(Path(root))
    sweep = Sweep.model_validate(plan["sweep"])
    studies = [point.study for point in expand(sweep)]
    path = results.metrics(sweep.name)

    rows = [_score(*pair, results) for pair in zip(studies, plan["points"], strict=True)]
    write_summary(path.with_name("summary.csv"), plan, rows)
    times_s = _times(studies, results.extra(plan["timing"]))
    write_timings(path.with_name("timings.nc"), plan, times_s)
    if plan["example"]:
        write_example(path.with_name("example.nc"), plan, results)
    write_metrics(path, plan, Path(plan_path).stem, rows)


def _score(study: Study, keys: dict[str, Any], results: Results) -> dict[str, np.ndarray]:
    """One point's metrics (method, start[, frame]), FLOPs (method,) and bounds ()."""
    boards = {key: Scoreboard() for key in keys["tracks"].values()}
    bounds: dict[str, Tally] = defaultdict(Tally)
    for batch in keys["batches"]:
        truth = read_truth(results.trajectories(keys["trajectories"], batch)).state
        for key, board in boards.items():
            board.add(read_tracks(results.tracks(key, batch)), truth, study.radio, study.settling)
        for name, variance in bound_variances(study, truth).items():
            bounds[name].add(frame_mean(np.broadcast_to(variance, truth.shape[:2])))

    by_method = [board.metrics() for board in boards.values()]
    flops = [
        transform.flops + find_method(name).extra_flops if transform else np.nan
        for name, transform in zip(study.methods, _transforms(study), strict=True)
    ]
    return (
        {name: np.array([metrics[name] for metrics in by_method]) for name in by_method[0]}
        | {"flops": np.array(flops)}
        | {name: np.sqrt(tally.interval()[0]) for name, tally in bounds.items()}
    )


def _transforms(study: Study) -> list[Transform | None]:
    kinds = [find_method(name).transform for name in study.methods]
    return [Transform.of(kind, study.radio, study) if kind else None for kind in kinds]


def _times(studies: list[Study], path: Path) -> np.ndarray:
    """(point, method)."""
    with opened(path, "transform_times") as dataset:
        transforms = map(tuple, parameters_of(dataset)["transforms"])
        timed: dict[Any, float] = dict(zip(transforms, dataset["cpu_time_s"][:], strict=True))
    return np.array([[timed.get(item, np.nan) for item in _transforms(study)] for study in studies])
