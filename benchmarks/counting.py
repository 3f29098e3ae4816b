"""How well a tracker counts on measured data: python benchmarks/counting.py DATA [NAME ...]

DATA is the folder that the tests read as JCAS_TEST_DATA. A NAME is a pattern for the scenes to
take, as in 'room*' or 'circle_t3-?'. `counting_scenes.py` says what they and their references are.
"""

import argparse
import logging
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import yaml
from counting_scenes import Scene, scenes

HELD_WITHIN_M = 0.4  # of a person's reference range, in the room
WIFI_VELOCITY_MPS, WIFI_RANGE_M = 0.3, 3.0  # errors that weigh alike in finding the nearest report


def table(tracks: xr.Dataset, name: str) -> np.ndarray:
    """(frame, track): a column of any method's answer, with at least one track."""
    values = tracks[name].transpose("frame", ...).values.reshape(tracks.sizes["frame"], -1)
    return values if values.size else np.full((len(values), 1), np.nan)


def room_scores(range_m: np.ndarray, reference: np.ndarray, people: int) -> dict[str, float]:
    """Of ranges (frame, track), against a reference (frame, mover, 2) whose people come first."""
    reports = np.isfinite(range_m).sum()
    scores = {"reports a mover": reports / np.isfinite(reference[..., 0]).sum()}
    for person in range(people):
        is_near = np.abs(range_m - reference[:, person, :1]) < HELD_WITHIN_M
        scores[f"{person + 1}: one identity"] = is_near.mean(axis=0).max()
        scores[f"{person + 1}: any"] = is_near.any(axis=1).mean()
    return scores


def walk_scores(state: np.ndarray, std_m: np.ndarray, reference: np.ndarray) -> dict[str, float]:
    """Of the report nearest the truth, in the frames of the walk that have one.

    `state` is (frame, track, 2): range and velocity. `std_m` is the range's deviation.
    """
    errors = state - reference
    distance = np.square(errors / (WIFI_RANGE_M, WIFI_VELOCITY_MPS)).sum(axis=-1)
    frames = np.flatnonzero(np.isfinite(distance).any(axis=1))
    if not len(frames):
        return {"found": 0}
    nearest = frames, np.nanargmin(distance[frames], axis=1)
    range_m, velocity_mps = errors[nearest].T
    return {
        "found": len(frames) / np.isfinite(reference[..., 0]).sum(),
        "velocity RMS": np.sqrt(np.mean(velocity_mps**2)),
        "range bias": np.mean(range_m),
        "range RMS": np.sqrt(np.mean(range_m**2)),
        "range std": np.median(std_m[nearest]),
        "covered": np.mean(np.abs(range_m) < 1.96 * std_m[nearest]),
    }


def scores_of(scene: Scene, tracks: xr.Dataset) -> dict[str, float]:
    range_m, reference = table(tracks, "range_m"), scene.reference(tracks["time_s"].values)
    is_report = np.isfinite(range_m)
    scores = {"tracks": is_report.any(axis=0).sum(), "reports": is_report.sum(axis=1).mean()}
    if scene.kind == "room":
        return scores | room_scores(range_m, reference, scene.people)
    if scene.kind == "walk":
        state = np.stack([range_m, table(tracks, "velocity_mps")], axis=-1)
        return scores | walk_scores(state, table(tracks, "range_std_m"), reference)
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", default=["*"])
    parser.add_argument("--methods", nargs="+", help="multi_kalman, and on Wi-Fi gridless_kalman")
    parser.add_argument("--keys", type=yaml.safe_load, default={}, help="of a radio file, in YAML")
    parser.add_argument("--frames", type=int, help="at most so many of each room")
    parser.add_argument("--held-out", action="store_true", help="also what nothing is tuned on")
    given = parser.parse_args()

    rows: dict[tuple[str, str], dict[str, dict[str, float]]] = {}
    for scene in scenes(given.data, given.names, given.frames, given.held_out):
        usual = ["multi_kalman", *["gridless_kalman"] * (scene.kind != "room")]
        for method in given.methods or usual:
            started = time.process_time()
            scores = scores_of(scene, scene.track(method, **given.keys))
            scores["CPU s"] = time.process_time() - started
            rows.setdefault((scene.kind, method), {})[scene.name] = scores
            line = ", ".join(f"{name} {value:.3g}" for name, value in scores.items())
            print(f"{scene.name}, {method}: {line}", flush=True)
    for (_, method), by_scene in rows.items():
        summary = pd.DataFrame(by_scene).T
        summary.loc["mean"] = summary.mean()
        print(f"\n{method}\n{summary.to_string(float_format='{:.2f}'.format, na_rep='')}")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    main()
