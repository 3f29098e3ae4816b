"""What can be drawn against a swept key, and the bounds and theory that stand beside it."""

import math
from typing import NamedTuple


class Reference(NamedTuple):
    """A curve that no method made."""

    variable: str
    label: str
    dashes: str = "-"
    ceiling: float = math.inf  # above which it says nothing


class Quantity(NamedTuple):
    variable: str
    label: str
    references: tuple[Reference, ...] = ()
    is_share: bool = False  # on an axis from 0 to 1; the others are logarithmic
    needs_target: bool = True


CRB = "Cramér-Rao bound (known waveform)"
PAPERS_BOUND = "Paper's bound (unknown waveform, angle window)"
DETECTION_THEORY = "Theory: one frame, whole array's gain"


def _limits(name: str, unit: str) -> tuple[Reference, ...]:
    return (
        Reference(f"{name}_crb_{unit}", CRB),
        Reference(f"{name}_leakage_{unit}", "Leakage floor", "-."),
        Reference(f"{name}_quantisation_{unit}", "Native quantisation", ":"),
    )


QUANTITIES = {
    "range": Quantity("settled_range_rmse_m", "Range RMSE (m)", _limits("range", "m")),
    "velocity": Quantity(
        "settled_velocity_rmse_mps", "Velocity RMSE (m/s)", _limits("velocity", "mps")
    ),
    "angle": Quantity(
        "settled_angle_rmse_deg",
        "Angle RMSE (°)",
        # These grow without limit as the SNR falls, though no error can.
        (
            Reference("angle_known_crb_deg", CRB, ceiling=90),
            Reference("angle_crb_deg", PAPERS_BOUND, "--", ceiling=90),
        ),
    ),
    "position": Quantity("settled_position_error_m", "Mean position error (m)"),
    "outliers": Quantity("outlier_share", "Share of outliers", is_share=True),
    "lost": Quantity("lost_share", "Share of tracks lost", is_share=True),
    "detection": Quantity(
        "detection_probability",
        "Detection probability",
        (Reference("detection_probability_theory", DETECTION_THEORY),),
        is_share=True,
    ),
    "false_alarms": Quantity(
        "false_alarms_per_frame",
        "False alarms a frame",
        (Reference("false_alarms_per_frame_theory", "Stated rate, for noise alone", "-."),),
        needs_target=False,
    ),
}
