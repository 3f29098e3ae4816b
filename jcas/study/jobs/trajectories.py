"""Draw a batch of trajectories."""

import json
from pathlib import Path

import numpy as np

from jcas.files.results.layout import batch_range
from jcas.files.results.truth import write_truth
from jcas.files.text.paths import read_paths
from jcas.scene.ensemble import Ensemble
from jcas.scene.motion import motion_from
from jcas.scene.population import Cohort, draw_truth
from jcas.scene.randomness import Stream, generators


def main(task: str, batch: str, output: str, *table_paths: str) -> None:
    """There is a table for each cohort whose model needs one."""
    parameters, trajectories = json.loads(task), batch_range(batch)
    tables, cohorts = (read_paths(Path(name)) for name in table_paths), []
    ungrouped = [("", parameters["targets"], parameters.get("trajectory"))]
    for name, targets, keys in parameters.get("cohorts", ungrouped):
        table = next(tables) if keys["model"] == "file" else []
        cohorts.append(Cohort(name, targets, motion_from(keys), parameters["duration_s"], table))
    time_s = np.arange(parameters["frames"]) * parameters["frame_interval_s"]
    streams = generators(parameters["seed"], Stream.MOTION, trajectories)
    truth = draw_truth(cohorts, Ensemble(**parameters.get("scene", {})), time_s, streams)
    write_truth(Path(output), truth, trajectories, parameters)
