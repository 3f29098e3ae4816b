"""Variances and SNRs for a detector that gives none, from the maps at its detections.

The variance is that of the maximum-likelihood estimate, plus the square of the detection's distance
from it. So a detector that only picks samples is trusted less than one that refines them.
"""

from dataclasses import replace

import numpy as np

from jcas.detection.bearing import sine_at
from jcas.detection.detections import Detections, with_variance
from jcas.detection.likelihood.atoms import by_range, cell_sizes
from jcas.detection.likelihood.estimates import estimates
from jcas.detection.likelihood.joint_fit import fit_at, refined
from jcas.detection.likelihood.outside import searched_span, surroundings
from jcas.detection.maps import array_of, maps_of
from jcas.receiver.frame import Frame

ECHOES_AT_ONCE = 64  # a joint fit's time grows with the cube of their number
TOLERANCE = 1e-4  # of the weakest echo's power: what the fit may leave to gain


def completed(found: Detections, frame: Frame) -> Detections:
    """With what is NaN in a filled slot's covariance and SNR worked out. The rest stays."""
    lacks_variance = np.isnan(found.noise_variance).any(axis=-1)
    is_lacking = found.is_filled & (lacks_variance | np.isnan(found.snr_db))
    if not is_lacking.any():
        return found
    covariance, snr_db = found.noise_covariance.copy(), found.snr_db.copy()
    for item in np.flatnonzero(is_lacking.any(axis=1)):
        filled = np.flatnonzero(found.is_filled[item])
        for slots in np.split(filled, range(ECHOES_AT_ONCE, len(filled), ECHOES_AT_ONCE)):
            block, its_snr_db = _measured(found, frame, item, slots)
            own = item, slots, *[slice(block.shape[-1])] * 2
            covariance[own] = np.where(
                lacks_variance[item, slots, None, None], block, covariance[own]
            )
            snr_db[item, slots] = np.where(
                np.isnan(snr_db[item, slots]), its_snr_db, snr_db[item, slots]
            )
    return replace(found, noise_covariance=covariance, snr_db=snr_db)


def _measured(
    found: Detections, frame: Frame, item: int, slots: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The covariances (slot, axis, axis) and the SNRs (slot,) of some detections."""
    grid, array, rdms = frame.grid, array_of(frame), maps_of(frame)[item, None]
    values, cells = found.values[item, slots], cell_sizes(grid, array)
    if not found.has_sine:
        values[:, 2] = np.sin(values[:, 2])
    places = values[:, : len(cells)] / cells
    spans = [searched_span(surroundings(axis).axis) for axis in grid.axes]
    places[:, :2] = np.clip(places[:, :2], *np.transpose(spans))

    maps = by_range(rdms)
    fit = fit_at(places[None], maps, grid)
    fit = refined(fit, maps, grid, TOLERANCE * fit.own_power.min(axis=1))
    arrays = estimates(fit, rdms, frame)
    (covariance,), distance = arrays["noise_covariance"], (fit.places[0] - places) * cells
    covariance += distance[..., None] ** 2 * np.eye(len(cells))
    if len(cells) == 3 and not found.has_sine:
        variance = np.diagonal(covariance, 0, 1, 2).copy()
        variance[:, 2] = sine_at(array).to_angle(values[:, 2], variance[:, 2])[1]
        covariance = with_variance(covariance, variance)
    return covariance, arrays["snr_db"][0]
