import json

import matplotlib as mpl
import pytest
import yaml
from support import from_both_starts

from jcas.engines.fast import simulate
from jcas.figures.results import StudyResults
from jcas.figures.style import use_theme
from jcas.harness.loading import typed_settings
from jcas.jobs import aggregate, timing, trajectories
from jcas.rdm.frame import ANTENNA_RDMS
from jcas.scene.randomness import Stream, generators
from jcas.storage.layout import Results
from jcas.storage.tracks import write_tracks
from jcas.storage.truth import read_truth
from jcas.study.loading import load_study
from jcas.study.plan import Plan

TINY = {"trajectories": 4, "frames": 4, "radio": {"subcarriers": 256, "symbols": 65}}


@pytest.fixture
def scored(tmp_path):
    """Runs a small swept study in this process, up to its metrics."""

    def run(**keys):
        path, results = tmp_path / "study.yaml", Results(tmp_path)
        path.write_text(yaml.safe_dump(TINY | keys, sort_keys=False), encoding="utf-8")
        plan = Plan.of(load_study(path))
        for point in plan.points:
            _track(point, plan.methods, results)
        timing.main(plan.timing.json, str(results.extra(plan.timing.key)))
        (tmp_path / "plan.json").write_text(json.dumps(plan.record), encoding="utf-8")
        aggregate.main(str(tmp_path / "plan.json"), str(tmp_path))
        return StudyResults(tmp_path / "study")

    with mpl.rc_context():
        use_theme()
        yield run


def _track(point, methods, results):
    study, (batch,), indices = point.study, point.batches, range(point.study.trajectories)
    path = results.trajectories(point.truth.key, batch)
    trajectories.main(point.truth.json, batch, str(path))
    truth = read_truth(path)
    streams = generators(study.seed, Stream.SIGNAL, indices)
    frames = list(simulate(truth, study, streams, [ANTENNA_RDMS] * (study.receiver.beams == "all")))
    for method in methods:
        task = point.tracks[method.name]
        settings = typed_settings(method.module, task.parameters["settings"])
        tracks = from_both_starts(method.module, frames, truth.state[0], settings)
        write_tracks(results.tracks(task.key, batch), tracks, truth.time_s, indices, {})
