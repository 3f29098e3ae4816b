"""A method's answers, gathered over frames."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jcas.tracking.answers import OneTarget, Targets

STARTS = ("known", "estimated")
START, FRAME, TRAJECTORY, SLOT = range(4)
NO_IDENTITY = -1
EMPTY_SLOT: dict[str, Any] = {
    "state": np.nan,
    "std": np.nan,
    "detected": False,
    "identity": np.int32(NO_IDENTITY),
    "snr_db": np.nan,
    "existence": np.nan,
    "reflection": False,
}


@dataclass(frozen=True, eq=False)
class Tracks:
    """A method's answers as arrays, and facts about the method.

    The filled slots come first, so that no trajectory's depend on the others'. There are as many as
    the fullest frame needs, but at least one.

    Attributes:
        state: (start, frame, trajectory, slot, 3).
        std: The same shape. NaN where the method gives none.
        detected: (start, frame, trajectory, slot). True where the method does not decide.
        identity: The same shape. NO_IDENTITY where the method gives none.
        snr_db: The same shape. NaN where the method gives none.
        existence: Likewise.
        reflection: The same shape. False where the method does not say.
        on_edge: (start, frame, trajectory). False where the method does not say.
        overflow: Likewise.
        withheld: The same shape: how many reflections have no slot.
        follows_one: The method gave an `Estimate`, which is a guess where it detected nothing.
        reports_edge: It gave `on_edge`.
        shows_reflections: It gave `reflection`.
        has_detector: It gave `detected`, or could have left a slot empty.
        cpu_time_s: Its own, for one frame of one trajectory.
        window_share: Of the frames in which its detector chose a window, if it was to choose.
    """

    state: np.ndarray
    std: np.ndarray
    detected: np.ndarray
    identity: np.ndarray
    snr_db: np.ndarray
    existence: np.ndarray
    reflection: np.ndarray
    on_edge: np.ndarray
    overflow: np.ndarray
    withheld: np.ndarray
    follows_one: bool = False
    reports_edge: bool = False
    shows_reflections: bool = False
    has_detector: bool = True
    cpu_time_s: float = np.nan
    window_share: float = np.nan

    @classmethod
    def of(cls, answer: Targets) -> "Tracks":
        """A copy of one answer, as one start and one frame."""
        is_filled = answer.is_filled
        counts = is_filled.sum(axis=1, keepdims=True)
        is_kept = np.arange(max(1, counts.max())) < counts
        is_full = is_filled.size and is_filled.all()  # then masks would only cost time
        source, place = (..., ...) if is_full else (is_filled, is_kept)

        def packed(name: str, values: np.ndarray | None, default: float, *tail: int) -> np.ndarray:
            slots = np.full((*is_kept.shape, *tail), EMPTY_SLOT[name])
            slots[place] = default if values is None else values[source]
            return slots[None, None]

        def of_frame(values: np.ndarray | None) -> np.ndarray:
            return (np.zeros(len(counts)) if values is None else values)[None, None]

        follows_one, on_edge = isinstance(answer, OneTarget), getattr(answer, "on_edge", None)
        return cls(
            state=packed("state", answer.state, np.nan, 3),
            std=np.sqrt(packed("std", answer.variance, np.nan, 3)),
            detected=packed("detected", answer.detected, True),
            identity=packed("identity", answer.identity, NO_IDENTITY),
            snr_db=packed("snr_db", answer.snr_db, np.nan),
            existence=packed("existence", answer.existence, np.nan),
            reflection=packed("reflection", answer.reflection, False),
            on_edge=of_frame(on_edge) > 0,
            overflow=of_frame(answer.overflow) > 0,
            withheld=of_frame(answer.withheld).astype(np.int32),
            follows_one=follows_one,
            reports_edge=on_edge is not None,
            shows_reflections=answer.reflection is not None,
            has_detector=answer.detected is not None or not follows_one,
        )

    @classmethod
    def gathered(cls, answers: Iterable[Sequence[Targets]]) -> "Tracks":
        """From each frame's answers by start."""
        by_start = zip(*([cls.of(each) for each in frame] for frame in answers), strict=True)
        return cls.joined([cls.joined(frames, FRAME) for frames in by_start], START)

    @classmethod
    def joined(cls, parts: Sequence["Tracks"], axis: int = TRAJECTORY) -> "Tracks":
        """Several as one, with slots enough for each."""
        follows_one = all(part.follows_one for part in parts)
        slots = max(part.state.shape[SLOT] for part in parts)
        arrays = [(x if follows_one else x.as_sets()).arrays(slots) for x in parts]
        return cls(
            **{name: np.concatenate([each[name] for each in arrays], axis) for name in arrays[0]},
            follows_one=follows_one,
            reports_edge=any(part.reports_edge for part in parts),
            shows_reflections=any(part.shows_reflections for part in parts),
            has_detector=any(part.has_detector for part in parts),
            cpu_time_s=float(np.mean([part.cpu_time_s for part in parts])),
            window_share=float(np.mean([part.window_share for part in parts])),
        )

    def taken(self, indices: Sequence[int], axis: int) -> "Tracks":
        """Those of some starts, frames or trajectories."""
        return replace(self, **{name: x.take(indices, axis) for name, x in self.arrays().items()})

    def as_sets(self) -> "Tracks":
        """As a method for several targets would have answered: with no slot for a guess."""
        if not self.follows_one:
            return self
        return replace(self._emptied(~self.detected), follows_one=False)

    def without_reflections(self) -> "Tracks":
        """The targets alone, each in the slot that it had."""
        return self._emptied(self.reflection) if self.shows_reflections else self

    def _emptied(self, slots: np.ndarray) -> "Tracks":
        arrays = self.arrays()
        for name, empty in EMPTY_SLOT.items():
            arrays[name] = arrays[name].copy()
            arrays[name][slots] = empty
        return replace(self, **arrays)

    def arrays(self, slots: int = 0) -> dict[str, Any]:
        """By name, with empty slots added up to this number."""
        arrays = {name: x for name, x in vars(self).items() if isinstance(x, np.ndarray)}
        if (lacking := slots - self.state.shape[SLOT]) > 0:
            for name, empty in EMPTY_SLOT.items():
                shape = arrays[name].shape
                padding = np.full((*shape[:SLOT], lacking, *shape[SLOT + 1 :]), empty)
                arrays[name] = np.concatenate([arrays[name], padding], SLOT)
        return arrays
