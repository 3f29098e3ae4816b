"""What can be chosen about the receiver."""

from pydantic import Field

from jcas.parameters import Parameters
from jcas.radio import Radio


class Receiver(Parameters):
    """The processing between the antennas and the RDM."""

    angle_window: float = Field(
        0.1, gt=0, le=1, description="Share of the frame's samples, at its end, used for the angle."
    )
    angle_step_deg: float = Field(0.25, ge=0.01, le=30, description="Step of Bartlett's grid.")

    def snapshots(self, radio: Radio) -> int:
        """The number of samples in the angle window, N_win."""
        samples = round(self.angle_window * radio.symbols * radio.symbol_samples)
        return max(samples, radio.antennas + 1)
