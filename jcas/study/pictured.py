"""Which of a study's scenes get a picture."""

from collections.abc import Sequence

from jcas.engines.setup import Setup
from jcas.study.points import Sweep

MAX_SCENES = 12
MAX_SPECTROGRAMS = 6
ROTOR_WINDOW_TURNS = 1 / 8
OF_THE_RADIO = {"gains", "noise"}


def features(setup: Setup) -> set[str]:
    """What a picture can show of a scene, beyond points in free space before a perfect radio."""
    keys, mirrors = setup.impairments, setup.world.mirrors
    found = {
        "groups": setup.groups,
        "bodies": any(count and target.body for count, target in setup.cast.values()),
        "walls": any(not mirror.is_ground for mirror in mirrors),
        "ground": any(mirror.is_ground for mirror in mirrors),
        "diffuse": setup.diffuse.count,
        "sway": setup.clutter.swaying,
        "gains": keys.antenna_gain_error_db or keys.antenna_phase_error_deg or keys.has_ripple,
        "noise": keys.noise_edge_db or keys.noise_hump_db,
    }
    return {name for name, is_there in found.items() if is_there}


def is_ideal(setup: Setup) -> bool:
    """Whether the targets and the radio are as the bounds take them."""
    return not (features(setup) - {"groups"} or setup.impairments.in_effect)


def scene_points(sweep: Sweep) -> list[int]:
    """One for each simulated case that has any features."""
    counts = [0 if x.recorded else len(features(x.study)) for x in sweep.points]
    return _one_of_each(sweep, counts)[:MAX_SCENES]


def spectrogram_points(sweep: Sweep) -> list[int]:
    """One for each recording, and for each case with bodies."""
    recordings = {x.study.recording.file: n for n, x in enumerate(sweep.points) if x.recorded}
    counts = [not x.recorded and "bodies" in features(x.study) for x in sweep.points]
    return sorted([*recordings.values(), *_one_of_each(sweep, counts)])[:MAX_SPECTROGRAMS]


def rotor_window_s(setup: Setup) -> float | None:
    """A window that shows the flashes of the fastest rotor, if there is any."""
    rotors = (target.shape.rotor for count, target in setup.cast.values() if count)
    return min((ROTOR_WINDOW_TURNS / x.rate_hz for x in rotors if x), default=None)


def _one_of_each(sweep: Sweep, counts: Sequence[int]) -> list[int]:
    """Of each case's points with the highest count above 0, and then most targets, the middle."""
    by_case: dict[str | None, dict[tuple[int, int], list[int]]] = {}
    for index, point in enumerate(sweep.points):
        if counts[index]:
            ranks = by_case.setdefault(sweep.written_case(point.case), {})
            ranks.setdefault((counts[index], point.study.targets), []).append(index)
    fullest = (ranks[max(ranks)] for ranks in by_case.values())
    return [indices[len(indices) // 2] for indices in fullest]
