"""The study keys that configure the scores."""

from pydantic import Field

from jcas.parameters import Parameters


class Gospa(Parameters):
    cutoff_m: float = Field(
        2.0,
        ge=1e-6,
        le=1e6,
        description="GOSPA's c: a report this far from a target is false. Unset: at least a body's "
        "length.",
    )
    order: float = Field(2.0, ge=1, le=8, description="GOSPA's p: the power of the distances.")

    @property
    def penalty(self) -> float:
        """cᵖ/2: what a missed target or a false report adds to GOSPAᵖ."""
        return self.cutoff_m**self.order / 2
