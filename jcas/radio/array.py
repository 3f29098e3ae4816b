"""The antenna array: its steering vectors, its beams, and Bartlett's angle estimate.

An angle φ counts from broadside to the right, and an elevation θ upwards. The array sees them as
two sines: sin φ·cos θ along its rows, and sin θ along its columns. In the plane θ is 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

Angle = np.ndarray | float
Pattern = Callable[[Angle, Angle], Angle]  # an element's amplitude gain towards φ and θ


def isotropic(_angle_rad: Angle, _elevation_rad: Angle) -> Angle:
    return 1.0


@dataclass(frozen=True)
class Array:
    """A uniform rectangular array. A line is one row, and antenna = row × columns + column.

    Columns count to the right as the array looks out, and rows upwards. `spacing` is between
    columns and between rows, in wavelengths. An element's phase grows towards the source.
    """

    columns: int
    rows: int = 1
    spacing: tuple[float, float] = (0.5, 0.5)
    pattern: Pattern = isotropic

    @property
    def antennas(self) -> int:
        return self.rows * self.columns

    @property
    def period(self) -> float:
        """A row sees sin φ only modulo this: the distance between grating lobes."""
        return 1 / self.spacing[0]

    @property
    def cell(self) -> float:
        """A row's resolution in sin φ: from a beam's peak to its first null."""
        return self.period / self.columns

    @property
    def column(self) -> "Array":
        """One column as a line, whose `period`, `cell` and `wrapped` are those of sin θ."""
        return Array(self.rows, spacing=self.spacing[::-1])

    def wrapped(self, sine: np.ndarray) -> np.ndarray:
        """The alias of sin φ that is nearest to broadside."""
        return sine - self.period * np.rint(sine / self.period)

    def steering(self, angle_rad: Angle, elevation_rad: Angle = 0.0) -> np.ndarray:
        """(..., antenna): the phases of a plane wave, over that at the first element."""
        across, up = self._places
        sine = np.sin(angle_rad) * np.cos(elevation_rad)
        turns = np.multiply.outer(sine, across) + np.multiply.outer(np.sin(elevation_rad), up)
        return np.exp(2j * np.pi * turns)

    def response(self, angle_rad: Angle, elevation_rad: Angle = 0.0) -> np.ndarray:
        """(..., antenna): the steering vector times the element's gain."""
        gain = np.asarray(self.pattern(angle_rad, elevation_rad))
        return gain[..., None] * self.steering(angle_rad, elevation_rad)

    def gain(self, weights: np.ndarray, angle_rad: Angle, elevation_rad: Angle = 0.0) -> np.ndarray:
        """(...): the complex gain of a beam with weights (..., antenna) towards a direction."""
        return (weights * self.response(angle_rad, elevation_rad)).sum(axis=-1)

    def beam_weights(self, angle_rad: Angle, elevation_rad: Angle = 0.0) -> np.ndarray:
        """(..., antenna): the conventional (delay-and-sum) beam, with an array gain of 1."""
        return self.steering(angle_rad, elevation_rad).conj() / self.antennas

    def orthogonal_beams(self, angle_rad: Angle, elevation_rad: Angle = 0.0) -> np.ndarray:
        """(..., beam, antenna): that beam and its DFT beams, whole cells away.

        Their noise is independent.
        """
        return self.beam_weights(angle_rad, elevation_rad)[..., None, :] * self._dft

    def sum_and_difference(self, *sines: np.ndarray) -> np.ndarray:
        """(..., beam, antenna): monopulse beams towards the sine along the rows, or both sines.

        The sum beam comes first. Each axis of several elements adds a difference beam of equal
        noise, with its null there. Phases refer to the array's middle.
        """
        places = self._places - self._places[:, -1:] / 2
        phase = sum(
            -2j * np.pi * x * sine[..., None, None] for x, sine in zip(places, sines, strict=False)
        )
        tapers = [np.ones(self.antennas), *(x / x.std() for x in places if x.any())]
        return np.exp(phase) / self.antennas * tapers

    def bartlett_angle(self, covariance: np.ndarray, step_deg: float) -> np.ndarray:
        """The φ on a grid whose level beam receives most, from covariances (..., antenna, antenna).

        Bartlett's method: the peak of aᴴRa. See HermesPy, "Conventional Beamformer",
        https://hermespy.org/api/beamforming.conventional.html.
        """
        if self.columns == 1:
            return np.zeros(covariance.shape[:-2])
        if self.rows > 1:  # a level beam adds the rows in phase
            shape = (*covariance.shape[:-2], *(self.rows, self.columns) * 2)
            covariance = covariance.reshape(shape).sum(axis=(-4, -2))
        angles_rad, phases = _scan(self, step_deg)
        lags = lag_sums(covariance).astype(np.complex128).view(np.float64)
        return angles_rad[(lags[..., None, :] @ phases)[..., 0, :].argmax(axis=-1)]

    @cached_property
    def _dft(self) -> np.ndarray:
        """(beam, antenna): the DFT over rows and columns."""
        turns = (np.outer(np.arange(n), np.arange(n)) / n for n in (self.rows, self.columns))
        return np.kron(*(np.exp(-2j * np.pi * each) for each in turns))

    @cached_property
    def _places(self) -> np.ndarray:
        """(2, antenna): to the right of the first element and above it, in wavelengths."""
        row, column = np.divmod(np.arange(self.antennas), self.columns)
        return np.stack([column * self.spacing[0], row * self.spacing[1]])


def beamformed(weights: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """(item, beam, ...) from weights (item, beam, antenna) and maps (item, antenna, ...)."""
    flat = weights.astype(maps.dtype) @ maps.reshape(*maps.shape[:2], -1)
    return flat.reshape(*flat.shape[:2], *maps.shape[2:])


def lag_sums(covariance: np.ndarray) -> np.ndarray:
    """(..., lag): the sums c_d of a line's covariance along its lower diagonals, d = 1 … K − 1.

    Bartlett's spectrum aᴴRa is trace(R) + 2·Re Σ c_d·conj(a_d).
    """
    lags = range(1, covariance.shape[-1])
    return np.stack([np.trace(covariance, -lag, axis1=-2, axis2=-1) for lag in lags], axis=-1)


@cache
def _scan(array: Array, step_deg: float) -> tuple[np.ndarray, np.ndarray]:
    steps = int(90 / step_deg)
    angles_rad = np.radians(step_deg * np.arange(-steps, steps + 1))
    phases = np.ascontiguousarray(array.steering(angles_rad)[:, 1 : array.columns])
    return angles_rad, np.ascontiguousarray(phases.view(np.float64).T)
