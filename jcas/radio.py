"""The radio's numerology, and the gate in which it looks for a target."""

from pydantic import Field

from jcas.parameters import Parameters, Span

SPEED_OF_LIGHT_MPS = 299_792_458.0


class Radio(Parameters):
    """An OFDM transceiver with a uniform linear array at half-wavelength spacing."""

    carrier_hz: float = Field(5e9, ge=1e3, le=1e13, description="Centre of the band, f_c.")
    bandwidth_hz: float = Field(25e6, ge=1, le=1e12, description="Bandwidth and sample rate, B.")
    subcarriers: int = Field(2048, ge=4, le=65536, description="Subcarriers, N.")
    cyclic_prefix: int = Field(30, ge=0, le=65536, description="Prefix length in samples, N_cp.")
    symbols: int = Field(259, ge=4, le=16384, description="OFDM symbols in a frame, M.")
    antennas: int = Field(4, ge=1, le=64, description="Antennas, K.")
    symbol_period_s: float | None = Field(
        None, gt=0, le=10, description="Time between sensing symbols, T_0. Unset: back to back."
    )
    frame_period_s: float | None = Field(
        None, gt=0, le=3600, description="Time between frames. Unset: back to back."
    )

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT_MPS / self.carrier_hz

    @property
    def spacing_hz(self) -> float:
        return self.bandwidth_hz / self.subcarriers

    @property
    def symbol_samples(self) -> int:
        return self.subcarriers + self.cyclic_prefix

    @property
    def symbol_interval_s(self) -> float:
        return self.symbol_period_s or self.symbol_samples / self.bandwidth_hz

    @property
    def frame_duration_s(self) -> float:
        return self.symbols * self.symbol_interval_s

    @property
    def frame_interval_s(self) -> float:
        return self.frame_period_s or self.frame_duration_s

    @property
    def range_cell_m(self) -> float:
        return SPEED_OF_LIGHT_MPS / (2 * self.bandwidth_hz)

    @property
    def velocity_cell_mps(self) -> float:
        return self.wavelength_m / (2 * self.frame_duration_s)

    @property
    def prefix_range_m(self) -> float:
        """The farthest target whose echo stays within the cyclic prefix."""
        return self.cyclic_prefix * self.range_cell_m

    @property
    def unambiguous_velocity_mps(self) -> float:
        return self.symbols / 2 * self.velocity_cell_mps


class Gate(Parameters):
    """The span of range and radial velocity that is searched."""

    range_m: Span = Field((0.0, 72.0), description="Nearest and farthest range searched.")
    velocity_mps: Span = Field(
        (-35.0, 35.0), description="Velocities searched; positive is towards the receiver."
    )
