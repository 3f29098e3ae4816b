"""jcas as a user gets it: in a clean environment and an empty folder. See `make test-install`."""

import os
import re
import subprocess
import sys

import pytest
from support import ROOT, examples

import jcas


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, environment, tmp_path_factory):
    """The environment's variables. Its dependencies come from the package's own metadata."""
    pip = [environment / "bin/python", "-m", "pip", "--quiet"]
    source = f"git+{ROOT.as_uri()}"
    if request.param == "wheel":
        wheels = tmp_path_factory.mktemp("wheels")
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", wheels, ROOT], check=True)
        (source,) = wheels.iterdir()
    # The second installation reuses the first's dependencies. Only what is imported gets compiled.
    pins = ROOT / "envs/requirements.txt"
    subprocess.run([*pip, "install", "--no-compile", "-c", pins, source], check=True)
    variables = {name: x for name, x in os.environ.items() if not name.startswith("PYTHON")}
    yield variables | {"PATH": f"{environment / 'bin'}{os.pathsep}{os.defpath}"}
    subprocess.run([*pip, "uninstall", "--yes", "jcas"], check=True)


@pytest.fixture
def shell(installed, tmp_path):
    def shell(script, fails=False):
        done = subprocess.run(
            ["sh", "-ec", script], cwd=tmp_path, env=installed, capture_output=True, text=True
        )
        assert (done.returncode != 0) == fails, done.stdout + done.stderr
        return done.stdout + done.stderr

    return shell


def test_help_and_version(shell):
    assert shell("jcas --version") == f"jcas {jcas.__version__}\n"
    assert "--false-alarm-rate" in shell("jcas --help; jcas track --help; jcas run --help")
    assert str(ROOT) not in shell("python -c 'import jcas; print(jcas.__file__)'")


@pytest.mark.parametrize("installed", ["wheel"], indirect=True)  # pip makes one from git, too
def test_a_study_of_ones_own(shell, tmp_path):
    shell("jcas init 'my study.yaml'")
    study = tmp_path / "my study.yaml"
    text = study.read_text().replace("trajectories: 100", "trajectories: 5")
    study.write_text(re.sub(r"# methods: .*", "methods: [zp]", text))
    output = shell("jcas run 'my study.yaml' --cores 2 --results-dir out --keep-going")
    assert "| ZP " in output
    assert len(output.splitlines()) <= 60
    assert (tmp_path / "out/my study/figures/scenario.pdf").exists()
    shell("jcas run 'my study.yaml' --results-dir out --report report.html")
    assert (tmp_path / "report.html").exists()


def test_shipped_studies_and_profiles_by_name(shell, tmp_path):
    assert "kalman_czt (4)" in shell("jcas run paper --dry-run")
    assert "Run: jcas run snr" in shell("jcas run snr figures", fails=True)
    (tmp_path / "dry").mkdir()
    (tmp_path / "dry/config.yaml").write_text("dry-run: true\ncores: 1\n")
    assert "dry-run" in shell("jcas run n_czt --profile dry")
    # The profile is found, and then asks for its plugin, which is an optional extra.
    assert "invalid choice: 'slurm'" in shell("jcas run paper --profile slurm", fails=True)


def test_the_two_lines_for_a_newcomer(shell, tmp_path):
    assert "Range RMSE 0.00" in shell(examples("docs/recordings.md", "sh")[0])
    assert (tmp_path / "demo/track.png").exists()
