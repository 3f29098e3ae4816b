"""CPU time a frame against the number of rays. Exits with 1 if a limit is missed."""

import os
import sys
import time
from itertools import product

os.environ["OMP_NUM_THREADS"] = "1"  # as in the workflow's jobs; read when NumPy is imported

import numpy as np

from jcas.engines.engine import Engine
from jcas.engines.fast import FastEngine
from jcas.engines.scene import draw_scene
from jcas.engines.setup import Setup
from jcas.engines.waveform import WaveformEngine
from jcas.receiver.frame import ANTENNA_RDMS
from jcas.scene.paths import Paths
from jcas.scene.randomness import Stream, generators
from jcas.scene.truth import Truth

FEW, MANY, THOUSANDS = 5, 200, 2000
MOST_RATIO, LEAST_SPEED_UP = 3, 20
RADIOS = {
    "The paper's radio": ({}, 20),
    "28 GHz, 8 antennas": (
        {
            "nr": {"channel_hz": 200e6, "spacing_hz": 120e3, "slots": 40, "tdd": "DDDSU"}
            | {"prs_comb": 2, "prs_symbols": 12},
            "radio": {"carrier_hz": 28e9, "antennas": 8},
            "gate": {"range_m": (5, 60), "velocity_mps": (-20, 20)},
        },
        2,
    ),
}  # with the trajectories of a batch
FLAWS = {"antenna_phase_error_deg": 5, "ripple_db": 1, "ripple_deg": 5, "noise_hump_db": 6}
VARIANTS = {
    "": {},
    ", flawed": {"impairments": FLAWS},
    ", flawed and moving": {"impairments": FLAWS, "target": {"moves_in_frame": True}},
}


def cpu_ms(
    engine: type[Engine], setup: Setup, rays: int, batch: int, extras: list[str], frames: int = 8
) -> float:
    """The least of some frames, for a trajectory whose rays are spread over the whole gate."""
    low, high = np.transpose([setup.gate.range_m, setup.gate.velocity_mps, (-1, 1)])
    state = np.random.default_rng(0).uniform(low, high, (frames, batch, rays, 3))
    moving = Paths.of(state, 1 / rays, acceleration_mps2=3.0)
    streams = generators(0, Stream.SIGNAL, range(batch))
    truth = Truth(np.arange(frames) * setup.radio.frame_interval_s, state[:, :, 0])
    scene = draw_scene(truth, setup, streams)._replace(moving=moving)
    stepper, weights = engine(scene, setup, streams, extras), np.ones((batch, setup.radio.antennas))
    times_s = []
    for paths in moving:
        started = time.process_time()
        stepper.step(paths, weights)
        times_s.append(time.process_time() - started)
    return 1e3 * min(times_s) / batch


if __name__ == "__main__":
    is_met = True
    for name, (keys, batch) in RADIOS.items():
        setup = Setup.model_validate(keys)
        slow = cpu_ms(WaveformEngine, setup, MANY, 1, [], frames=1)
        print(f"{name}: the waveform engine takes {slow:.0f} ms for {MANY} rays")
        for (variant, more), extras in product(VARIANTS.items(), ([], [ANTENNA_RDMS])):
            setup = Setup.model_validate(keys | more)
            few, many = (cpu_ms(FastEngine, setup, rays, batch, extras) for rays in (FEW, MANY))
            line = f"  {'antennas' if extras else 'one beam'}{variant}: {few:.2f} ms for {FEW}, "
            line += f"{many:.2f} for {MANY}: {many / few:.1f} times, and 1/{slow / many:.0f}"
            if not more:
                line += f"; {cpu_ms(FastEngine, setup, THOUSANDS, 2, extras):.1f} for {THOUSANDS}"
                is_met &= many <= MOST_RATIO * few and slow >= LEAST_SPEED_UP * many
            print(line)
    sys.exit(not is_met)
