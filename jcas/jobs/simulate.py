"""Simulate the frames of a batch of trajectories."""

import json
from importlib import import_module
from pathlib import Path

from jcas.engines.setup import Setup
from jcas.scene.randomness import Stream, generators
from jcas.storage.frames import write_frames
from jcas.storage.layout import batch_range
from jcas.storage.truth import read_truth


def main(task: str, batch: str, truth_path: str, output: str) -> None:
    parameters, trajectories = json.loads(task), batch_range(batch)
    setup = Setup(**{key: parameters[key] for key in Setup.model_fields if key in parameters})
    truth = read_truth(Path(truth_path))
    engine = import_module(f"jcas.engines.{parameters['engine']}")
    streams = generators(parameters["seed"], Stream.SIGNAL, trajectories)
    frames = engine.simulate(truth, setup, streams)
    write_frames(Path(output), frames, truth.time_s, trajectories, parameters)
