"""The cost of the whole-frame transforms, by the paper's FLOP counts."""

from math import log2
from typing import NamedTuple

from jcas.methods.settings import MethodSettings
from jcas.radio import Radio


class Transform(NamedTuple):
    """A whole-frame transform of a given size."""

    kind: str  # fft, zp or czt
    subcarriers: int
    symbols: int
    range_bins: int

    @classmethod
    def of(cls, kind: str, radio: Radio, settings: MethodSettings) -> "Transform":
        padded = radio.subcarriers * settings.zero_padding
        bins = {"fft": radio.subcarriers, "zp": padded, "czt": settings.n_czt}[kind]
        return cls(kind, radio.subcarriers, radio.symbols, bins)

    @property
    def flops(self) -> float:
        doppler = 5 * self.subcarriers * self.symbols * log2(self.symbols)
        if self.kind == "czt":
            # The paper writes 2N, for N_CZT = N. Bluestein's convolution has length N + N_CZT.
            length = self.subcarriers + self.range_bins
            return doppler + 75 * self.symbols * length * log2(length)
        return doppler + 5 * self.symbols * self.range_bins * log2(self.range_bins)
