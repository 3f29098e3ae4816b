"""A least-squares fit of echoes as detections, with covariances from its Fisher information."""

import numpy as np

from jcas.detection.detections import Detections, decibels, fill, with_variance
from jcas.detection.false_alarms import FEW_VALUES, level_values, mean_level
from jcas.detection.likelihood.atoms import cell_sizes
from jcas.detection.likelihood.candidates import MEAN_OVER_MEDIAN, least_level, residual_of
from jcas.detection.likelihood.joint_fit import Fit
from jcas.detection.likelihood.residual import axis_noises, median_noise, native
from jcas.detection.maps import array_of
from jcas.detection.margin import folded, is_inside
from jcas.radio.array import beamformed
from jcas.receiver.frame import Frame
from jcas.receiver.rdm.grid import Grid


def estimates(
    fit: Fit, rdms: np.ndarray, frame: Frame, antenna_error: float = 0
) -> dict[str, np.ndarray]:
    """The fit's echoes as arrays of `Detections`, (item, echo, ...)."""
    grid, array = frame.grid, array_of(frame)
    antennas, (items, echoes, axes) = rdms.shape[1], fit.places.shape
    weights = array.sum_and_difference(fit.places[..., -1] * array.period / antennas)
    residual = residual_of(fit, rdms, grid, antenna_error)
    least = least_level(fit).repeat(echoes)
    beams = beamformed(weights.reshape(items, -1, antennas), native(residual, grid))
    noise = median_noise(np.abs(beams).reshape(-1, *beams.shape[2:]), grid)
    noise = np.maximum(noise.reshape(len(least), -1), 1e-3 * least[:, None])

    level = mean_level(beamformed(weights[:, :, 0], residual).reshape(-1, *grid.shape), grid)
    if (values := level_values(grid)) >= FEW_VALUES:
        level = np.minimum(level, MEAN_OVER_MEDIAN * noise[:, 0])
    peak_to_mean = fit.own_power / (
        np.maximum(level, least).reshape(items, -1) + fit.own_power / values
    )

    velocity_mps = fit.places[..., 1].ravel() * grid.velocity.cell
    noises = axis_noises(noise, fit.amplitudes.ravel(), velocity_mps, frame)
    inverse, cells = np.linalg.inv(fit.information), cell_sizes(grid, array)
    unit = np.abs(np.diagonal(inverse, 0, 1, 2)).reshape(noises.shape)
    # Where two echoes all but coincide, the information vanishes. They are still in their cell.
    variance = np.minimum(unit * noises / 2, 1).reshape(fit.places.shape) * cells**2
    blocks = np.einsum("ieaeb->ieab", inverse.reshape(items, echoes, axes, echoes, axes))
    return {
        "values": fit.places * cells,
        "noise_covariance": with_variance(blocks, variance),
        "snr_db": decibels(fit.own_power, noise[:, 0].reshape(items, echoes)),
        "power_db": decibels(np.minimum(np.abs(fit.amplitudes) ** 2, fit.seen_power), np.ones(1)),
        "peak_to_mean": peak_to_mean,
    }


def fill_inside(
    found: Detections, owners: np.ndarray, fit: Fit, arrays: dict[str, np.ndarray], grid: Grid
) -> np.ndarray:
    """Write the `estimates` in the gate, the strongest first. (item,): whether there are others."""
    values = folded(arrays["values"], grid)
    is_kept = is_inside(values, grid)
    values[~is_kept] = np.nan
    order = np.argsort(-np.abs(fit.amplitudes) * is_kept, axis=1)
    rows = np.arange(len(owners))[:, None]
    fill(
        found, owners, **{name: x[rows, order] for name, x in (arrays | {"values": values}).items()}
    )
    return ~np.asarray(is_kept.all(axis=1))
