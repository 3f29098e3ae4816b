"""Set the first frame of the first trajectory aside, so that figures outlive the RDMs."""

import json
from pathlib import Path

import numpy as np

from jcas.storage.frames import read_frames, write_frames


def main(task: str, frames_path: str, output: str) -> None:
    frame = next(read_frames(Path(frames_path), items=slice(1)))
    write_frames(Path(output), [frame], np.array([frame.time_s]), range(1), json.loads(task))
