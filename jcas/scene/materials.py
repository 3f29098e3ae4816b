"""How walls and the ground reflect."""

from typing import Literal

import numpy as np

VACUUM_PERMITTIVITY_F_PER_M = 8.8541878e-12
Material = Literal[
    "none",
    "concrete",
    "brick",
    "plasterboard",
    "wood",
    "glass",
    "metal",
    "dry_ground",
    "ground",
    "wet_ground",
]
# With f in GHz, the relative permittivity is a·fᵇ, and the conductivity c·fᵈ S/m.
# ITU-R P.2040-1, table 3, which TR 38.901 uses. Its grounds and brick were measured up to 10 GHz.
ELECTRICAL = {
    "concrete": (5.31, 0, 0.0326, 0.8095),
    "brick": (3.75, 0, 0.038, 0),
    "plasterboard": (2.94, 0, 0.0116, 0.7076),
    "wood": (1.99, 0, 0.0047, 1.0718),
    "glass": (6.27, 0, 0.0043, 1.1925),
    "metal": (1, 0, 1e7, 0),
    "dry_ground": (3, 0, 0.00015, 2.52),
    "ground": (15, -0.1, 0.035, 1.63),
    "wet_ground": (30, -0.4, 0.15, 1.30),
}


def permittivity(material: str, carrier_hz: float) -> complex:
    """Relative, with the loss as its imaginary part."""
    (a, b, c, d), ghz = ELECTRICAL[material], carrier_hz / 1e9
    return a * ghz**b - 1j * c * ghz**d / (2 * np.pi * carrier_hz * VACUUM_PERMITTIVITY_F_PER_M)


def fresnel(permittivity: complex, cosine: np.ndarray, is_in_plane: bool) -> np.ndarray:
    """The reflection coefficient of a half-space, by the cosine of the angle from its normal.

    `is_in_plane` says whether the electric field lies in the plane of incidence.
    """
    inside = np.sqrt(permittivity - 1 + cosine**2)
    outside = cosine * (permittivity if is_in_plane else 1)
    return (outside - inside) / (outside + inside)
