"""jcas beside the real Sionna RT. Run `make test-peers`."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scene.straight import gains, scene_of
from support import ROOT

from jcas.scene.aspect import LARGE_DRONE, VEHICLE, VEHICLE_POINTS

C = 299_792_458
# Relative permittivity, and conductivity in S/m, by material and carrier.
ELECTRICAL = {
    "concrete": lambda ghz: (5.31, 0.0326 * ghz**0.8095),
    "ground": lambda ghz: (15 * ghz**-0.1, 0.035 * ghz**1.63),
    "metal": lambda _: (1, 1e7),
}
SIDE = {"side": {"from_m": (6, -5), "to_m": (6, 40), "material": "concrete"}}
SLANTED = {"slanted": {"from_m": (-9, 3), "to_m": (-4, 30), "material": "metal"}}
SHORT = {"short": {"from_m": (-3, 20), "to_m": (-1, 20), "material": "concrete"}}
SCREEN = {"screen": {"from_m": (-0.5, 5), "to_m": (1, 5), "material": "concrete"}}
CONCRETE = {"height_m": 2, "material": "concrete", "x_m": (-50, 51), "y_m": (-52, 50)}
PATCH = {"height_m": 1.5, "material": "ground", "x_m": (-20, 20), "y_m": (1, 6.5)}
# The carrier, the walls, the ground and the transmitter.
SCENES = {
    "bistatic": (28e9, SIDE, CONCRETE, (-4, 2)),
    "monostatic": (3.5e9, SIDE | SLANTED | SHORT, PATCH, None),
    "hidden": (5e9, SIDE | SCREEN, PATCH, (-4, 2)),
}
POSITION_M, VELOCITY_MPS = (1, 12), (3, -5)
DIRECTIONS = np.random.default_rng(0).normal(size=(2, 500, 3))
DIRECTIONS /= np.linalg.norm(DIRECTIONS, axis=-1, keepdims=True)
DIRECTIONS[1, :200] = DIRECTIONS[0, :200]  # monostatic
ASPECTS = {("vehicle-single-sp", None): VEHICLE, ("uav-large-size", None): LARGE_DRONE} | {
    ("vehicle-multi-sp", lobe): own
    for lobe, own in zip((4, 3, 0, 1, 2), VEHICLE_POINTS, strict=True)
}


def python(*arguments, given=""):
    """In a process of its own, because an LLVM that is too old aborts the interpreter."""
    llvm = next(Path("/usr/lib").glob("*/libLLVM.so.19*"), None)
    found = {"DRJIT_LIBLLVM_PATH": str(llvm)} if llvm else {}
    command, variables = [sys.executable, *arguments], found | dict(os.environ)
    result = subprocess.run(command, input=given, capture_output=True, text=True, env=variables)
    if "LLVM" in result.stderr and result.returncode and not os.environ.get("CI"):
        pytest.skip("Sionna RT needs LLVM 19: see docs/other-tools.md")
    assert result.returncode == 0, result.stderr
    return result


def meshes(carrier_hz, walls, ground):
    def mesh(corners, keys):
        return corners, *ELECTRICAL[keys["material"]](carrier_hz / 1e9)

    (left, right), (near, far), z = ground["x_m"], ground["y_m"], -ground["height_m"]
    floor = [(left, near, z), (right, near, z), (right, far, z), (left, far, z)]
    return {"floor": mesh(floor, ground)} | {
        name: mesh([(*x["from_m"], -9), (*x["to_m"], -9), (*x["to_m"], 8), (*x["from_m"], 8)], x)
        for name, x in walls.items()
    }


@pytest.fixture(scope="module")
def sionna():
    asked = [
        ("rays", x[0], meshes(*x[:3]), x[3] or (0, 0), POSITION_M, VELOCITY_MPS)
        for x in SCENES.values()
    ]
    asked += [("cross_sections", *key, *DIRECTIONS.tolist()) for key in ASPECTS]
    result = python(Path(__file__).with_name("sionna_rays.py"), given=json.dumps(asked))
    return dict(zip([*SCENES, *ASPECTS], json.loads(result.stdout.splitlines()[-1]), strict=True))


@pytest.mark.parametrize("name", SCENES)
def test_walls_and_the_ground_give_sionnas_rays(sionna, name):
    carrier_hz, walls, ground, transmitter_m = SCENES[name]
    scene = scene_of(
        POSITION_M,
        VELOCITY_MPS,
        radio={"carrier_hz": carrier_hz, "transmitter_m": transmitter_m},
        budget={"power_dbm": 0},
        target={"rcs_dbsm": 0, "reference_range_m": 1},
        walls=walls,
        ground=ground,
    )
    one_metre = C / carrier_hz / (4 * np.pi) ** 1.5  # the reference echo's amplitude
    for rays, part in zip((*scene.moving, scene.static), ("echoes", "static"), strict=True):
        rays = rays[0, rays.power[0] > 0]
        ours = np.column_stack(
            [2 * rays.range_m / C, 2 * rays.state[:, 1] * carrier_hz / C, np.sin(rays.state[:, 2])]
        )
        theirs = np.array(sionna[name][part])
        offsets = np.abs(ours[:, None] - theirs[:, :3]) / (1e-12, 0.05, 1e-4)
        same = offsets.max(axis=-1).argmin(axis=1)
        assert sorted(same) == list(range(len(theirs)))
        assert offsets[np.arange(len(same)), same].max() < 1
        # Their gains are alike but for one phase, which is random here.
        ratio = one_metre * gains(rays) / (theirs[same, 3:] @ (1, 1j))
        np.testing.assert_allclose(ratio, ratio[0] / abs(ratio[0]), atol=0.01)


@pytest.mark.parametrize("key", ASPECTS, ids=str)
def test_the_standards_targets_have_sionnas_cross_sections(sionna, key):
    dbsm = 10 * np.log10(ASPECTS[key].gain(*DIRECTIONS)) + ASPECTS[key].mean_dbsm
    np.testing.assert_allclose(dbsm, sionna[key], atol=0.01)


def test_the_recipe_tracks_the_ray_traced_drone():
    page = (ROOT / "docs/other-tools.md").read_text(encoding="utf-8")
    result = python("-c", "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    rmse = dict(re.findall(r"RMSE of (\w+): (\S+)", result.stdout))
    assert float(rmse["range_m"]) < 0.01
    assert float(rmse["velocity_mps"]) < 0.02
    assert float(rmse["angle_deg"]) < 0.2
