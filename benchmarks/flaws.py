"""What `multi` counts on a flawed radio, and its false alarms where the noise is not flat."""

import numpy as np
from ghosts import CELL_M, frame_of, scattered

import jcas

SCENES = 100
FLAWS = {"antenna_gain_error_db": 1, "antenna_phase_error_deg": 5, "ripple_db": 0.5}
RADIOS: dict[str, dict] = {
    "The paper's radio": {},
    "Hann window": {"receiver": {"window": "hann"}},
    "1 antenna": {"radio": {"antennas": 1}},
    "8 antennas": {"radio": {"antennas": 8}},
    "Ripple of 1 cycle": {"impairments": FLAWS | {"ripple_cycles": 1}},
    "1 antenna, 2 cycles": {"radio": {"antennas": 1}, "impairments": FLAWS | {"ripple_cycles": 2}},
}


def detections(states: np.ndarray, rate: float = 1e-3, **keys: object) -> float:
    return jcas.multi_estimate(frame_of(states, **keys), rate).is_filled.sum() / len(states)


def second_share(snr_db: float) -> float:
    """The frames with a detection at a target 18 dB weaker, 2 to 10 velocity cells away."""
    cells = np.array([CELL_M, jcas.Radio().velocity_cell_mps])
    states = scattered(SCENES, 2)
    towards_rest = -np.sign(states[:, 0, 1]) * np.linspace(2, 10, SCENES)
    states[:, 1, 1] = states[:, 0, 1] + towards_rest * cells[1]
    frame = frame_of(states, snr_db=snr_db, impairments=FLAWS, scene={"power_spread_db": 18})
    errors = (jcas.multi_estimate(frame).state - states[:, 1:])[..., :2] / cells
    return float((abs(errors) < 0.25).all(axis=-1).any(axis=-1).mean())


if __name__ == "__main__":
    for name, keys in RADIOS.items():
        keys = {"impairments": FLAWS} | keys
        counts = [detections(scattered(SCENES, 1), snr_db=x, **keys) for x in range(-40, 21, 10)]
        print(f"{name}, from -40 to 20 dB: {np.round(counts, 2)}", flush=True)
    print("A second target, at -20, 0 and 20 dB:", [second_share(x) for x in (-20, 0, 20)])
    for rate, frames in ((0.05, 1000), (1, 200)):
        empty = np.full((frames, 1, 3), np.nan)
        shares = [
            detections(empty, rate, impairments={"noise_hump_db": x}) / rate for x in (0, 3, 10)
        ]
        print(f"False alarms over the stated {rate}, humps of 0, 3, 10 dB: {np.round(shares, 2)}")
