"""Everything but the trajectories that decides what the receiver sees."""

from pydantic import Field

from jcas.parameters import Parameters
from jcas.radio import Gate, Radio
from jcas.rdm.grid import Grid
from jcas.receiver.settings import Receiver


class Link(Parameters):
    """The user terminal that shares the transmit beam with the target."""

    angle_deg: float = Field(-70.0, ge=-90, le=90, description="Direction of the terminal, θ.")


class Setup(Parameters):
    """The parameters of an engine."""

    snr_db: float = Field(0.0, ge=-100, le=100, description="SNR of one sample at one antenna.")
    radio: Radio = Radio()
    gate: Gate = Gate()
    receiver: Receiver = Receiver()
    link: Link = Link()

    @property
    def grid(self) -> Grid:
        return Grid.covering(self.gate, self.radio)

    @property
    def noise_power(self) -> float:
        """At each antenna, relative to the echo."""
        return 10 ** (-self.snr_db / 10)
