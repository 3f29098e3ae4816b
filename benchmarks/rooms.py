"""Measured rooms beside their simulated likenesses: python benchmarks/rooms.py DATA PICTURE

DATA is the folder that the tests read as JCAS_TEST_DATA. Each simulation is written as a recording,
and so takes the same path as the measured one.
"""

import logging
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import yaml
from matplotlib.figure import Figure
from scipy.signal import hilbert

import jcas

STUDIES = Path(__file__).resolve().parents[1] / "config/studies"
FRAMES = 30
SEEDS = (1, 2)
HANN = {"receiver": {"window": "hann"}}


def fmcw_room(data: Path, first: int) -> Callable:
    chirps = np.load(data / "room_60ghz/18_52_13.npy")[first : first + FRAMES].astype(float)
    channels = hilbert(chirps - chirps.mean(axis=-1, keepdims=True)).conj()
    study = yaml.safe_load((STUDIES / "room_60ghz.yaml").read_text())
    return partial(jcas.track, channels, study["radio"], gate=study["gate"], **HANN)


def wifi_room(data: Path, walk: str) -> Callable:
    radio = {"carrier_hz": 5.24e9, "transmitter_m": (-4, 0)}
    return partial(jcas.track, data / f"witraj/{walk}-1.dat", radio)


def simulated(name: str, seed: int, folder: Path, **keys) -> Callable:
    study, folder = yaml.safe_load((STUDIES / f"{name}.yaml").read_text()), folder / f"{name}{seed}"
    folder.mkdir()
    (folder / "study.yaml").write_text(yaml.safe_dump(study | {"seed": seed}))
    command = "-m", "jcas", "simulate", folder, "--study", folder / "study.yaml"
    subprocess.run([sys.executable, *command], check=True, stdout=subprocess.DEVNULL)
    return partial(jcas.track, folder / "recording.npy", folder / "radio.yaml", **HANN, **keys)


def draw(panels, track: Callable, title: str) -> float:
    """Range and velocity against frame, and three maps. It returns the median peak in dB."""
    maps, axes = [], []

    def watch(frame):
        maps.append(np.abs(frame.rdm[0]) ** 2)
        axes[:] = frame.grid.velocity.values, frame.grid.range.values
        return jcas.Estimate(np.array([[axes[1].mean(), 0, 0]]))

    track(method=watch)
    over_noise_db = 10 * np.log10(np.maximum(maps / np.median(maps), 1))
    frames, scale = np.arange(len(maps)), {"vmin": 0, "vmax": 45}
    panels[0].pcolormesh(frames, axes[1], over_noise_db.max(axis=2).T, **scale)
    panels[1].pcolormesh(frames, axes[0], over_noise_db.max(axis=1).T, **scale)
    for panel, share in zip(panels[2:], (0.2, 0.5, 0.8), strict=True):
        panel.pcolormesh(*axes, over_noise_db[int(share * len(maps))], **scale)
    panels[0].set_ylabel(title)
    return float(np.median(over_noise_db.max(axis=(1, 2))))


def main(data: Path, picture: Path, folder: Path) -> None:
    rooms = {f"60 GHz, from frame {x}": fmcw_room(data, x) for x in (20, 70)}
    rooms |= {f"60 GHz, seed {x}": simulated("room_60ghz", x, folder) for x in SEEDS}
    rooms |= {f"Wi-Fi, {x}": wifi_room(data, x) for x in ("circle_t3", "diamond_t5")}
    unknown_phases = {"recording": {"calibrated": False}}
    rooms |= {
        f"Wi-Fi, seed {x}": simulated("room_wifi", x, folder, **unknown_phases) for x in SEEDS
    }

    figure = Figure(figsize=(16, 2.2 * len(rooms)), layout="constrained")
    rows = figure.subplots(len(rooms), 5)
    titles = "Range (m) by frame", "Velocity (m/s) by frame", *["Range by velocity"] * 3
    for panel, title in zip(rows[0], titles, strict=True):
        panel.set_title(title)
    peaks_db = [draw(row, x, name) for row, (name, x) in zip(rows, rooms.items(), strict=True)]
    figure.savefig(picture, dpi=90)
    for peak_db, (name, track) in zip(peaks_db, rooms.items(), strict=True):
        tracks = track(method="multi_kalman")
        reports = np.isfinite(tracks["range_m"]).sum("track").mean()
        print(
            f"{name}: peak {peak_db:.0f} dB; {reports:.1f} reports a frame, and "
            f"{tracks.sizes['track']} tracks in {tracks.sizes['frame']} frames",
            flush=True,
        )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), Path(sys.argv[2]), Path(temporary))
