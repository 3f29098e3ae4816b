"""Small radios, hand-made frames, and a way to run the workflow."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from jcas.engines.setup import Setup
from jcas.engines.waveform import Transceiver
from jcas.files.text.truth import read_truth
from jcas.methods.runner import comparison
from jcas.methods.runner.registry import REGISTRY, find_method
from jcas.methods.runner.running import run
from jcas.radio.link import Link
from jcas.radio.numerology import Gate, Radio
from jcas.receiver.chain import gated_rdm, receive
from jcas.receiver.frame import Frame
from jcas.receiver.settings import Receiver
from jcas.scene.measured import TablePath
from jcas.scene.paths import Paths
from jcas.scene.randomness import Stream, generators
from jcas.scene.trajectories import PathSource
from jcas.scene.truth import Truth
from jcas.study.schema import Study
from jcas.tracking.answers import Estimate, OneTarget
from jcas.tracking.tracks import Tracks

ROOT = Path(__file__).parents[1]

# The high carrier gives these short symbols the paper's Doppler shift per subcarrier.
SMALL = Radio(carrier_hz=80e9, subcarriers=128, cyclic_prefix=16, symbols=33)
ARRAY = ("antenna_rdms",)
# Each detector and each tracker, but not every pair of them.
METHODS = [name for name, method in REGISTRY.items() if not method.pair or name == "cfar_kalman"]


def point_channel(radio, range_m, velocity_mps):
    """The channel matrix of one noiseless point target, straight from the definition."""
    frequency_hz = np.arange(radio.subcarriers)[:, None] * radio.bandwidth_hz / radio.subcarriers
    time_s = np.arange(radio.symbols) * radio.symbol_interval_s
    cycles = 2 * (velocity_mps * radio.carrier_hz * time_s - range_m * frequency_hz) / 299792458
    return np.exp(2j * np.pi * cycles)


def array_channels(radio, range_m, velocity_mps, angle_rad):
    """The same at each antenna: (antenna, symbol, subcarrier)."""
    phases = np.exp(1j * np.pi * np.arange(radio.antennas) * np.sin(angle_rad))
    return phases[:, None, None] * point_channel(radio, range_m, velocity_mps).T


def frame_of(channels, radio, gate=None, time_s=0.0, receiver=None):
    grid = (receiver or Receiver()).grid(radio, gate or Gate())
    rdm = np.array([gated_rdm(channel, grid) for channel in channels])
    covariance = np.ones((len(rdm), radio.antennas, radio.antennas), complex)
    return Frame(radio, grid, time_s, rdm, covariance, 100, np.zeros(len(rdm)))


def array_frame(channels, radio, gate=None, time_s=0.0, **receiver):
    """A frame with the array's maps, from channels (trajectory, antenna, symbol, subcarrier)."""
    frame = frame_of([each[0].T for each in channels], radio, gate, time_s, Receiver(**receiver))
    return frame.holding({"antenna_rdms": gated_rdm(np.array(channels).mT, frame.grid)})


def complex_noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def sense(state, setup, generator):
    """One frame through the waveform engine and the receiver."""
    samples, sent, _ = Transceiver(setup, generator, np.zeros(1)).capture(Paths.of(state[None]))
    return receive(samples, sent, setup.radio, setup.receiver, setup.grid)


def still(state, trajectories, frames=1):
    return Truth(np.arange(frames) * 0.02, np.tile(state, (frames, trajectories, 1)))


def simulate(engine, truth, setup=None, seed=1, first=0, extras=()):
    streams = generators(seed, Stream.SIGNAL, range(first, first + truth.state.shape[1]))
    return import_module(f"jcas.engines.{engine}").simulate(
        truth, setup or Setup(), streams, extras
    )


def paths(study, first=0, table=()):
    time_s = np.arange(study.frames) * study.radio.frame_interval_s
    streams = generators(study.seed, Stream.MOTION, range(first, first + study.trajectories))
    return PathSource(study.trajectory, time_s[-1], [*map(TablePath, table)]).draw(time_s, streams)


def track(name, frames, start=None, study=None):
    """A one-target method's tracks from one start, as arrays (frame, trajectory, ...)."""
    method, study = find_method(name), study or Study()
    fed, settings = method.fed(frames, vars(study)), method.settings(vars(study))
    tracks = Tracks.gathered(run(method.module, fed, [start], settings))
    slot = {name: getattr(tracks, name)[0, :, :, 0] for name in ("state", "std", "detected")}
    return SimpleNamespace(**slot)


def from_both_starts(method, frames, first, settings):
    return comparison.from_both_starts(method, settings, frames, first)


def rms(values, axis=None):
    return np.sqrt(np.mean(np.square(values), axis=axis))


class Project:
    """A private copy of the product, whose code and studies a test may edit."""

    def __init__(self, folder):
        self.folder = folder
        for name in ("jcas", "workflow", "config", "profiles", "envs"):
            shutil.copytree(ROOT / name, folder / name)
        shutil.copy(ROOT / "Snakefile", folder)
        self.results = folder / "results"

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def edit(self, name, old, new):
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new))

    def command(self, *arguments, study="tiny.yaml", cores=2, config=()):
        options = [f"study={study}"] * bool(study) + list(config)
        snakemake = [sys.executable, "-m", "snakemake", *arguments, "--cores", str(cores)]
        return snakemake + ["--config"] * bool(options) + options

    def run(self, *arguments, fails=False, **options):
        done = subprocess.run(
            self.command(*arguments, **options), cwd=self.folder, capture_output=True, text=True
        )
        output = done.stdout + done.stderr
        assert (done.returncode != 0) == fails, output
        assert "Traceback" not in output, output
        return output

    def planned(self, **options):
        """What a run would compute, once for each batch: 'paths', an engine, a method and so on."""
        agenda = self.run("--dry-run", **options).partition("would compute")[2]
        return sorted(batches_in(agenda))

    def rule_graph(self, **options):
        """The edges that --rulegraph draws, as pairs of rules, but those into the last rule."""
        graph = self.run("--rulegraph", **options)
        names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
        edges = re.findall(r"(\d+) -> (\d+)", graph)
        return {(names[a], names[b]) for a, b in edges if names[b] != "all"}

    def summary(self, study="tiny"):
        return pd.read_csv(self.results / study / "summary.csv")


def batches_in(output):
    """The first word of each item of a run's agenda, as often as it has batches."""
    studies = re.findall(r"^  results/[^:]*: (.*(?:\n    .*)*)", output, re.MULTILINE)
    items = [item for study in studies for item in " ".join(study.split()).split(", ")]
    counted = (re.fullmatch(r"(\w+).*?(?: \((\d+)\))?", item).groups("1") for item in items)
    return [name for name, count in counted for _ in range(int(count))]


def examples(page, language="python"):
    """The code blocks of a page of the docs."""
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def public_data(name):
    """A file of the public data sets, which are not part of the project."""
    path = Path(os.environ.get("JCAS_TEST_DATA", ROOT.parent / "shared/data")) / name
    if not path.exists():
        pytest.skip(f"needs the public data file {name}; set JCAS_TEST_DATA to its folder")
    return path


def truth_at(path, time_s, tolerance_s, transmitter_m=None):
    return read_truth(path, Link.from_transmitter(transmitter_m)).at(time_s, tolerance_s)[0]


def lone_tracks(state, std=np.nan, detected=True, **facts):
    """A one-target method's, from the states (frame, trajectory, 3) of one start."""
    variance = np.broadcast_to(np.square(std), state.shape)
    detected = np.broadcast_to(detected, state.shape[:2])
    estimates = (
        Estimate(*x, detected=flag) for *x, flag in zip(state, variance, detected, strict=True)
    )
    return replace(Tracks.gathered([OneTarget.of(x)] for x in estimates), **facts)
