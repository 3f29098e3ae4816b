"""Draw a batch of trajectories."""

import json
from pathlib import Path

import numpy as np

from jcas.scene.motion import Motion
from jcas.scene.randomness import Stream, generators
from jcas.scene.trajectories import PathSource
from jcas.storage.layout import batch_range
from jcas.storage.truth import write_truth
from jcas.text.paths import read_paths


def main(task: str, batch: str, output: str, table_path: str = "") -> None:
    parameters, trajectories = json.loads(task), batch_range(batch)
    table = read_paths(Path(table_path)) if table_path else []
    source = PathSource(Motion(**parameters["trajectory"]), parameters["duration_s"], table)
    time_s = np.arange(parameters["frames"]) * parameters["frame_interval_s"]
    truth = source.draw(time_s, generators(parameters["seed"], Stream.MOTION, trajectories))
    truth = truth if parameters["targets"] else truth.without_target()
    write_truth(Path(output), truth, trajectories, parameters)
