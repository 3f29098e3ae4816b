"""The keys for what a real radio's clocks, antennas and converters do to its signal."""

from typing import Literal

from pydantic import Field

from jcas.parameters import Parameters

# These only say how another key acts.
SHAPING_KEYS = {
    "adc_backoff_db",
    "ripple_cycles",
    "ripple_common_share",
    "noise_hump_range_m",
    "noise_hump_width_m",
}
# These are the same in all frames, and the fast engine has them too.
STATIC_KEYS = {
    "antenna_gain_error_db",
    "antenna_phase_error_deg",
    "ripple_db",
    "ripple_deg",
    "noise_edge_db",
    "noise_hump_db",
}


class Impairments(Parameters):
    carrier_offset_hz: float = Field(
        0.0, ge=-1e9, le=1e9, description="The transmitter's carrier less the receiver's."
    )
    timing_offset_s: float = Field(
        0.0, ge=-1, le=1, description="By how much every symbol comes later than expected."
    )
    clock_offset_ppm: float = Field(
        0.0, ge=-1000, le=1000, description="By how much the receiver's sampling clock runs fast."
    )
    random_phase: bool = Field(False, description="Give each symbol a uniformly random phase.")
    delay_jitter_s: float = Field(
        0.0, ge=0, le=1, description="Each symbol has a delay of its own, uniform within ± this."
    )
    gain_jitter_db: float = Field(
        0.0, ge=0, le=10, description="Standard deviation of the receiver's gain in each symbol."
    )
    lost_share: float = Field(0.0, ge=0, le=0.9, description="The chance that a symbol is lost.")
    phase_noise: Literal["none", "tr38803"] = Field(
        "none", description="The oscillators' phase noise, by the model of 3GPP TR 38.803."
    )
    phase_noise_rad: float = Field(
        0.0, ge=0, le=10, description="Standard deviation of a white phase, one for each symbol."
    )
    antenna_gain_error_db: float = Field(
        0.0, ge=0, le=10, description="Standard deviation of each antenna's fixed gain."
    )
    antenna_phase_error_deg: float = Field(
        0.0, ge=0, le=360, description="Standard deviation of each antenna's fixed phase."
    )
    ripple_db: float = Field(
        0.0, ge=0, le=10, description="RMS of each antenna's fixed gain across the band."
    )
    ripple_deg: float = Field(0.0, ge=0, le=90, description="The same of its phase.")
    ripple_cycles: float = Field(
        4.0,
        ge=0.5,
        le=1000,
        description="The ripple has up to this many cycles across the band, and so spreads an "
        "echo over as many range cells each way.",
    )
    ripple_common_share: float = Field(
        0.5, ge=0, le=1, description="Share of the ripple's variance that all antennas share."
    )
    noise_edge_db: float = Field(
        0.0, ge=0, le=40, description="The noise at the band's edges over that at its centre."
    )
    noise_hump_db: float = Field(
        0.0, ge=0, le=60, description="Height of a hump in the noise along range."
    )
    noise_hump_range_m: float | None = Field(
        None, ge=0, le=1e7, description="Where that hump peaks. Unset: the middle of the gate."
    )
    noise_hump_width_m: float | None = Field(
        None, gt=0, le=1e7, description="Its standard deviation. Unset: a sixth of the gate."
    )
    adc_bits: int | None = Field(
        None, ge=1, le=24, description="Bits of the converters of I and of Q. Unset: ideal."
    )
    adc_backoff_db: float = Field(
        12.0, ge=0, le=60, description="The converters' full scale over their input's RMS."
    )

    @property
    def in_effect(self) -> list[str]:
        """The keys that make this radio less than ideal."""
        return list(self.model_dump(exclude_defaults=True, exclude=SHAPING_KEYS))

    @property
    def has_ripple(self) -> bool:
        return bool(self.ripple_db or self.ripple_deg)
