"""The manual's recipe on the real Sionna RT. Run `make test-peers`."""

import re
import subprocess
import sys

import pytest
from support import ROOT


def python(script):
    # In a process of its own, because an LLVM that is too old aborts the interpreter.
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)


def test_the_recipe_tracks_the_ray_traced_drone():
    if python("import sionna.rt").returncode:
        pytest.skip("Sionna RT or its LLVM library is missing: see docs/other-tools.md")

    page = (ROOT / "docs/other-tools.md").read_text(encoding="utf-8")
    result = python("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    if "LLVM ERROR: Cannot select" in result.stderr:
        pytest.skip("this LLVM is too old for Sionna RT: see docs/other-tools.md")
    assert result.returncode == 0, result.stderr

    rmse = dict(re.findall(r"RMSE of (\w+): (\S+)", result.stdout))
    assert float(rmse["range_m"]) < 0.01
    assert float(rmse["velocity_mps"]) < 0.02
    assert float(rmse["angle_deg"]) < 0.2
