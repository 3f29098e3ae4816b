"""How the runner checks, gathers and stores the answers of a method for several targets."""

from dataclasses import replace
from types import ModuleType

import numpy as np
import pytest
from support import SMALL, frame_of, from_both_starts, point_channel

from jcas import Estimate, Targets
from jcas.errors import InputError
from jcas.files.results.datasets import load_dataset
from jcas.files.results.tracks import read_tracks, write_tracks
from jcas.tracking.tracks import Tracks

EMPTY = [np.nan] * 3
STATE = np.array([[EMPTY, [40, 5, 0.3], [45, 1, -0.5]], [EMPTY, EMPTY, [30, 2, 0.1]]])
GOOD = Targets(
    STATE,
    variance=4 + 0 * STATE,
    identity=np.array([[7, 7, 2], [-5, 0, 0]]),
    detected=np.array([[1, 1, 0], [1, 1, 1]], bool),
    overflow=np.array([False, True]),
    snr_db=np.array([[0, 20.5, np.nan], [0, 0, 12]]),
    existence=np.array([[7, 1, 0.75], [-1, 0, 0.5]]),
    reflection=np.array([[1, 0, 1], [1, 1, 0]], bool),
    withheld=np.array([0, 3]),
)


def tracks_of(*answers, first=STATE, **functions):
    def track(frames, start):
        return (answer for _, answer in zip(frames, answers, strict=False))

    method = ModuleType("own")
    vars(method).update({"track": track, "__file__": "own.py"} | functions)
    frames = (frame_of([point_channel(SMALL, 40, 5)] * len(first), SMALL) for _ in answers)
    return from_both_starts(method, frames, first, {})


def assert_same(one, other):
    np.testing.assert_equal(vars(one) | {"cpu_time_s": 0}, vars(other) | {"cpu_time_s": 0})


def test_slots_are_packed_and_stored(tmp_path):
    tracks = tracks_of(Targets(np.empty((2, 0, 3))), GOOD)
    assert np.isnan(tracks.state[:, 0]).all()
    np.testing.assert_equal(tracks.state[1, 1, ..., 0], [[40, 45], [30, np.nan]])
    np.testing.assert_equal(tracks.std[1, 1, ..., 0], [[2, 2], [2, np.nan]])
    assert tracks.identity[1, 1].tolist() == [[7, 2], [0, -1]]
    assert tracks.detected[1, 1].tolist() == [[True, False], [True, False]]
    assert tracks.overflow[1].tolist() == [[False, False], [False, True]]
    write_tracks(tmp_path / "tracks.nc", tracks, np.arange(2), range(2), {})
    assert_same(read_tracks(tmp_path / "tracks.nc"), tracks)
    assert load_dataset(tmp_path / "tracks.nc").range_m.dims[-1] == "slot"


def test_batches_join_to_the_whole():
    halves = [Targets(**{name: x[[index]] for name, x in vars(GOOD).items()}) for index in (0, 1)]
    parts = [tracks_of(half, first=STATE[:1]) for half in halves]
    assert_same(Tracks.joined(parts), tracks_of(GOOD))


def test_several_targets_have_no_known_start():
    starts = []

    def track(frames, start):
        starts.append(start)
        return (GOOD for _ in frames)

    tracks = tracks_of(GOOD, track=track)
    assert starts == [None]
    np.testing.assert_equal(*tracks.state)


def test_a_smoother_revises_targets():
    tracks = tracks_of(GOOD, smooth=lambda given: [replace(x, state=x.state / 2) for x in given])
    assert tracks.state[0, 0, 0, 0, 0] == 20


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"state": STATE[:, 0]}, r"state as an array \(2, slots, 3\)"),
        ({"state": np.zeros((2, 1025, 3))}, "at most 1024"),
        ({"state": STATE * [1, 1, np.nan]}, "partly NaN"),
        ({"state": STATE * [np.nan, 1, 1]}, "partly NaN"),
        ({"state": STATE * np.inf}, "infinite"),
        ({"state": STATE * [1, 1, 180 / np.pi]}, "degrees"),
        ({"variance": -STATE}, "impossible"),
        ({"identity": np.zeros((2, 3), int)}, "same identity"),
        ({"identity": GOOD.identity / 2}, "integers"),
        ({"identity": GOOD.identity - 1}, "from 0"),
        ({"overflow": GOOD.detected}, r"overflow as an array \(2,\)"),
        ({"snr_db": GOOD.withheld}, r"snr_db as an array \(2, 3\)"),
        ({"snr_db": GOOD.snr_db * 1j}, "snr_db as real numbers"),
        ({"existence": 100 * GOOD.existence}, "existence as a probability"),
        ({"reflection": GOOD.identity}, "reflection as true or false"),
        ({"withheld": -GOOD.withheld}, "withheld as a count"),
        ({"withheld": GOOD.withheld / 2}, "withheld as a count"),
    ],
)
def test_a_wrong_answer_is_refused(change, message):
    with pytest.raises(InputError, match=f"own.py: .*{message}"):
        tracks_of(replace(GOOD, **change))


def test_a_method_keeps_to_one_kind_of_answer():
    with pytest.raises(InputError, match="both Estimate and Targets"):
        tracks_of(GOOD, Estimate(STATE[:, 2]))


def test_an_estimate_is_one_slot_everywhere_but_in_its_file(tmp_path):
    tracks = tracks_of(Estimate(STATE[:, 2], detected=np.array([True, False])))
    np.testing.assert_equal(tracks.state[0, 0], STATE[:, 2:])
    write_tracks(tmp_path / "tracks.nc", tracks, np.arange(1), range(2), {})
    assert_same(read_tracks(tmp_path / "tracks.nc"), tracks)
    assert set(load_dataset(tmp_path / "tracks.nc").dims) == {"start", "frame", "trajectory"}

    beside_sets = Tracks.joined([tracks, tracks_of(GOOD)])  # there its guess is no report
    np.testing.assert_equal(beside_sets.state[0, 0, :, 0, 0], [45, np.nan, 40, 30])
    assert beside_sets.identity[0, 0].tolist() == [[0, -1], [-1, -1], [7, 2], [0, -1]]


def test_a_smoother_gets_what_was_yielded():
    kinds = []
    tracks_of(Estimate(STATE[:, 2]), smooth=lambda given: kinds.extend(map(type, given)) or given)
    assert kinds == [Estimate]
