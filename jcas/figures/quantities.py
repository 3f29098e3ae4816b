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
    is_share: bool = False  # on an axis from 0 to 1
    needs_target: bool = True
    is_linear: bool = False  # on an axis from 0, as it is often 0
    ideal: float | None = None  # what a perfect method scores, if that gets a line

    @property
    def is_logarithmic(self) -> bool:
        return not (self.is_share or self.is_linear)


CRB = "Cramér-Rao bound (known waveform)"
PAPERS_BOUND = "Paper's bound (unknown waveform, angle window)"
PAIR_CRB = "Joint bound (known waveform, mean over the phase)"
LONE_CRB = "Bound of a lone target"
DETECTION_THEORY = "Theory: one frame, whole array's gain"


def _limits(name: str, unit: str) -> tuple[Reference, ...]:
    return (
        Reference(f"{name}_crb_{unit}", CRB),
        Reference(f"{name}_leakage_{unit}", "ICI floor", "-."),
        Reference(f"{name}_quantisation_{unit}", "Native quantisation", ":"),
    )


def _of_resolved(
    name: str, unit: str, label: str, lone: str, ceiling: float = math.inf
) -> Quantity:
    joint = Reference(f"{name}_pair_crb_{unit}", PAIR_CRB, ceiling=ceiling)
    bounds = joint, Reference(lone, LONE_CRB, ":", ceiling)
    return Quantity(f"resolved_{name}_rmse_{unit}", label, bounds)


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
    "gospa": Quantity("gospa_m", "GOSPA (m)"),
    "gospa_localisation": Quantity("gospa_localisation_m", "Localisation part (m)"),
    "gospa_missed": Quantity("gospa_missed_m", "Missed part (m)", is_linear=True),
    "gospa_false": Quantity("gospa_false_m", "False part (m)", is_linear=True),
    "resolved": Quantity("resolved_share", "Share of frames resolved", is_share=True),
    "resolved_range": _of_resolved("range", "m", "Range RMSE if resolved (m)", "range_crb_m"),
    "resolved_velocity": _of_resolved(
        "velocity", "mps", "Velocity RMSE if resolved (m/s)", "velocity_crb_mps"
    ),
    "resolved_angle": _of_resolved(
        "angle", "deg", "Angle RMSE if resolved (°)", "angle_known_crb_deg", ceiling=90
    ),
    "detection": Quantity(
        "detection_probability",
        "Detection probability",
        (Reference("detection_probability_theory", DETECTION_THEORY),),
        is_share=True,
    ),
    "reports": Quantity("reports_per_target", "Reports per true target", ideal=1),
    "false_alarms": Quantity(
        "false_alarms_per_frame",
        "False alarms a frame",
        (Reference("false_alarms_per_frame_theory", "Stated rate, for noise alone", "-."),),
        needs_target=False,
    ),
}
