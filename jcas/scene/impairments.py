"""The keys for what a real radio's clocks, antennas and converters do to its signal."""

from typing import Literal

from pydantic import Field

from jcas.parameters import Parameters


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
    adc_bits: int | None = Field(
        None, ge=1, le=24, description="Bits of the converters of I and of Q. Unset: ideal."
    )
    adc_backoff_db: float = Field(
        12.0, ge=0, le=60, description="The converters' full scale over their input's RMS."
    )

    @property
    def in_effect(self) -> list[str]:
        """The keys that make this radio less than ideal."""
        return list(self.model_dump(exclude_defaults=True, exclude={"adc_backoff_db"}))
