"""Conditions between keys. Each failure names the key to change, and how."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from jcas.methods.runner.registry import find_method
from jcas.radio.numerology import Problem, clock_problems, gate_problems
from jcas.receiver.frame import CHANNELS
from jcas.study.checks.link_checks import link_problems
from jcas.study.checks.pattern_checks import pattern_problems
from jcas.study.checks.scene_checks import scene_problems
from jcas.study.schema import Study

MAX_DURATION_S = 120
MAX_SNR_DB = 100
MAX_FRAMES = 100_000
MAX_WAVEFORM_SAMPLES = 2**26


def study_problems(study: Study) -> Iterator[Problem]:
    """What is wrong with one point of a sweep."""
    yield from study.nr.problems(study.radio.carrier_hz)
    if study.settling >= study.frames:
        yield "settling_frames", f"leaves none of the {study.frames} frames. Use fewer."
    if study.link.snr_db is not None and not study.targets:
        yield "link.snr_db", "the transmit beam is split with a target. Set targets, or remove it."
    if study.recording.file is None:
        yield from _simulation_problems(study)
    elif study.link.snr_db is not None:
        yield "link.snr_db", "a link is simulated, and a recording is not. Remove one of them."


def budget_problems(study: Study, given: Mapping[str, Any]) -> Iterator[Problem]:
    """A simulation takes `snr_db` or a whole budget. `given` holds the keys that were set."""
    of_budget = [f"budget.{key}" for key in study.budget.model_dump(exclude_defaults=True)]
    # Where targets may have cross-sections of their own, it says to which `snr_db` belongs.
    is_alike = not study.groups and study.trajectory.model != "file"
    of_budget += ["target.rcs_dbsm"] * (is_alike and given.get("target.rcs_dbsm") is not None)
    if study.recording.file or not of_budget:
        return
    if "snr_db" in given:
        yield "snr_db", f"a budget takes its place, and {of_budget[0]} is set. Remove one of them."
    if not study.has_budget:
        yield of_budget[0], "needs a transmit power. Set budget.power_dbm, or remove it."
    if abs(snr_db := -10 * math.log10(study.noise_power)) > MAX_SNR_DB:
        yield (
            "budget.power_dbm",
            f"gives an SNR of {snr_db:.0f} dB at {study.reference_range_m:g} m, outside "
            f"±{MAX_SNR_DB} dB. Check the budget, and target.reference_range_m.",
        )


def _simulation_problems(study: Study) -> Iterator[Problem]:
    radio, gate = study.radio, study.gate
    if radio.cyclic_prefix > radio.subcarriers:
        yield "radio.cyclic_prefix", f"is longer than a symbol. Use {radio.subcarriers} at most."
    if gate.range_m[1] > radio.prefix_range_m and not study.beyond_prefix:
        samples = math.ceil(radio.delay_samples(gate.range_m[1]))
        longer = (
            "lower nr.spacing_hz"
            if study.nr.channel_hz
            else f"raise radio.cyclic_prefix to {samples}"
        )
        yield (
            "gate.range_m",
            f"reaches {gate.range_m[1]:g} m, but the cyclic prefix covers only "
            f"{radio.prefix_range_m:.4g} m. Narrow the gate, or {longer}. Or set "
            "beyond_prefix: true, to simulate the interference between symbols.",
        )
    yield from gate_problems(radio, gate)
    yield from pattern_problems(study)
    yield from link_problems(study)
    yield from clock_problems(radio)
    if radio.symbol_interval_s < (symbol_s := radio.symbol_samples / radio.bandwidth_hz) * 0.999999:
        yield "radio.symbol_period_s", f"a symbol lasts {symbol_s:.6g} s. Use no less."
    samples = radio.antennas * radio.symbols * radio.symbol_samples
    if study.engine == "waveform" and samples > MAX_WAVEFORM_SAMPLES:
        yield (
            "engine",
            f"a frame has {samples} samples, over the waveform engine's {MAX_WAVEFORM_SAMPLES}. "
            "Use the fast engine, or a smaller radio.",
        )
    if study.duration_s > MAX_DURATION_S or study.frames > MAX_FRAMES:
        limits = f"{MAX_FRAMES} frames and {MAX_DURATION_S} s"
        yield "frames", f"last {study.duration_s:.4g} s, and the limits are {limits}. Use fewer."
    if study.engine == "fast":
        for key in study.beyond_fast_engine():
            yield key, "the fast engine cannot simulate this. Set engine: waveform."
        for name in study.methods:
            if CHANNELS in find_method(name).extras(study.receiver.beams):
                yield "methods", f"{name} needs channels, which take engine: waveform. Set that."
    yield from scene_problems(study)
