from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from support import SMALL, frame_of, point_channel

from jcas import InputError
from jcas.methods.interface import Estimate, run

FRAMES = [frame_of([point_channel(SMALL, 30, 5)], SMALL, time_s=time_s) for time_s in range(3)]


def method(track, **more):
    return SimpleNamespace(track=track, __file__="mine.py", **more)


def clock(frames, start):
    for frame in frames:
        yield Estimate(np.full((1, 3), frame.time_s))


def test_a_method_cannot_look_ahead():
    peeking = method(lambda frames, start: clock(list(frames), start))
    with pytest.raises(InputError, match=r"mine\.py: track\(\) took another frame"):
        list(run(peeking, FRAMES, [None], {}))


def test_a_method_must_answer_every_frame():
    brief = method(lambda frames, start: islice(clock(frames, start), 2))
    with pytest.raises(InputError, match="did not yield an Estimate"):
        list(run(brief, FRAMES, [None], {}))


def test_a_smoother_revises_each_starts_estimates():
    backwards = method(clock, smooth=lambda estimates: estimates[::-1])
    times = [[each.state[0, 0] for each in frame] for frame in run(backwards, FRAMES, [0, 1], {})]
    assert times == [[2, 2], [1, 1], [0, 0]]
