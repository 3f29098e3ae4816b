"""What the receiver hands to a method."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from jcas.radio import Radio
from jcas.rdm.grid import Grid

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Frame:
    """One frame of each of a batch of independent trajectories.

    Attributes:
        radio: The radio that received it.
        grid: Where the RDM is sampled; `grid.range.values` in m, `grid.velocity.values` in m/s.
        time_s: Time of the frame's centre.
        rdm: (trajectory, range, velocity), complex. An echo of unit power peaks at magnitude 1.
        covariance: (trajectory, antenna, antenna), the array's sample covariance.
        snapshots: The number of samples behind that covariance.
        beam_angle_rad: (trajectory,), Bartlett's estimate, at which the RDM's beam points.
    """

    radio: Radio
    grid: Grid
    time_s: float
    rdm: np.ndarray
    covariance: np.ndarray
    snapshots: int
    beam_angle_rad: np.ndarray
    _results: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        _freeze([self.rdm, self.covariance, self.beam_angle_rad])


def once_per_frame(function: Callable[..., Result]) -> Callable[..., Result]:
    """Keep a function's result with its frame, so that both starts of a method share the work."""

    @wraps(function)
    def remembering(frame: Frame, *arguments: Any, **named: Any) -> Result:
        values = (np.asarray(value).tobytes() for value in (*arguments, *named.values()))
        if (key := (function, *named, *values)) not in frame._results:
            result = frame._results[key] = function(frame, *arguments, **named)
            _freeze(
                result
                if isinstance(result, tuple)
                else [result, *getattr(result, "__dict__", {}).values()]
            )
        return frame._results[key]

    return remembering


def _freeze(values: Iterable[Any]) -> None:
    """What is shared is read-only, so that one start cannot change what the other sees."""
    for value in values:
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
