"""Variances and SNRs for a detector that gives none, from the maps at its detections.

The variance is that of the maximum-likelihood estimate, plus the square of the detection's distance
from it. So a detector that only picks samples is trusted less than one that refines them.
"""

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


def complete(found: Detections, frame: Frame, has_variances: bool) -> None:
    """In place, for detections whose bearing is the angle. One beam leaves that one's variance."""
    for item, is_filled in enumerate(found.is_filled):
        filled = np.flatnonzero(is_filled)
        for first in range(0, len(filled), ECHOES_AT_ONCE):
            slots = filled[first : first + ECHOES_AT_ONCE]
            block, *strengths = _measured(found.values[item, slots], frame, item)
            found.snr_db[item, slots], found.power_db[item, slots] = strengths
            if not has_variances:
                found.noise_covariance[item, slots, : block.shape[1], : block.shape[2]] = block


def _measured(states: np.ndarray, frame: Frame, item: int) -> tuple[np.ndarray, ...]:
    """The covariances (echo, axis, axis), SNRs and powers (echo,) of one trajectory's (echo, 3)."""
    grid, array, rdms = frame.grid, array_of(frame), maps_of(frame)[item, None]
    values, cells = np.column_stack([states[:, :2], np.sin(states[:, 2])]), cell_sizes(grid, array)
    places = values[:, : len(cells)] / cells
    spans = [searched_span(surroundings(axis).axis) for axis in grid.axes]
    places[:, :2] = np.clip(places[:, :2], *np.transpose(spans))

    maps = by_range(rdms)
    fit = fit_at(places[None], maps, grid)
    fit = refined(fit, maps, grid, TOLERANCE * fit.own_power.min(axis=1))
    arrays = estimates(fit, rdms, frame)
    (covariance,), distance = arrays["noise_covariance"], (fit.places[0] - places) * cells
    covariance += distance[..., None] ** 2 * np.eye(len(cells))
    if len(cells) == 3:
        variance = np.diagonal(covariance, 0, 1, 2).copy()
        variance[:, 2] = sine_at(array).to_angle(values[:, 2], variance[:, 2])[1]
        covariance = with_variance(covariance, variance)
    return covariance, arrays["snr_db"][0], arrays["power_db"][0]
