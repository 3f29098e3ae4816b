"""CPU time a frame of the methods that use the array, and of a cluttered scene in both engines."""

import os
import time
from collections.abc import Iterator

os.environ["OMP_NUM_THREADS"] = "1"  # as in the workflow's jobs; read when NumPy is imported

import numpy as np

from jcas.engines import fast, waveform
from jcas.methods.runner.comparison import from_both_starts
from jcas.methods.runner.detecting import bound_detector
from jcas.methods.runner.registry import find_method
from jcas.methods.runner.running import WARM_UP_FRAMES
from jcas.methods.runner.scans import Scan, scan_of
from jcas.receiver.frame import Frame
from jcas.scene.randomness import Stream, generators
from jcas.scene.trajectories import PathSource
from jcas.scene.truth import Truth
from jcas.study.schema import Study

FRAMES = 20


def scenes(study: Study, count: int, targets: int) -> tuple[Truth, Iterator[Frame]]:
    """Scenes of independent paths, and their frames with the array's maps."""
    time_s = np.arange(FRAMES) * study.radio.frame_interval_s
    streams = generators(1, Stream.MOTION, range(count * targets))
    state = PathSource(study.trajectory, study.duration_s).draw(time_s, streams).state
    truth = Truth(time_s, state.reshape(FRAMES, count, targets, 3) if targets > 1 else state)
    engine = fast if study.engine == "fast" else waveform
    streams = generators(1, Stream.SIGNAL, range(count))
    return truth, engine.simulate(truth, study, streams, ["antenna_rdms"])


def cpu_ms(name: str, count: int, targets: int = 1, **keys: object) -> tuple[float, float]:
    """For one frame: all that a job does, and the method's own share of that."""
    study, method = Study.model_validate(keys), find_method(name)
    truth, frames = scenes(study, count, targets)
    settings, started = method.settings(study.model_dump()), time.process_time()
    detecting_s = []

    detect = bound_detector(method.detector.module, method.detector.settings(vars(study), "detect"))

    def timed(frame: Frame) -> Scan:
        before_s = time.process_time()
        scan = scan_of(frame, detect, method.reads_maps)
        detecting_s.append(time.process_time() - before_s)
        return scan

    tracks = from_both_starts(method.module, settings, map(timed, frames), truth.state[0])
    own_s = tracks.cpu_time_s + np.mean(detecting_s[WARM_UP_FRAMES:]) / count
    return 1e3 * (time.process_time() - started) / (count * FRAMES), 1e3 * own_s


if __name__ == "__main__":
    print(f"Drawing the array and gridless_kalman: {cpu_ms('gridless_kalman', 240)[0]:.2f} ms")
    cluttered = {"clutter": {"power_db": 30, "leakage_db": 40}, "receiver": {"clutter": "mean"}}
    quick, slow = (
        cpu_ms("gridless_kalman", count, engine=engine, **cluttered)[0]
        for engine, count in (("fast", 240), ("waveform", 2))
    )
    print(f"In clutter: {quick:.2f} ms, against the waveform's {slow:.0f}: 1/{slow / quick:.0f}")
    for number in (5, 20):
        own_ms = cpu_ms("multi_kalman", 200 // number, number)[1]
        print(f"multi_kalman, from maps to tracks of {number} targets: {own_ms:.1f} ms")
