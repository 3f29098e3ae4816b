"""Draw a batch of trajectories."""

import json
from pathlib import Path

import numpy as np

from jcas.scene.motion import Motion, draw_trajectories
from jcas.scene.randomness import Stream, generators
from jcas.storage.layout import batch_range
from jcas.storage.truth import write_truth


def main(task: str, batch: str, output: str) -> None:
    parameters, trajectories = json.loads(task), batch_range(batch)
    truth = draw_trajectories(
        Motion(**parameters["trajectory"]),
        parameters["duration_s"],
        np.arange(parameters["frames"]) * parameters["frame_interval_s"],
        generators(parameters["seed"], Stream.MOTION, trajectories),
    )
    write_truth(Path(output), truth, trajectories, parameters)
