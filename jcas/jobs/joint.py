"""Run several methods in one pass over a batch of frames, into a folder with a file for each."""

import json
import os
import shutil
from pathlib import Path

from jcas.jobs.track import track_all
from jcas.storage.layout import Results


def main(tasks: str, batch: str, truth_path: str, rdms: str, root: str, output: str) -> None:
    Path(output).mkdir(parents=True, exist_ok=True)
    missing = {}
    for key, parameters in json.loads(tasks).items():
        cached, path = Results(Path(root)).tracks(key, batch), Path(output, f"{key}.nc")
        if cached.exists() and not os.environ.get("JCAS_FORCED"):
            shutil.copyfile(cached, path)  # so that the folder is whole, whatever happens next
        else:
            missing[path] = parameters
    if missing:
        track_all(missing, batch, truth_path, rdms)
