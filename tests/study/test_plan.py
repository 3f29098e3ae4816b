"""Each cache key must depend on what determines its result, and on nothing else."""

import pytest

from jcas.files.text.fields import fields_of, nested
from jcas.study.checks.effects import value_of
from jcas.study.plan import Plan
from jcas.study.points import Sweep
from jcas.study.schema import Study
from jcas.study.sizing import batch_size, frame_bytes

METHODS = set(Study().methods)


def points(sweep=None, **keys):
    base = Study(**keys)
    given = {key: value_of(base, key) for key in fields_of(Study) if "NAME" not in key}
    return Plan.of(Sweep(name="any", base=base, given=given, values=sweep or {})).points


def keys_of(point):
    tasks = {"truth": point.truth, "frames": point.frames} | point.tracks
    return {name: task.key for name, task in tasks.items()}


@pytest.mark.parametrize(
    ("key", "value", "renewed"),
    [
        ("n_czt", 64, {"czt", "kalman_czt"}),
        ("zero_padding", 4, {"zp"}),
        ("czt_window_cells", 4, {"czt"}),
        ("kalman.prediction_variance", (1, 1, 1), {"kalman", "kalman_czt"}),
        ("snr_db", 1e-9, {"frames", *METHODS}),
        ("engine", "waveform", {"frames", *METHODS}),
        ("radio.antennas", 8, {"frames", *METHODS}),
        ("receiver.angle_window", 0.5, {"frames", *METHODS}),
        ("gate.range_m", (0, 100), {"frames", *METHODS}),
        ("seed", 2, {"truth", "frames", *METHODS}),
        ("trajectory.acceleration_mps2", 1, {"truth", "frames", *METHODS}),
        ("modulation", "16qam", {"frames", *METHODS}),
        ("beam.terminal_share", 0.9, set()),
        ("link.snr_db", 10, set()),
        ("trajectories", 5000, set()),
        ("settling_frames", 3, set()),
        ("keep_rdms", False, set()),
    ],
)
def test_a_change_renews_just_what_it_affects(key, value, renewed):
    before, after = keys_of(points()[0]), keys_of(points(**nested({key: value}))[0])
    assert {name for name in before if before[name] != after[name]} == renewed


def test_a_bandwidth_sweep_holds_the_spacing_and_shares_the_papers_frames():
    narrow, same, _, wide = points({"radio.bandwidth_hz": [12.5e6, 25e6, 33e6, 200e6]})
    assert (wide.study.radio.subcarriers, wide.study.radio.cyclic_prefix) == (16384, 240)
    assert narrow.truth.key == wide.truth.key
    assert keys_of(same) == keys_of(points()[0])


def test_a_bandwidth_sweep_can_hold_the_samples():
    (point,) = points({"radio.bandwidth_hz": [50e6]}, bandwidth_sweep_holds="samples")
    assert (point.study.radio.subcarriers, point.study.radio.cyclic_prefix) == (2048, 30)


def test_points_with_other_clocks_and_gates_draw_the_same_paths():
    sweep = {"radio.symbols": [100, 200], "gate.range_m": [(0, 60), (0, 72)]}
    drawn = [point.truth.parameters | {"frame_interval_s": None} for point in points(sweep)]
    assert drawn == [drawn[0]] * 4


def test_more_trajectories_add_batches_of_the_same_size():
    few, many = points(trajectories=1000)[0], points(trajectories=10_000)[0]
    assert many.batches[:4] == few.batches == ["0-249", "250-499", "500-749", "750-999"]


def test_large_frames_get_small_batches():
    (point,) = points({"radio.bandwidth_hz": [200e6]})
    assert batch_size(point.study) * 92 * frame_bytes(point.study) < 620e6
