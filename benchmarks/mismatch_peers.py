"""`multi_kalman` beside Stone Soup's GM-PHD and JPDA, at the strongest of each flaw in `mismatch`.

After `make test-peers`, run it as `.venv/peers/bin/python -m benchmarks.mismatch_peers`.
"""

import sys
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import jcas
from jcas.methods import multi
from jcas.methods.runner.scans import scan_of
from jcas.metrics.gospa import gospa_of_states
from jcas.metrics.settings import Gospa

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "examples/stone_soup"))

RATE = 1e-3
OF_STUDIES = {"keep_rdms", "max_echoes", "omp_rounds", "trajectories"}  # nothing to a single scene
OPTIONS = {"clutter_rate": (0, 3), "floor_cells": (0.003, 0.3), "least_snr_db": (0, 20, 30)}
SETTINGS = [dict(zip(OPTIONS, x, strict=True)) for x in product(*OPTIONS.values())]


def strongest_flaws() -> dict[str, dict]:
    """The keys of each case of the study, at the last value of its sweep."""
    study = yaml.safe_load((ROOT / "config/studies/mismatch.yaml").read_text(encoding="utf-8"))
    cases, flaws = study.pop("cases"), {"none": study}
    for name, case in cases.items():
        ((path, values),) = case.pop("sweep").items()
        flaws[name] = section = yaml.safe_load(yaml.safe_dump(study | case))
        *parents, key = path.split(".")
        for parent in parents:
            section = section.setdefault(parent, {})
        section[key] = values[-1]
    return flaws


def scene(keys: dict, seed: int) -> tuple[list, np.ndarray]:
    """Its scans, and the true states (frame, target, 3)."""
    simulation = jcas.simulate(seed=seed, **{x: keys[x] for x in keys.keys() - OF_STUDIES})
    detect = partial(
        multi.detect, false_alarm_rate=RATE, max_echoes=keys["max_echoes"], antenna_error=0
    )
    names = "range_m", "velocity_mps", "angle_deg"
    truth = np.stack([simulation.truth[name] for name in names], -1) * (1, 1, np.pi / 180)
    return [scan_of(frame, detect) for frame in simulation.frames], truth


def ours(scans: list) -> list[jcas.Targets]:
    tracker = jcas.Tracker()
    return [tracker.update(scan, scan.detections) for scan in scans]


def gospa_m(scenes: list, track: Callable) -> float:
    squares = []
    for scans, truth in scenes:
        for reports, targets in zip(track(scans), truth, strict=True):
            state = np.vstack([reports.state[0], np.full(3, np.nan)])  # so that there is a slot
            squares.append(sum(gospa_of_states(state[None], targets[None], True, Gospa())))
    return float(np.sqrt(np.mean(squares)))


if __name__ == "__main__":
    import gm_phd
    import jpda

    table, peers = {}, {"GM-PHD": gm_phd.track, "JPDA": jpda.track}
    for name, keys in strongest_flaws().items():
        scenes = [scene(keys, seed) for seed in range(keys["trajectories"])]
        table[name] = {("multi_kalman", 0): gospa_m(scenes, ours)}
        for (peer, track), (index, setting) in product(peers.items(), enumerate(SETTINGS)):
            method = partial(track, start=None, false_alarm_rate=RATE, **setting)
            table[name][peer, index] = gospa_m(scenes, method)
        print(f"{name} is done", flush=True)

    scores = pd.DataFrame(table)
    shown = {"multi_kalman": scores.loc["multi_kalman", 0]}
    for peer in peers:
        best = scores.loc[peer].mean(axis=1).idxmin()
        print(f"{peer}'s best setting over all flaws: {SETTINGS[best]}")
        shown |= {peer: scores.loc[peer, best], f"{peer} by flaw": scores.loc[peer].min()}
    print(pd.DataFrame(shown).round(2))
