"""The trajectory models and their keys."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field

from jcas.errors import InputError
from jcas.parameters import Parameters, Span
from jcas.radio.link import Link
from jcas.radio.numerology import Gate, Transmitter

SYNTHETIC_KEYS = ("speed_mps", "heading_deg", "acceleration_mps2", "correlation_time_s")
TABLE_KEYS = ("file", "base_station_m", "facing_deg", "smoothing_s")
LIMIT_KEYS = ("range_m", "velocity_mps", "angle_deg")
RANGE_KEYS = ("range_m", "start_range_m")
_SHARED = {
    "start_angle_deg": (-45.0, 45.0),
    "heading_deg": (-90.0, 90.0),
    "correlation_time_s": 1.0,
    "range_m": (2.0, 72.0),
    "velocity_mps": (-35.0, 35.0),
    "angle_deg": (-60.0, 60.0),
}
DEFAULTS: dict[str, dict[str, Any]] = {
    "paper": _SHARED
    | {
        "speed_mps": (23.0, 30.0),
        "heading_deg": (-5.0, 5.0),
        "acceleration_mps2": 2.2,
        "range_m": (12.0, 72.0),
    },
    "pedestrian": _SHARED
    | {"speed_mps": (0.8, 1.8), "acceleration_mps2": 0.3, "start_range_m": (4.0, 40.0)},
    "vehicle": _SHARED
    | {
        "speed_mps": (8.0, 20.0),
        "heading_deg": (90.0, 90.0),
        "acceleration_mps2": 1.0,
        "start_range_m": (3.0, 10.0),
        "start_angle_deg": (-5.0, 5.0),
        "angle_deg": (-85.0, 85.0),
    },
    "drone": _SHARED
    | {"speed_mps": (5.0, 15.0), "acceleration_mps2": 6.0, "correlation_time_s": 0.5},
    "file": {
        key: _SHARED[key] for key in ("start_angle_deg", "range_m", "velocity_mps", "angle_deg")
    },
}


def _within_the_run(span: Span) -> Span:
    if span[0] < 0 or span[1] > 1:
        raise ValueError("a share must lie from 0 to 1")
    return span


class Motion(Parameters):
    """How the target moves. A path that leaves the limits, or the gate, is drawn again."""

    model: Literal["paper", "pedestrian", "vehicle", "drone", "file"] = Field(
        "paper", description="It gives the keys that are unset here their values."
    )
    speed_mps: Span | None = Field(None, description="Speed at the start, drawn uniformly.")
    start_range_m: Span | None = Field(None, description="Range at the start, drawn uniformly.")
    start_angle_deg: Span | None = Field(None, description="Angle at the start, drawn uniformly.")
    heading_deg: Span | None = Field(
        None, description="Heading off the line of sight at the start, either way along it."
    )
    acceleration_mps2: float | None = Field(
        None, ge=0, le=1000, description="Standard deviation of the acceleration along each axis."
    )
    correlation_time_s: float | None = Field(None, gt=0, description="Memory of the acceleration.")
    pass_share: Annotated[Span, AfterValidator(_within_the_run)] = Field(
        (0.5, 0.5),
        description="When a `vehicle` is at its start, as a share of the run. In a group: [0, 1].",
    )
    range_m: Span | None = Field(None, description="Limits of range.")
    velocity_mps: Span | None = Field(None, description="Limits of radial velocity.")
    angle_deg: Span | None = Field(None, description="Limits of angle.")
    file: str | None = Field(None, description="A table of paths: time, x, y and an optional id.")
    base_station_m: tuple[float, float] | None = Field(
        None, description="Its x and y in that table. Unset: each path is placed at random."
    )
    facing_deg: float = Field(
        0.0, ge=-360, le=360, description="Its broadside in that table, from +y towards +x."
    )
    smoothing_s: float = Field(
        0.0, ge=0, le=10, description="Time over which the table's noise is smoothed."
    )

    @property
    def transmitter(self) -> Transmitter:
        return None

    @property
    def link(self) -> Link:
        """The link whose ranges and velocities the keys speak of."""
        return Link.from_transmitter(self.transmitter)

    @property
    def defaults(self) -> dict[str, Any]:
        """The model's. Its ranges count from the direct path, which keeps paths off both radios."""
        own = DEFAULTS[self.model]
        return own | {x: self.link.from_direct_path(own[x]) for x in RANGE_KEYS if x in own}

    def lit_from(self, transmitter_m: Transmitter) -> "Motion":
        """This motion, with its ranges and velocities those of a radio with that transmitter."""
        if not transmitter_m:
            return self
        own = {} if self.departs_in("start_range_m") else {"start_range_m": None}
        return BistaticMotion(**self.model_dump() | own, transmitter_m=transmitter_m)

    def place_at(self, range_m: np.ndarray | float, angle_deg: np.ndarray | float) -> np.ndarray:
        """(..., 2): x and y, or NaN where there is no such place."""
        state = np.stack(np.broadcast_arrays(range_m, 0, np.radians(angle_deg)), axis=-1)
        return self.link.position(state)

    def resolved(self) -> "Motion":
        """With the model's defaults in the keys that are unset."""
        unset = {key: value for key, value in self.defaults.items() if self[key] is None}
        return self.model_copy(update=unset)

    def departs_in(self, key: str) -> bool:
        """Whether a key is set to something other than the model's own value."""
        return self[key] not in (None, self.defaults.get(key))

    def within(self, gate: Gate) -> "Motion":
        """Resolved, and with its limits narrowed to a gate."""
        motion, limits = self.resolved(), {}
        for key in ("range_m", "velocity_mps"):
            own, gated = motion[key], getattr(gate, key)
            limits[key] = (max(own[0], gated[0]), min(own[1], gated[1]))
            if limits[key][0] > limits[key][1]:
                raise InputError(
                    f"trajectory.{key} {list(own)} lies outside gate.{key} {list(gated)}. "
                    "Move one so that they overlap."
                )
        return motion.model_copy(update=limits)

    def admits(self, state: np.ndarray) -> np.ndarray:
        """(...): whether states (..., 3) keep the limits."""
        spans = self["range_m"], self["velocity_mps"], np.radians(self["angle_deg"])
        low, high = np.transpose(spans)
        rounding = 1e-12  # a path may run along a limit
        return ((low - rounding <= state) & (state <= high + rounding)).all(axis=-1)

    def __getitem__(self, key: str) -> Any:
        """A key's value, for code that knows that the motion is resolved."""
        return getattr(self, key)


class BistaticMotion(Motion):
    """It carries `radio.transmitter_m` to wherever paths are drawn."""

    transmitter_m: tuple[float, float]

    @property
    def transmitter(self) -> Transmitter:
        return self.transmitter_m


def motion_from(keys: dict[str, Any]) -> Motion:
    """The inverse of `model_dump`."""
    return (BistaticMotion if "transmitter_m" in keys else Motion)(**keys)
