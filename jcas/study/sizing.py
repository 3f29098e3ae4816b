"""How a study is cut into jobs, and what a job needs of disk, memory and time."""

import math
from collections.abc import Collection

from jcas.engines.interference import SPARE_NODES, are_many
from jcas.files.results.layout import batch_name
from jcas.receiver.frame import ANTENNA_RDMS, MAX_BATCH_BYTES, size_of
from jcas.receiver.rdm.grid import Grid
from jcas.study.schema import Study

# Few sizes, so that studies of different lengths have batches in common.
BATCH_SIZES = (250, 100, 50, 25, 10, 5, 2, 1)
MAX_FILE_BYTES = 620e6
MAX_FRAME_BYTES = 16e6  # one frame of a whole batch is in memory at a time
MAX_WAVEFORM_SAMPLES = 2e9  # about a minute
MAX_ECHOES_A_JOB = 25_000  # of several targets; about a minute
MAX_SIMULATING_S = 60  # of a batch in which targets have several rays
TRACK_BYTES = 2 * 60  # of one frame and target from both starts


def frame_bytes(study: Study, extras: Collection[str] = ()) -> int:
    """The size of one frame of one trajectory."""
    return size_of(study.radio, Grid.covering(study.gate, study.radio), extras)


def scene_bytes(study: Study) -> int:
    """The paths of one trajectory's targets, in all frames."""
    return 200 * study.frames * max(study.targets - 1, 0)


def track_bytes(study: Study) -> int:
    """The most that one frame of one trajectory takes in a file of tracks, or of truth."""
    return TRACK_BYTES * (max(study.targets, study.max_echoes) if study.targets > 1 else 1)


def waveform_samples(study: Study) -> int:
    """Antenna samples simulated for one frame."""
    radio = study.radio
    return radio.antennas * radio.symbols * radio.symbol_samples * (study.engine == "waveform")


def batch_size(study: Study) -> int:
    if study.batch_size:
        return study.batch_size
    bytes_a_frame, samples = frame_bytes(study), study.frames * waveform_samples(study)

    def fits(size: int) -> bool:
        return (
            size * bytes_a_frame <= min(MAX_FRAME_BYTES, MAX_FILE_BYTES / study.frames)
            and size * samples <= MAX_WAVEFORM_SAMPLES
            and (study.targets < 2 or size * study.frames * study.targets <= MAX_ECHOES_A_JOB)
            and (
                study.rays <= max(study.targets, 1) or simulating_s(study, size) <= MAX_SIMULATING_S
            )
        )

    return next(filter(fits, BATCH_SIZES), 1)


def is_worth_storing_antennas(study: Study) -> bool:
    """Larger ones are drawn anew by each job that needs them, and a recording is read anew."""
    frames = min(batch_size(study), study.trajectories) * study.frames
    fits = frames * frame_bytes(study, [ANTENNA_RDMS]) <= MAX_FILE_BYTES
    return fits and not study.recording.file


def job_count(study: Study) -> int:
    """One for the frames of each batch, and one for each method on them."""
    return math.ceil(study.trajectories / batch_size(study)) * (1 + len(study.methods))


def batches(study: Study) -> list[str]:
    size, total = batch_size(study), study.trajectories
    return [batch_name(range(first, min(first + size, total))) for first in range(0, total, size)]


def memory_mb(study: Study, trajectories: int, extras: Collection[str] = ()) -> int:
    """A request that covers simulating or tracking a batch, with Slurm's two Snakemakes."""
    each = frame_bytes(study, extras)
    at_once = (
        max(each, min(trajectories * each, MAX_BATCH_BYTES)) if extras else trajectories * each
    )
    histories = trajectories * study.frames * (1000 + 80 * study.radio.antennas**2)
    histories += trajectories * scene_bytes(study)
    histories += trajectories * (study.rays - 1) * (500 + 100 * study.radio.antennas)  # one frame's
    return math.ceil(800 + (12 * at_once + 24 * waveform_samples(study) + histories) / 1e6)


def simulating_s(study: Study, trajectories: int, extras: Collection[str] = ()) -> float:
    """Roughly how long a current core takes to make a batch's frames."""
    further = study.rays - 1
    seconds_a_frame = 3e-9 * frame_bytes(study, extras) + 1e-4 * min(further, 4) + 3e-6 * further
    seconds_a_frame += (40e-9 + 5e-9 * further) * waveform_samples(study)
    if study.engine == "fast":
        maps = study.radio.antennas if ANTENNA_RDMS in extras else 1
        seconds_a_frame += 2e-10 * maps * _products_a_map(study) * bool(further) + _flaws_s(study)
    return study.frames * (0.002 + trajectories * seconds_a_frame)


def _products_a_map(study: Study) -> float:
    """The fast engine's multiplications for several echoes, and for their interference."""
    ranges, velocities = Grid.covering(study.gate, study.radio).shape
    subcarriers, symbols = _nodes(study, is_halved=are_many(study.rays, study.targets))
    echoes = study.rays * (study.nr.prs_comb or 1)
    at_nodes = subcarriers * symbols * (2 * study.rays + ranges)
    return at_nodes + ranges * velocities * (symbols + echoes)


def _flaws_s(study: Study) -> float:
    """What motion within a frame and a hump in the noise add to a frame of the fast engine."""
    moving_s = 5e-4 + 1e-8 * study.rays * math.prod(_nodes(study, is_halved=True))
    hump_s = 6e-9 * frame_bytes(study, [ANTENNA_RDMS])
    return moving_s * study.target.moves_in_frame + hump_s * bool(study.impairments.noise_hump_db)


def _nodes(study: Study, *, is_halved: bool) -> list[float]:
    """About how many the fast engine takes, along the band and along the frame."""
    axes, per_sample = (
        Grid.covering(study.gate, study.radio).axes,
        math.pi / (4 if is_halved else 2),
    )
    return [min(per_sample * axis.count + SPARE_NODES, axis.length) for axis in axes]


def describing_s(study: Study) -> float:
    """Roughly how long it takes to check its pattern of sensing elements, and to weight that."""
    nr, elements = study.nr, study.radio.symbols * study.radio.subcarriers
    if study.sensing_mask or nr.prs_comb:
        return elements * (250e-9 if study.sensing_mask else 30e-9)
    return elements * 4e-9 if nr.tdd else 0


def tracking_s(study: Study, trajectories: int, extras: Collection[str] = ()) -> float:
    """The same for running one method on them."""
    seconds_a_frame = 2e-9 * frame_bytes(study, extras) * (3 if extras else 1)
    seconds_a_frame += 0.002 * max(study.targets - 1, 0)
    return study.frames * (0.002 + trajectories * seconds_a_frame)


def filtering_s(study: Study, trajectories: int) -> float:
    """The same for a tracker that is given their detections."""
    return study.frames * (0.005 + trajectories * 3e-5 * max(study.targets, 1))


def runtime_min(work_s: float) -> int:
    """A request of ten times the work, for slow nodes and file systems."""
    return math.ceil(2 + 10 * work_s / 60)
