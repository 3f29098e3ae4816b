"""Run a detector over a batch of frames."""

import time
from pathlib import Path

import numpy as np

from jcas.files.results.detections import Detected, write_detections
from jcas.files.results.frames import header_of
from jcas.methods.runner.detecting import bound_detector
from jcas.methods.runner.loading import load_method
from jcas.methods.runner.running import WARM_UP_FRAMES
from jcas.study.jobs.batch import Batch


def main(task: str, name: str, output: str, *inputs: str) -> None:
    batch = Batch.of(task, name, *inputs)
    chosen = batch.parameters["detector"]
    detector = load_method(str(batch.files.get("method", chosen["source"])))

    parts: list[list[Detected]] = []
    times_s = np.zeros(len(batch.truth.time_s))
    for part in batch.parts():
        parts.append([])
        detect = bound_detector(detector, chosen["settings"])
        for index, frame in enumerate(batch.frames(part)):
            started = time.process_time()
            parts[-1].append(Detected(detect(frame), frame.grid, frame.beam_angle_rad))
            times_s[index] += time.process_time() - started
    cpu_time_s = times_s[min(WARM_UP_FRAMES, len(times_s) - 1) :].mean() / len(batch.trajectories)

    stored, grid = header_of(batch.maps_file)
    # A recording's file has its radio and its gate as they were worked out.
    parameters = batch.parameters | {key: stored[key] for key in ("radio", "gate")}
    write_detections(Path(output), parts, batch.trajectories, parameters, grid, cpu_time_s)
