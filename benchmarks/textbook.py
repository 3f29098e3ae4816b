"""Measure CFAR's windows, and the sensitivity, resolution, accuracy and cost of the baselines."""

import time

import numpy as np
from tabulate import tabulate

from jcas.engines.fast import simulate
from jcas.engines.setup import Setup
from jcas.methods.runner.registry import find_method
from jcas.metrics.bounds import bound_variances
from jcas.scene.truth import Truth
from jcas.study.schema import Study

FRAMES = 200
DETECTORS = ("cfar", "omp", "music", "esprit")
RADIO = Setup().radio
CELLS = np.array([RADIO.range_cell_m, RADIO.velocity_cell_mps])


def scattered(targets, fastest_mps):
    """(frame, target, 3): states drawn evenly over the gate."""
    limits = [5, -fastest_mps, -1], [65, fastest_mps, 1]
    return np.random.default_rng(1).uniform(*limits, (FRAMES, targets, 3))


def frame_of(state, seed=0, **keys):
    generators = [np.random.default_rng([seed, index]) for index in range(len(state))]
    truth = Truth(np.zeros(1), state[None])
    return next(simulate(truth, Setup(**keys), generators, ["antenna_rdms"]))


def detect(name, frame, **keys):
    method, study = find_method(name), Study(**keys)
    return next(
        method.module.track(method.fed([frame], vars(study)), None, **method.settings(vars(study)))
    )


def windows():
    state = scattered(5, 30)
    for spread_db, snr_db in [(0, -45), (0, -20), (0, 20), (20, -20), (40, 0), (40, 20)]:
        frame = frame_of(state, snr_db=snr_db, scene={"power_spread_db": spread_db})
        row = {"spread (dB)": spread_db, "SNR (dB)": snr_db}
        for window in ("auto", "none", "hamming", "hann"):
            found = detect("cfar", frame, cfar={"window": window}).state
            is_near = (np.abs(found[:, :, None, :2] - state[:, None, :, :2]) < CELLS / 2).all(-1)
            row[window] = is_near.any(axis=1).mean()
        yield row


def pairs():
    for axis, along in enumerate(("range", "velocity")):
        for snr_db in (0, -20):
            rows = [{"along": along, "SNR (dB)": snr_db, "method": name} for name in DETECTORS]
            for cells in (0.1, 0.25, 0.5, 1):
                state = scattered(1, 5).repeat(2, axis=1)
                state[:, 1, axis] += (apart := cells * CELLS[axis])
                frame = frame_of(state, snr_db=snr_db)
                for row in rows:
                    found = detect(row["method"], frame)
                    error = np.sort(found.state[..., axis])[:, :2] - state[..., axis]
                    is_two = found.detected.sum(axis=1) == 2
                    row[str(cells)] = np.mean(is_two & (np.abs(error) < apart / 2).all(axis=1))
            yield from rows


def accuracy_and_cost():
    lone, five = scattered(1, 5), frame_of(scattered(5, 30))
    frame, bounds = frame_of(lone, snr_db=-20), bound_variances(Setup(snr_db=-20), lone[:, 0])
    for name in DETECTORS:
        error = (detect(name, frame).state[:, 0] - lone[:, 0]) * [1, 1, np.degrees(1)]
        row = {"method": name}
        for axis, key in enumerate(("range_crb_m", "velocity_crb_mps", "angle_known_crb_deg")):
            row[f"RMSE / {key}"] = np.sqrt(np.mean(error[:, axis] ** 2 / bounds[key]))
        started = time.process_time()
        detect(name, five.holding(five.extras))
        yield row | {"ms for five": 1e3 * (time.process_time() - started) / FRAMES}


def sensitivity(rate=0.01):
    """A lone target at 13.3 dB after all gains."""
    state = scattered(1, 30)
    for antennas, elements in [(4, 120), (16, 120), (16, 400)]:
        snr_db = -50 - 10 * np.log10(antennas / 4)
        frame = frame_of(state, snr_db=snr_db, radio={"antennas": antennas})
        row = {"antennas": antennas, "subarray": elements}
        for name in ("multi", *DETECTORS):
            keys = {"false_alarm_rate": rate, "subspace": {"subarray_elements": elements}}
            error = detect(name, frame, **keys).state[..., :2] - state[..., :2]
            row[name] = (np.abs(error) < CELLS).all(axis=2).any(axis=1).mean()
        yield row


def false_alarms(rate=0.3, frames=300):
    """In noise alone, over the stated number."""
    narrow, tiny = (
        {"range_m": (10, far), "velocity_mps": (-fast, fast)} for far, fast in [(50, 10), (30, 5)]
    )
    setups = {
        "default": {},
        "window, clutter removal": {"receiver": {"window": "hann", "clutter": "mean"}},
        "narrow gate, clutter removal": {"gate": narrow, "receiver": {"clutter": "mean"}},
        "tiny gate, 2 antennas": {"gate": tiny, "radio": {"antennas": 2}},
        "16 antennas": {"radio": {"antennas": 16}},
    }
    for label, keys in setups.items():
        frame, row = frame_of(np.full((frames, 1, 3), np.nan), **keys), {"setup": label}
        for name in DETECTORS:
            row[name] = detect(name, frame, false_alarm_rate=rate).detected.sum() / frames / rate
        yield row


if __name__ == "__main__":
    for table in (windows, sensitivity, pairs, accuracy_and_cost, false_alarms):
        print(tabulate(list(table()), "keys", "github", floatfmt=".2f"), end="\n\n")
