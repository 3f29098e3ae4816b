"""How soon `multi_kalman` finds one target at -55 dB, which no single frame shows.

python benchmarks/faint.py [SCENES]
"""

import sys

import numpy as np

import jcas

SNR_DB, FRAMES, IN_TIME = -55, 40, 15
CELLS = np.array([jcas.Radio().range_cell_m, jcas.Radio().velocity_cell_mps])


def followed(seed: int) -> tuple[np.ndarray, int]:
    """(frame,): whether a track lies within a cell of the target; and the tracks that never do."""
    simulation = jcas.simulate(seed=seed, snr_db=SNR_DB, frames=FRAMES)
    tracks = jcas.track(simulation, method="multi_kalman")
    found, true = (
        np.stack([x[name].values.reshape(FRAMES, -1) for name in ("range_m", "velocity_mps")], -1)
        for x in (tracks, simulation.truth)
    )
    is_near = (np.abs(found - true) < CELLS).all(axis=-1)
    is_false = np.isfinite(found).any(axis=(0, 2)) & ~is_near.any(axis=0)
    return is_near.any(axis=1), int(is_false.sum())


if __name__ == "__main__":
    scenes = int(sys.argv[1]) if sys.argv[1:] else 100
    is_held, false = map(np.array, zip(*map(followed, range(scenes)), strict=True))
    is_acquired = np.logical_or.accumulate(is_held, axis=1)
    print(f"Acquired within {IN_TIME} frames: {is_acquired[:, IN_TIME - 1].mean():.0%} of {scenes}")
    print(f"Then held in {is_held[is_acquired].mean():.1%} of frames")
    print(f"False tracks: {false.sum()} in {is_held.size} frames")
