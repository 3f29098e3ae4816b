"""What `multi` adds to five strong echoes, and whether it finds a weak one beside a strong one."""

import sys

import numpy as np

import jcas
from jcas.engines import fast, waveform
from jcas.engines.setup import Setup
from jcas.receiver.frame import Frame
from jcas.scene.randomness import Stream, generators
from jcas.scene.truth import RANGE, Truth

RATE = 0.05  # high enough to be measured in some hundred frames
CELL_M = jcas.Radio().range_cell_m


def scattered(scenes: int, targets: int) -> np.ndarray:
    return np.random.default_rng(1).uniform([12, -30, -0.8], [60, 30, 0.8], (scenes, targets, 3))


def frame_of(states: np.ndarray, engine: str = "fast", **keys: object) -> Frame:
    streams = generators(1, Stream.SIGNAL, range(len(states)))
    simulate = {"fast": fast, "waveform": waveform}[engine].simulate
    truth, setup = Truth(np.zeros(1), states[None]), Setup.model_validate(keys)
    return next(simulate(truth, setup, streams, ["antenna_rdms"]))


def ghosts(engine: str, scenes: int, snr_db: float) -> float:
    """Reports a frame beyond the five echoes."""
    found = jcas.multi_estimate(frame_of(scattered(scenes, 5), engine, snr_db=snr_db), RATE)
    return float(np.maximum(found.is_filled.sum(axis=1) - 5, 0).mean())


def weak_share(scenes: int) -> float:
    """The frames with a report within a quarter cell of an echo 40 dB below its neighbour."""
    states = scattered(scenes, 1).repeat(2, axis=1)
    states[:, 1, RANGE] += 1.5 * CELL_M
    found = jcas.multi_estimate(frame_of(states, scene={"power_spread_db": 40}))
    cells = (found.state - states[:, 1:])[..., :2] / [CELL_M, jcas.Radio().velocity_cell_mps]
    return float((abs(cells) < 0.25).all(axis=-1).any(axis=-1).mean())


if __name__ == "__main__":
    print(f"An echo 40 dB below its neighbour, 1.5 cells away: found in {weak_share(1000):.1%}")
    for snr_db in (-20, 0, 20):
        print(f"Fast, {snr_db} dB: {ghosts('fast', 2000, snr_db):.3f} ghosts a frame at {RATE}")
    frames = int(sys.argv[1]) if sys.argv[1:] else 300
    print(f"Waveform, 20 dB: {ghosts('waveform', frames, 20):.3f} ghosts a frame at {RATE}")
