import shutil

import pytest
from support import Project

TINY = "trajectories: 6\nframes: 8\nmethods: [rdm, czt]\nradio: {subcarriers: 256, symbols: 65}\n"


@pytest.fixture
def fresh(tmp_path):
    """A project that has a tiny study, and has not run it."""
    project = Project(tmp_path / "déjà vu")
    project.write("tiny.yaml", TINY)
    return project


@pytest.fixture(scope="session")
def _finished_once(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("finished"))
    project.write("tiny.yaml", TINY)
    project.run()
    return project


@pytest.fixture
def finished(fresh, _finished_once):
    """One that has."""
    for name in ("results", ".snakemake"):
        shutil.copytree(_finished_once.folder / name, fresh.folder / name)
    return fresh
