"""What a radar engineer checks first about a study, in a few lines."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from jcas.metrics.detection import integrated_snr
from jcas.scene.population import Cohort, draw_truth
from jcas.scene.randomness import Stream, generators
from jcas.scene.truth import Traits
from jcas.study.points import Sweep
from jcas.study.schema import Study

# The spans of the paths are taken from no more of a study's first scenes than hold so much.
MAX_PATHS, MAX_PATH_SECONDS = 100, 200
MAX_SCENES = 16  # of those that a sweep varies, spread evenly


def describe(sweep: Sweep) -> str:
    """A figure that differs between the points of a sweep is given by its least and greatest."""
    studies = [point.study for point in sweep.points]
    simulated = [(studies[x], sweep.cohorts(x)) for x in sweep.by_grid if x in sweep.courses]
    lines = dict(_radio(studies))
    if simulated:
        lines |= _resources([study for study, _ in simulated])
    if with_targets := [(study, cohorts) for study, cohorts in simulated if study.targets]:
        lines |= {"Integrated SNR": _snr(with_targets), "Paths": _paths(with_targets)}
    if (rays := [x.rays for x, _ in simulated]) and any(
        x.rays > max(x.targets, 1) for x, _ in simulated
    ):
        lines["Rays"] = f"{_span(rays)} in motion"
    heading = ", ".join(
        [
            _counted([len(studies)], "point", "points"),
            _counted([x.trajectories for x in studies], "trajectory", "trajectories"),
            _counted([x.frames for x in studies], "frame", "frames")
            + f" of {_span(1e3 * x.radio.frame_duration_s for x in studies)} ms",
            _counted([x.targets for x in studies], "target", "targets"),
        ]
    )
    return "\n".join([f"{sweep.name}: {heading}", *(f"  {x:<16}{y}" for x, y in lines.items())])


def _radio(studies: Sequence[Study]) -> Iterator[tuple[str, str]]:
    radios = [study.radio for study in studies]
    widths_deg = [2 * np.degrees(np.arcsin(1 / radio.antennas)) for radio in radios]
    yield (
        "Cells",
        f"{_span(x.range_cell_m for x in radios)} m, {_span(x.velocity_cell_mps for x in radios)} "
        f"m/s and {_span(widths_deg)}° at broadside; carrier "
        f"{_span(x.carrier_hz / 1e9 for x in radios)} GHz",
    )
    yield (
        "Gate",
        f"{_span(end for x in studies for end in x.gate.range_m)} m and "
        f"{_span(end for x in studies for end in x.gate.velocity_mps)} m/s; "
        f"the cyclic prefix covers {_span(x.prefix_range_m for x in radios)} m",
    )


def _resources(studies: Sequence[Study]) -> dict[str, str]:
    ranges_m, velocities_mps, shares = np.transpose(
        [(*x.pattern.unambiguous_spans(x.gate), x.pattern.share) for x in studies]
    )
    return {
        "Unambiguous": f"{_span(ranges_m)} m and ±{_span(velocities_mps)} m/s",
        "Sensing": f"{_span(100 * shares)} % of the resource elements",
    }


def _snr(points: Sequence[tuple[Study, list[Cohort]]]) -> str:
    """Of each cohort, at the gate's ends. For a gate from the direct path, a path's nearest."""
    ends_m, snrs_db = [], []
    for study, cohort in ((study, x) for study, own in points for x in own if x.targets):
        near_m, far_m = study.gate.range_m
        near_m = near_m if near_m > study.radio.direct_range_m else cohort.motion["range_m"][0]
        state = np.array([(near_m, 0, 0), (far_m, 0, 0)])
        traits = {x.traits._replace(group=cohort.name) for x in cohort.table}
        for own in traits or [Traits(cohort.name)]:
            snr = integrated_snr(study, state, study.echo_powers(state[:, None], [[own]])[:, 0])
            ends_m.append(state[:, 0])
            snrs_db.append(np.round(10 * np.log10(np.maximum(snr, 1e-30)), 1))
    (near_m, far_m), (near_db, far_db) = np.transpose(ends_m), np.transpose(snrs_db)
    if (near_db == far_db).all():
        return f"{_span(far_db)} dB at any range"
    return f"{_span(near_db)} dB at {_span(near_m)} m, and {_span(far_db)} dB at {_span(far_m)} m"


def _paths(points: Sequence[tuple[Study, list[Cohort]]]) -> str:
    every = [*{(x.seed, x.scene, *(y[:4] for y in own)): (x, own) for x, own in points}.values()]
    scenes = np.unique(np.linspace(0, len(every) - 1, MAX_SCENES).round().astype(int))
    counts, ends = [], []
    for index in scenes:
        state = _first_states(*every[index], share=1 / len(scenes))
        counts.append(state.shape[1])
        ends += [
            extreme.reduce(state.reshape(-1, 3), initial=np.nan) for extreme in (np.fmin, np.fmax)
        ]
    counted = _counted(counts, "trajectory", "trajectories")
    range_m, velocity_mps, angle_rad = np.transpose(ends)
    models = ", ".join(dict.fromkeys(x.motion.model for _, own in points for x in own))
    return (
        f"{_span(range_m)} m, {_span(velocity_mps)} m/s and {_span(np.degrees(angle_rad))}° "
        f"({models}; the first {counted})"
    )


def _first_states(study: Study, cohorts: list[Cohort], share: float) -> np.ndarray:
    """(frame, trajectory, ..., 3), as the run will draw them."""
    paths = share * min(MAX_PATHS, MAX_PATH_SECONDS / max(cohorts[0].duration_s, 1))
    trajectories = int(np.clip(paths // study.targets, 1, study.trajectories))
    time_s = np.arange(study.frames) * study.radio.frame_interval_s
    streams = generators(study.seed, Stream.MOTION, range(trajectories))
    return draw_truth(cohorts, study.scene, time_s, streams).state


def _span(values: Iterable[float]) -> str:
    """'3.5', or '3.5 to 28'. NaN is left out."""
    array = values if isinstance(values, np.ndarray) else np.fromiter(values, float)
    ends = np.fmin.reduce(array), np.fmax.reduce(array)
    texts = (f"{end:.0f}" if abs(end) >= 100 else f"{end + 0:.3g}" for end in ends)
    return " to ".join(dict.fromkeys(texts))


def _counted(counts: Sequence[int], one: str, several: str) -> str:
    return f"{_span(counts)} {one if set(counts) == {1} else several}"
