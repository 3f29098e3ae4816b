"""Feed a method its frames, check its answers, and time it."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from types import ModuleType
from typing import Any

import numpy as np

from jcas.detection.detections import Detections
from jcas.methods.runner.biases import widened
from jcas.methods.runner.checking import as_targets, misbehaved
from jcas.methods.runner.scans import Scan, method_clock_s
from jcas.receiver.frame import Header
from jcas.scene.truth import ANGLE
from jcas.tracking.answers import OneTarget, Targets

# In these a method builds what it keeps: its first frame starts a track, its second follows it.
WARM_UP_FRAMES = 2

Answer = Sequence[Targets]  # for one frame, from each start


def run(
    method: ModuleType,
    frames: Iterable[Header],
    starts: Sequence[np.ndarray | None],
    settings: Mapping[str, Any],
) -> Iterator[Answer]:
    """For each frame, the method's answer from each start. The frames are read once."""
    return Execution(method, starts, settings).answers(frames)


class Execution:
    """One method, running from each of some starts."""

    def __init__(
        self, method: ModuleType, starts: Sequence[np.ndarray | None], settings: Mapping[str, Any]
    ) -> None:
        self._method, self._degrees = method, _DegreesCheck()
        self._follows_one: set[bool] = set()  # of each answer so far
        self._waiting: list[Header] = []
        self._held: list[list[Any]] = []  # for a smoother, as they were yielded
        self._found: list[Detections | None] = []  # behind each of those
        self._frames, self._warm_s, self._smoothing_s = 0, 0.0, 0.0
        self._tracks = [iter(method.track(self._feed(), start, **settings)) for start in starts]

    @property
    def frame_s(self) -> float:
        """The CPU time for a frame from the first start, which pays for all that they share."""
        warm_frames = max(1, self._frames - WARM_UP_FRAMES)
        return self._warm_s / warm_frames + self._smoothing_s / self._frames

    def answers(self, frames: Iterable[Header]) -> Iterator[Answer]:
        """Each frame's answer, as soon as the method has given it."""
        for frame in frames:
            yield from self.take(frame)
        yield from self.finish()

    def take(self, frame: Header) -> list[Answer]:
        """The answer to this frame, or none if the method is a smoother."""
        self._degrees.expect(frame)
        answer, started = [], method_clock_s()
        for track in self._tracks:
            self._waiting[:] = [frame]
            answer.append(next(track, None))
            if len(answer) == 1:
                self._warm_s *= self._frames > WARM_UP_FRAMES
                self._warm_s += method_clock_s() - started
        self._frames += 1
        checked = [self._checked(each, len(frame.beam_angle_rad), "track()") for each in answer]
        found = frame.detections if isinstance(frame, Scan) else None
        if hasattr(self._method, "smooth"):
            self._found.append(found)
            self._held.append(deepcopy(answer))  # a method may go on to overwrite its arrays
            return []
        return [self._degrees.seen([widened(each, found) for each in checked])]

    def finish(self) -> list[Answer]:
        """A smoother's answers, now that it has had all frames."""
        self._follows_one.clear()  # a smoother may make one track of many detections
        tracks = [self._smoothed(list(track)) for track in zip(*self._held, strict=True)]
        answers = list(map(self._degrees.seen, zip(*tracks, strict=True)))
        if self._degrees.fails:
            problem = "its angles are in degrees, but a state holds rad; convert with np.radians"
            raise misbehaved(self._method, problem)
        return answers

    def _smoothed(self, track: list[Any]) -> list[Targets]:
        frames, trajectories, started = len(track), len(track[0].state), method_clock_s()
        revised = self._method.smooth(track)
        self._smoothing_s = self._smoothing_s or method_clock_s() - started
        if not isinstance(revised, Sequence) or len(revised) != frames:
            raise misbehaved(self._method, f"smooth() must return a list of {frames} estimates")
        checked = [self._checked(each, trajectories, "smooth()") for each in revised]
        return list(map(widened, checked, self._found))

    def _checked(self, given: Any, trajectories: int, function: str) -> Targets:
        answer = as_targets(given, trajectories, self._method, function)
        self._follows_one.add(isinstance(answer, OneTarget))
        if len(self._follows_one) > 1:
            problem = f"{function} gave both Estimate and Targets, but must keep to one of them"
            raise misbehaved(self._method, problem)
        return answer

    def _feed(self) -> Iterator[Header]:
        while self._waiting:
            yield self._waiting.pop()
        raise misbehaved(
            self._method,
            "track() took another frame before it yielded an estimate; to use later frames, "
            "revise the estimates in smooth()",
        )


class _DegreesCheck:
    """Angles are plainly in degrees if most follow Bartlett's so, or nearly all exceed a turn.

    A filter that now and then diverges does neither. Bartlett's angle is only one of several
    targets', so of those it is enough that most exceed half a turn.
    """

    def __init__(self) -> None:
        self._beams: deque[np.ndarray | None] = deque()  # a smoother answers long after its frames
        self._count = self._off_broadside = self._following = self._beyond_a_turn = self._behind = 0

    @property
    def fails(self) -> bool:
        follows = self._following > max(self._off_broadside / 2, self._count / 10)
        return follows or self._beyond_a_turn > 0.9 * self._count or self._behind > self._count / 2

    def expect(self, frame: Header) -> None:
        self._beams.append(frame.beam_angle_rad if frame.radio.antennas > 1 else None)

    def seen(self, answer: Answer) -> Answer:
        if (beam_rad := self._beams.popleft()) is not None:
            angle = np.abs(np.vstack([each.state[..., ANGLE].T for each in answer]))
            beam_deg = np.abs(np.degrees(beam_rad))
            is_telling = beam_deg > np.pi / 2  # no angle in rad is as large
            is_given = ~np.isnan(angle)  # (start and slot, trajectory)
            self._count += int(is_given.sum())
            self._off_broadside += int((is_given & is_telling).sum())
            if (angle > np.pi / 2).any():
                is_near = (angle > np.pi / 2) & (np.abs(angle - beam_deg) < beam_deg / 2)
                self._following += int((is_telling & is_near).sum())
                self._beyond_a_turn += int(((angle > 2 * np.pi) & (angle <= 360)).sum())
                if not isinstance(answer[0], OneTarget):
                    self._behind += int((angle > np.pi).sum())
        return answer
