"""What the receiver hands to a method."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, Protocol, TypeVar

import numpy as np

from jcas.errors import InputError
from jcas.radio.numerology import Radio
from jcas.receiver.rdm.grid import Grid

Result = TypeVar("Result")
# What a frame holds only if its method asks: it is many times the size of the rest.
ANTENNA_RDMS, CHANNELS = EXTRAS = ("antenna_rdms", "channels")
MAX_BATCH_BYTES = 32e6  # of a frame; a larger batch is taken a part at a time


class Header(Protocol):
    """What is known of a frame even where only its detections are kept."""

    @property
    def radio(self) -> Radio: ...
    @property
    def grid(self) -> Grid: ...
    @property
    def time_s(self) -> float: ...
    @property
    def beam_angle_rad(self) -> np.ndarray: ...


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
        bias_variance: (trajectory, 3), if it was measured: of errors in range, velocity and the
            angle's sine that last from frame to frame. The last is infinite without a calibration.
    """

    radio: Radio
    grid: Grid
    time_s: float
    rdm: np.ndarray
    covariance: np.ndarray
    snapshots: int
    beam_angle_rad: np.ndarray
    bias_variance: np.ndarray | None = None
    # Left out by dataclasses.replace, so that a frame with a changed RDM has no stale antennas.
    extras: dict[str, np.ndarray] = field(default_factory=dict, init=False, repr=False)
    _results: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        _freeze([self.rdm, self.covariance, self.beam_angle_rad])

    @property
    def antenna_rdms(self) -> np.ndarray:
        """(trajectory, antenna, range, velocity): each antenna's RDM, sampled like `rdm`."""
        return self._extra(ANTENNA_RDMS, "and leave receiver.beams at all")

    @property
    def channels(self) -> np.ndarray:
        """(trajectory, antenna, symbol, subcarrier): the received over the sent symbols."""
        return self._extra(CHANNELS, "list it in methods, and set engine: waveform")

    def holding(self, extras: Mapping[str, np.ndarray]) -> "Frame":
        """This frame with these of EXTRAS, and no others."""
        frame = replace(self)
        frame.extras.update(extras)
        _freeze(extras.values())
        return frame

    def _extra(self, name: str, condition: str) -> np.ndarray:
        if name not in self.extras:
            raise InputError(
                f'frame.{name}: this frame has none. Write NEEDS = "{name}" in the method\'s '
                f"file, {condition}."
            )
        return self.extras[name]


def size_of(radio: Radio, grid: Grid, extras: Collection[str] = ()) -> int:
    """The bytes of one frame of one trajectory."""
    maps = 1 + radio.antennas * (ANTENNA_RDMS in extras)
    channels = radio.antennas * radio.symbols * radio.subcarriers * (CHANNELS in extras)
    return (
        8 * (maps * grid.range.count * grid.velocity.count + channels + 1) + 16 * radio.antennas**2
    )


def once_per_frame(function: Callable[..., Result]) -> Callable[..., Result]:
    """Keep a function's result with its frame, so that both starts of a method share the work."""

    @wraps(function)
    def remembering(frame: Frame, *arguments: Any, **named: Any) -> Result:
        if (key := _key(function, arguments, named)) not in frame._results:
            result = frame._results[key] = function(frame, *arguments, **named)
            _freeze(
                result
                if isinstance(result, tuple)
                else [result, *getattr(result, "__dict__", {}).values()]
            )
        return frame._results[key]

    return remembering


def _key(function: Callable[..., Any], arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
    values = (*arguments, *named.values())
    return (
        function,
        *named,
        *(x if isinstance(x, Hashable) else np.asarray(x).tobytes() for x in values),
    )


def _freeze(values: Iterable[Any]) -> None:
    """What is shared is read-only, so that one start cannot change what the other sees."""
    for value in values:
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
