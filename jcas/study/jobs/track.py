"""Run a method over a batch of frames, or of their detections, from both starts."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from jcas.files.results.detections import detector_facts, read_detections
from jcas.files.results.tracks import write_tracks
from jcas.methods.runner.comparison import from_both_starts
from jcas.methods.runner.loading import load_method, typed_settings
from jcas.methods.runner.scans import OnDemand, Scan
from jcas.study.jobs.batch import Batch
from jcas.tracking.tracks import Tracks


def main(task: str, name: str, output: str, *inputs: str) -> None:
    batch = Batch.of(task, name, *inputs)
    method = load_method(str(batch.files.get("method", batch.parameters["method"])))
    settings = typed_settings(method, batch.parameters["settings"])

    detections, parts = batch.files.get("detections"), []
    for part in batch.parts():
        frames = _scans(batch, part) if detections else batch.frames(part)
        parts.append(from_both_starts(method, settings, frames, batch.truth.state[0, part]))
    tracks = Tracks.joined(parts)
    if detections:
        time_s, share = detector_facts(detections)
        tracks = replace(tracks, cpu_time_s=tracks.cpu_time_s + time_s, window_share=share)
    write_tracks(Path(output), tracks, batch.truth.time_s, batch.trajectories, batch.parameters)


def _scans(batch: Batch, part: slice) -> Iterator[Scan]:
    maps = OnDemand(batch.frames(part)) if batch.parameters["reads_maps"] else None
    for index, detected in enumerate(read_detections(batch.files["detections"], part)):
        yield Scan(*detected, partial(maps.frame, index) if maps else None)
