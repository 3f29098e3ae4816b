"""Methods side by side: on the same frames, from both starts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np

from jcas.harness.running import Answer, Execution
from jcas.harness.tracks import Tracks, as_columns
from jcas.rdm.frame import Frame


def compare(
    methods: Sequence[tuple[ModuleType, Mapping[str, Any]]],
    frames: Iterable[Frame],
    first: np.ndarray,
) -> list[Tracks]:
    """The timed tracks of methods with their settings. The frames are read once.

    Args:
        first: The true first state (trajectory, 3), which is NaN without a target.
    """

    def starts() -> list[np.ndarray | None]:
        # A copy, since a view would lead to the other frames. A recording may have no angle.
        known = None if np.isnan(first).all() else np.nan_to_num(first, copy=True)
        return [None, known]  # the estimated start goes first, as it is the one to time

    def columns(answers: list[Answer]) -> list[list[np.ndarray]]:
        return [list(map(as_columns, answer[::-1])) for answer in answers]

    runs: list[tuple[Execution, list[list[np.ndarray]]]] = [
        (Execution(method, starts(), settings), []) for method, settings in methods
    ]
    for frame in frames:
        for execution, kept in runs:
            kept += columns(execution.take(frame.view()))
    return [
        replace(Tracks.of(kept + columns(each.finish())), cpu_time_s=each.frame_s / len(first))
        for each, kept in runs
    ]
