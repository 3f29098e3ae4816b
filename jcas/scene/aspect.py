"""How a target's radar cross-section depends on the side from which it is lit and seen.

The lobes are those of 3GPP TR 38.901, clause 7.9.2.1, tables 2, 4 and 5, as Sionna RT 2.2
transcribes them in `sionna.rt.rcs.tr38901`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

ALL_ROUND = np.inf  # the width of a lobe that points up or down


class Lobe(NamedTuple):
    azimuth_deg: float  # from the heading, to the left
    width_deg: float  # between its half-power points, as is the height
    zenith_deg: float
    height_deg: float
    peak_dbsm: float
    depth_db: float  # the most that it falls


@dataclass(frozen=True)
class Aspect:
    """The four sides' lobes, front first and then to the left, or one lobe for all directions."""

    mean_dbsm: float
    bistatic: tuple[float, float]  # the standard's k₁ and k₂
    sides: tuple[Lobe, ...]
    caps: tuple[Lobe, ...] = ()  # the roof's and the bottom's
    cap_deg: float = 0  # how far from their own direction those hold

    def gain(self, to_transmitter: np.ndarray, to_receiver: np.ndarray) -> np.ndarray:
        """(...): the cross-section over the mean, for unit vectors (..., 3) ahead, left and up."""
        ahead, left, up = np.moveaxis((to_transmitter + to_receiver) / 2, -1, 0)
        azimuth_deg = np.degrees(np.arctan2(left, ahead))
        zenith_deg = np.degrees(np.arctan2(level := np.hypot(ahead, left), up))
        index = np.floor(azimuth_deg / 90 + 0.5).astype(int) % len(self.sides)
        for own, cap in enumerate(self.caps, len(self.sides)):
            index = np.where(np.abs(zenith_deg - cap.zenith_deg) < self.cap_deg, own, index)
        lobe = Lobe(*np.moveaxis(np.array([*self.sides, *self.caps])[index], -1, 0))

        aside = ((azimuth_deg - lobe.azimuth_deg + 180) % 360 - 180) / lobe.width_deg
        fall_db = 12 * (aside**2 + ((zenith_deg - lobe.zenith_deg) / lobe.height_deg) ** 2)
        cosine = np.hypot(level, up).clip(1e-9, 1)  # of half the bistatic angle
        fall_db += self.bistatic[0] * np.sin(self.bistatic[1] * np.arccos(cosine))
        fall_db -= 5 * np.log10(cosine)
        return 10 ** ((lobe.peak_dbsm - np.minimum(fall_db, lobe.depth_db) - self.mean_dbsm) / 10)


VEHICLE = Aspect(
    mean_dbsm=11.25,
    bistatic=(6, 1.65),
    sides=(
        Lobe(0, 40.54, 71.75, 29.13, 15.52, 8.45),
        Lobe(90, 26.90, 79.70, 44.42, 20.75, 13.68),
        Lobe(180, 36.32, 79.65, 36.73, 14.56, 7.50),
        Lobe(270, 26.90, 79.70, 44.42, 20.75, 13.68),
    ),
    caps=(Lobe(0, ALL_ROUND, 0, 18.13, 21.26, 14.19),),
    cap_deg=30,
)
LARGE_DRONE = Aspect(
    mean_dbsm=-5.85,
    bistatic=(6.05, 1.33),
    sides=(
        Lobe(0, 14.19, 90, 16.53, 1.02, 7.89),
        Lobe(90, 7.13, 90, 8.68, 7.43, 14.30),
        Lobe(180, 10.09, 90, 11.43, 3.99, 10.86),
        Lobe(270, 7.13, 90, 8.68, 7.43, 14.30),
    ),
    caps=(Lobe(0, ALL_ROUND, 0, 4.93, 13.55, 20.42), Lobe(0, ALL_ROUND, 180, 4.93, 13.55, 20.42)),
    cap_deg=45,
)
# As five points, each of the vehicle's lobes has its own place: roof, front, left, back, right.
VEHICLE_POINTS = tuple(
    Aspect(VEHICLE.mean_dbsm, VEHICLE.bistatic, (lobe._replace(peak_dbsm=peak, depth_db=depth),))
    for lobe, (peak, depth) in zip(
        (*VEHICLE.caps, *VEHICLE.sides),
        [(21.12, 21.05), (14.99, 14.91), (20.60, 20.52), (13.90, 13.82), (20.60, 20.52)],
        strict=True,
    )
)
