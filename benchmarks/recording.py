"""Time `jcas track` on one core at the paper's frame size, at two lengths and in two layouts.

python benchmarks/recording.py [SHORT LONG]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

FRAMES = (40, 400)
SCENES = {"gridless_kalman": 1, "multi_kalman": 5}  # the number of targets
RUNS = 3  # of which the median counts
RADIO_MS = 21.528
# Apart, so that this process stays small: a child inherits its parent's peak memory.
REWRITE = """
import numpy as np, sys
frames = np.load("recording.npy", mmap_mode="r")
{save}
"""
LAYOUTS = {
    "npy (frame, antenna, symbol, subcarrier)": ("recording.npy", "pass"),
    "HDF5 (frame, antenna, subcarrier, symbol)": (
        "recording.h5",
        "import h5py\n"
        "with h5py.File('recording.h5', 'w') as file:\n"
        "    stored = file.create_dataset('h', frames.mT.shape, frames.dtype)\n"
        "    for index, frame in enumerate(frames): stored[index] = frame.mT",
    ),
}


def python(folder: str, *arguments: str) -> tuple[float, float]:
    """The CPU seconds and the peak memory in MB of one process."""
    variables = os.environ | {"OMP_NUM_THREADS": "1"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, *arguments], cwd=folder, env=variables, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {arguments}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def measure(method: str, frames: int) -> dict[str, tuple[float, float]]:
    study = f"frames: {frames}\ntargets: {SCENES[method]}\ntrajectory: {{model: drone}}"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "walk.yaml").write_text(study)
        Path(folder, "paper.yaml").write_text("")
        python(folder, "-m", "jcas", "simulate", ".", "--study", "walk.yaml")
        usage = {}
        for name, (file, save) in LAYOUTS.items():
            python(folder, "-c", REWRITE.format(save=save))
            flags = "--radio", "paper.yaml", "--method", method, "-o", "out.csv"
            runs = [python(folder, "-m", "jcas", "track", file, *flags) for _ in range(RUNS)]
            usage[name] = sorted(runs)[RUNS // 2]
        return usage


def compare(method: str, lengths: tuple[int, ...]) -> None:
    print(f"{method}, targets: {SCENES[method]}. The radio takes {RADIO_MS} ms a frame.")
    short, long = (measure(method, frames) for frames in lengths)
    for name in LAYOUTS:
        each_ms = 1e3 * (long[name][0] - short[name][0]) / (lengths[1] - lengths[0])
        print(f"  {name}: {each_ms:.1f} ms for each further frame")
        for frames, (cpu_s, memory_mb) in zip(lengths, (short[name], long[name]), strict=True):
            print(f"    {frames} frames: {cpu_s:.2f} CPU s with start-up, {memory_mb:.0f} MB")


if __name__ == "__main__":
    for method in SCENES:
        compare(method, tuple(map(int, sys.argv[1:])) or FRAMES)
