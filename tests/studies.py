"""Fixtures that load a study, and that run one in this process."""

import matplotlib as mpl
import pytest
import yaml
from support import ROOT

from jcas.figures.catalogue import drawings
from jcas.figures.drawing import PAINTERS
from jcas.figures.results import StudyResults
from jcas.figures.style import use_theme
from jcas.study.graph import Graph
from jcas.study.jobs import aggregate, detect, example, link, simulate, timing, track, trajectories
from jcas.study.loading import load_study
from jcas.study.run import Run

TINY = {"trajectories": 4, "frames": 4, "radio": {"subcarriers": 256, "symbols": 65}}


def figure_of(results, name):
    (drawing,) = (each for each in drawings(results.outline) if each.name == name)
    figure = PAINTERS[drawing.kind](results, drawing)
    figure.get_layout_engine().execute(figure)
    return figure


def configured(study, results):
    options = {"studies": [str(study)], "results_dir": results, "max_disk_gb": 50}
    run = Run.configure(options, ROOT / "config/studies")
    return run, Graph(run)


def fill_cache(graph, jobs):
    """Run jobs of simulated studies in this process, as their rules do."""
    for job in jobs:
        task, output = graph.task(job), str(graph.path(job))
        inputs = {name: str(graph.path(x)) for name, x in graph.sources(job).items()}
        if task.stage in ("detections", "tracks"):
            inputs["method"] = "".join(task.files)
            named = (f"{name}={path}" for name, path in inputs.items())
            (track if task.stage == "tracks" else detect).main(task.json, job.batch, output, *named)
        elif task.stage == "extras":
            (example if inputs else timing).main(task.json, output, *inputs.values())
        else:
            module = {"trajectories": trajectories, "rdms": simulate, "links": link}[task.stage]
            module.main(task.json, job.batch, output, *inputs.values(), *task.files)


@pytest.fixture
def scored(tmp_path):
    """Runs a small study in this process, up to its metrics."""

    def run(**keys):
        path = tmp_path / "study.yaml"
        path.write_text(yaml.safe_dump(TINY | keys, sort_keys=False), encoding="utf-8")
        run, graph = configured(path, tmp_path)
        fill_cache(graph, graph.behind(run.plans, only_missing=True))
        run.record("study")
        aggregate.main(str(run.results.plan("study", run.plans["study"].key)), str(tmp_path))
        return StudyResults(tmp_path / "study")

    with mpl.rc_context():
        use_theme()
        yield run


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        path = tmp_path / "study.yaml"
        path.write_bytes(text.encode(encoding))
        return load_study(path)

    return load
