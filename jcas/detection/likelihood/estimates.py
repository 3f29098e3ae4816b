"""A least-squares fit of echoes as detections, with covariances from its Fisher information."""

import numpy as np

from jcas.detection.detections import Detections, decibels, fill, with_variance
from jcas.detection.false_alarms import level_values, squared
from jcas.detection.likelihood.atoms import Atoms, cell_sizes
from jcas.detection.likelihood.candidates import residual_of
from jcas.detection.likelihood.flaws import array_errors, most_noise, nearest_samples, ripple_of
from jcas.detection.likelihood.joint_fit import Fit
from jcas.detection.likelihood.level import echo_powers, least_level, ripple_levels
from jcas.detection.likelihood.noise import local_median, noise_of
from jcas.detection.likelihood.residual import axis_noises, native
from jcas.detection.maps import array_of
from jcas.detection.margin import folded, is_inside
from jcas.radio.array import beamformed
from jcas.receiver.frame import Frame
from jcas.receiver.rdm.grid import Grid

FEW_MARGIN = 2  # on a variance from a few values, whose errors have long tails


def estimates(
    fit: Fit, rdms: np.ndarray, frame: Frame, antenna_error: float | None = None
) -> dict[str, np.ndarray]:
    """The fit's echoes as arrays of `Detections`, (item, echo, ...).

    With an `antenna_error`, even one of 0, they allow for the radio's flaws.
    """
    grid, array = frame.grid, array_of(frame)
    antennas, (items, echoes, axes) = rdms.shape[1], fit.places.shape
    residual, own_power = residual_of(fit, rdms, grid), fit.own_power
    moving = np.zeros(fit.places.shape)  # the power of the misfit that moves them along each axis
    if antenna_error is not None and antennas > 1:
        left, own_power = array_errors(fit, residual, rdms, grid, antenna_error)
        residual -= Atoms(fit.places, grid, antennas, orders=1).maps(left)
        moving[..., 2] = squared(left).mean(axis=-1)

    weights = array.sum_and_difference(fit.places[..., -1] * array.period / antennas)
    beams = beamformed(weights[:, :, 0], residual).reshape(-1, *grid.shape)
    least, (row, column) = least_level(fit)[:, None], nearest_samples(fit.places, grid)
    along_range = noise_of(beams, grid, 1e-3 * least.repeat(echoes))
    level, noise = (x[np.arange(len(x)), row.ravel()].reshape(row.shape) for x in along_range)
    level, by_beam = np.maximum(level, least), [noise.ravel()]
    if antennas > 1:
        nulled = np.abs(beamformed(weights[:, :, 1], native(residual, grid)))
        nulled = local_median(nulled.reshape(-1, *nulled.shape[2:]), row.ravel(), grid)
        by_beam.append(np.maximum(nulled, 1e-3 * least.repeat(echoes)))

    if antenna_error is not None:
        ripple = ripple_of(fit, residual, grid, np.maximum(noise, least), spare_points=0)
        levels = np.take_along_axis(ripple_levels(fit, ripple.energy, grid), column[:, None], 2)
        level += (levels * (1 - np.eye(echoes))).sum(axis=1)
        moving[..., 0] = FEW_MARGIN * ripple.along_range
        if antennas > 1:
            is_seen = moving[..., 2] > (most_noise(antennas) - 2) * noise
            moving[..., 2] *= is_seen * FEW_MARGIN / (antennas - 1.5)

    velocity_mps = fit.places[..., 1].ravel() * grid.velocity.cell
    noises = axis_noises(np.column_stack(by_beam), fit.amplitudes.ravel(), velocity_mps, frame)
    inverse, cells = np.linalg.inv(fit.information), cell_sizes(grid, array)
    unit = np.abs(np.diagonal(inverse, 0, 1, 2)).reshape(fit.places.shape) / 2
    # Where two echoes all but coincide, the information vanishes. They are still in their cell.
    variance, scatter = (
        np.minimum(unit * x.reshape(unit.shape), 1) * cells**2 for x in (noises, moving)
    )
    blocks = np.einsum("ieaeb->ieab", inverse.reshape(items, echoes, axes, echoes, axes))
    return {
        "values": fit.places * cells,
        "noise_covariance": with_variance(blocks, variance),
        "scatter": scatter,
        "snr_db": decibels(fit.own_power, noise),
        "power_db": decibels(echo_powers(fit), np.ones(1)),
        "peak_to_mean": own_power / (level + own_power / level_values(grid)),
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
