"""The keys of a scene with several targets."""

from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from jcas.parameters import Parameters, Span

MAX_TARGETS = 100
SEPARATION_KEYS = ("range_separation_m", "velocity_separation_mps", "angle_separation_deg")


def _shares(span: Span) -> Span:
    if span[0] <= 0 or span[1] > 1:
        raise ValueError("a share must be above 0 and at most 1")
    return span


def _distances(span: Span) -> Span:
    if span[0] < 0:
        raise ValueError("a distance cannot be negative")
    return span


class Ensemble(Parameters):
    """How the further targets stand to the first."""

    paths: Literal["independent", "crossing", "pair", "table"] = Field(
        "independent", description="How the paths of several targets relate."
    )
    power_spread_db: float = Field(
        0.0,
        ge=0,
        le=100,
        description="The second echo is this far below the first, and the others lie between.",
    )
    stay_share: Annotated[Span, AfterValidator(_shares)] = Field(
        (1.0, 1.0), description="Share of the run for which each further target is there."
    )
    miss_distance_m: Annotated[Span, AfterValidator(_distances)] = Field(
        (0.0, 0.0), description="Distance at which a crossing target passes the first."
    )
    range_separation_m: float = Field(
        0.0, description="Range of a pair's second target, less the first's, at mid-run."
    )
    velocity_separation_mps: float = Field(
        0.0, description="Velocity of a pair's second target, less the first's."
    )
    angle_separation_deg: float = Field(
        0.0, gt=-180, lt=180, description="Angle of a pair's second target, less the first's."
    )

    def relative_powers(self, targets: int) -> np.ndarray:
        """(target,): 0, 1, ½, ¼, ¾, ⅛, … of the spread below the first.

        That is van der Corput's sequence: it fills the spread evenly however many targets there
        are, and adding one changes no other.
        """
        between = [int(f"{n:b}"[::-1], 2) / 2 ** n.bit_length() for n in range(1, targets - 1)]
        return 10 ** (-self.power_spread_db * np.array([0, 1, *between][:targets]) / 10)

    def separation(self, since_middle_s: np.ndarray) -> np.ndarray:
        """(time, 3): the state of a pair's second target, less the first's.

        A target that approaches faster gains on the other, so the ranges drift.
        """
        range_m = self.range_separation_m - self.velocity_separation_mps * since_middle_s
        others = self.velocity_separation_mps, np.radians(self.angle_separation_deg)
        return np.stack(np.broadcast_arrays(range_m, *others), axis=-1)
