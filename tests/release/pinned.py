"""What a small seeded study gives, through the public API alone.

`tracks.csv` is this file's output at the first release (commit 9a09cf1), and `summary.csv` is the
summary of `study.yaml` there. Neither is ever regenerated.
"""

import pandas as pd

import jcas

PUBLISHED = ("rdm", "kalman", "ebm", "zp", "czt", "kalman_czt")
GRIDLESS = ("gridless", "gridless_kalman", "gridless_smoother")
SMALL = {"carrier_hz": 80e9, "subcarriers": 128, "cyclic_prefix": 16, "symbols": 33}
SCENES = {
    "paper": {"seed": 7},
    "faint": {"seed": 8, "snr_db": -24, "radio": {"antennas": 8}},
    "fading": {
        "seed": 9,
        "modulation": "16qam",
        "trajectory": {"model": "drone"},
        "target": {"fluctuation": "swerling3"},
    },
    "waveform": {"seed": 10, "engine": "waveform", "radio": SMALL},
    "clutter": {
        "seed": 11,
        "engine": "waveform",
        "radio": SMALL | {"symbols": 129},
        "clutter": {"power_db": 20, "leakage_db": 20},
        "receiver": {"clutter": "mean", "window": "hann"},
    },
}
COLUMNS = ["range_m", "velocity_mps", "angle_deg", "detected"]
COLUMNS += ["range_std_m", "velocity_std_mps", "angle_std_deg"]


def tracks(scene, methods, **receiver):
    keys = SCENES[scene] | {"receiver": SCENES[scene].get("receiver", {}) | receiver}
    simulation = jcas.simulate(frames=12, **keys)
    by_method = {
        method: jcas.track(simulation, method=method)[COLUMNS].to_pandas()[COLUMNS].astype(float)
        for method in methods
    }
    return pd.concat(by_method, names=["method"])


if __name__ == "__main__":
    table = pd.concat({x: tracks(x, PUBLISHED + GRIDLESS) for x in SCENES}, names=["scene"])
    print(table.to_csv(float_format="%.10g"), end="")
