"""Everything but the trajectories that decides what the receiver sees."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from pydantic import Field

from jcas.parameters import Parameters
from jcas.radio import Gate, Radio
from jcas.rdm.grid import Grid
from jcas.receiver.settings import Receiver
from jcas.scene.beam import Beam
from jcas.scene.clutter import Clutter
from jcas.scene.modulation import Modulation
from jcas.scene.target import Target
from jcas.scene.truth import ANGLE, RANGE


class Setup(Parameters):
    """The parameters of an engine."""

    snr_db: float = Field(0.0, ge=-100, le=100, description="SNR of one sample at one antenna.")
    modulation: Modulation = Field("qpsk", description="The sent symbols.")
    radio: Radio = Radio()
    gate: Gate = Gate()
    beam: Beam = Beam()
    target: Target = Target()
    clutter: Clutter = Clutter()
    receiver: Receiver = Receiver()

    @property
    def grid(self) -> Grid:
        return self.receiver.grid(self.radio, self.gate)

    @property
    def noise_power(self) -> float:
        """At each antenna, relative to an echo at `snr_db`."""
        return 10 ** (-self.snr_db / 10)

    def echo_power(self, state: np.ndarray) -> np.ndarray:
        """The mean power of the echo from states (..., 3)."""
        power = self.target.mean_power(state[..., RANGE])
        if self.beam.normalise_echo:
            return power
        return power * np.abs(self.beam.gains(state[..., ANGLE], self.radio.antennas)[0]) ** 2

    def echo_amplitudes(self, state: np.ndarray, generators: Sequence[Generator]) -> np.ndarray:
        """(frame, trajectory): the complex echo at the first antenna, alike in both engines."""
        reflections = [self.target.reflections(len(state), generator) for generator in generators]
        return np.sqrt(self.echo_power(state)) * np.transpose(reflections)

    def beyond_fast_engine(self) -> list[str]:
        """The keys whose values only the waveform engine can simulate."""
        is_set = {
            "clutter.power_db": self.clutter.power_db is not None,
            "clutter.leakage_db": self.clutter.leakage_db is not None,
            "target.moves_in_frame": self.target.moves_in_frame,
            "receiver.clutter": self.receiver.clutter != "none",
            "receiver.window": self.receiver.window != "none",
        }
        return [key for key, value in is_set.items() if value]
