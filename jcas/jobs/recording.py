"""Pass a study's recording through the receiver, or align its truth with its frames."""

import json
from pathlib import Path

from jcas.recording.reader import open_recording
from jcas.recording.settings import Recorded
from jcas.scene.truth import Truth
from jcas.storage.frames import write_frames
from jcas.storage.truth import write_truth


def main(product: str, task: str, output: str, *_files: str) -> None:
    parameters = json.loads(task)
    settings = Recorded(**{key: parameters[key] for key in Recorded.model_fields})
    with open_recording(settings) as recording:
        if product == "truth":
            truth = Truth(recording.time_s, recording.truth()[:, None])
            write_truth(Path(output), truth, range(1), parameters)
        else:
            print(*recording.notes, sep="\n")
            resolved = {"radio": recording.radio.model_dump(), "gate": recording.gate.model_dump()}
            frames, time_s = recording.frames(), recording.time_s
            write_frames(Path(output), frames, time_s, range(1), parameters | resolved)
