"""The level of a map's noise, which may vary along range.

A row of the map has too few cells to measure its own level without a loss of sensitivity. So the
rows' levels are smoothed by a Wiener filter, for the prior that makes them likeliest (empirical
Bayes). One prior is a flat noise, and that costs nothing.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jcas.detection.false_alarms import FEW_VALUES, level_values, mean_level, squared
from jcas.detection.likelihood.residual import median_noise, native
from jcas.radio.kernel import times
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL, Axis, Grid
from jcas.receiver.rdm.response import response

# Echoes yet to be found raise the map's mean, but not its median. Noise hardly ever does so much.
MEAN_OVER_MEDIAN = 3
FEWEST_COLUMNS = 12  # with fewer, an echo fills its row and would be taken for its noise
SPREADS = 0.15, 0.4, 1.2  # the priors: the deviation of the level's logarithm along range,
LOG_ODDS = 2.5  # and how much likelier a flat noise is than each of them
USUAL_THRESHOLD = 14  # times the level
CLEAR = 3 * USUAL_THRESHOLD  # such a peak is an echo, and none need stand out more
CROWDED = 60  # times the noise of the map, and of its row's quietest quarter


class Noise(NamedTuple):
    """The noise power (item, range) in maps."""

    level: np.ndarray  # to test a peak against: of such a mean, `expected_peaks` knows the error
    median: np.ndarray  # from the median, which ignores other echoes


def noise_of(maps: np.ndarray, grid: Grid, least: np.ndarray) -> Noise:
    """Of maps (item, range, velocity) without their echoes, and at `least` (item,)."""
    magnitude = np.abs(native(maps, grid))
    profile, margin = range_profile(magnitude, grid)
    mean, median = mean_level(flattened(maps, profile), grid), flat_median(magnitude, profile, grid)
    if level_values(grid) >= FEW_VALUES:
        mean = np.minimum(mean, MEAN_OVER_MEDIAN * median)
    return _along(profile, mean * margin, median, least)


def noise_beside(
    power: np.ndarray, row: np.ndarray, maps: np.ndarray, grid: Grid, least: np.ndarray
) -> Noise:
    """The same with echoes left in the maps, whose highest peaks (item,) lie in these rows."""
    magnitude, every = np.abs(native(maps, grid)), np.arange(len(maps))
    median = median_noise(magnitude, grid)
    profile, margin = np.ones(maps.shape[:2], np.float32), np.ones(len(maps))
    if len(items := np.flatnonzero(~may_be_crowded(power, maps[every, row], median, grid))):
        profile[items], margin[items] = range_profile(magnitude[items], grid)
    if (profile != 1).any():
        median = flat_median(magnitude, profile, grid)
    mean = np.minimum(mean_level(flattened(maps, profile), grid), MEAN_OVER_MEDIAN * median)
    return _along(profile, mean * margin, median, least)


def _along(profile: np.ndarray, level: np.ndarray, median: np.ndarray, least: np.ndarray) -> Noise:
    return Noise(*(np.maximum(x[:, None] * profile, least[:, None]) for x in (level, median)))


def may_be_crowded(
    power: np.ndarray, row: np.ndarray, median: np.ndarray, grid: Grid
) -> np.ndarray:
    """(item,): whether what fills the row (item, velocity) of a peak may be other echoes.

    Their sidelobes look like loud noise until they are fitted. But unlike noise they alternate in
    sign, so that a window leaves deep gaps between the echoes. A short row has no room for gaps,
    so there it is enough that the peak is far above the whole map's `median_noise`.
    """
    cell = SAMPLES_PER_CELL
    is_high = power > median * (row.shape[1] / cell) ** 2
    if not grid.velocity.taper and row.shape[1] > 2 * cell:
        row = (row[:, : -2 * cell] + 2 * row[:, cell:-cell] + row[:, 2 * cell :]) / np.sqrt(6)
    quartile = row.shape[1] // 4
    low = np.partition(squared(row), quartile, axis=1)[:, quartile]
    return is_high | (power > CROWDED * np.maximum(low / np.log(4 / 3), median))


def local_median(magnitude: np.ndarray, row: np.ndarray, grid: Grid) -> np.ndarray:
    """(item,): `Noise.median` in one row of each map, from its `native` samples' magnitude."""
    profile, _ = range_profile(magnitude, grid)
    return flat_median(magnitude, profile, grid) * profile[np.arange(len(row)), row]


def flat_median(magnitude: np.ndarray, profile: np.ndarray, grid: Grid) -> np.ndarray:
    """(item,): the noise power where the profile is 1."""
    return median_noise(flattened(magnitude, profile[:, grid.range.bins()]), grid)


def flattened(maps: np.ndarray, profile: np.ndarray) -> np.ndarray:
    """Maps (item, ..., range, velocity) whose noise had that profile (item, range)."""
    if (profile == 1).all():
        return maps
    scale = (profile**-0.5).astype(maps.real.dtype)
    return maps * scale.reshape(len(maps), *[1] * (maps.ndim - 3), -1, 1)


def range_profile(magnitude: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The noise power along range (item, range) up to a factor, exactly 1 where it seems flat.

    Also the margin (item,) on a threshold that makes up for the profile's own error.

    Args:
        magnitude: Of the `native` samples of maps.
    """
    profile, margin = (
        np.ones((len(magnitude), grid.range.count), np.float32),
        np.ones(len(magnitude)),
    )
    is_live, row_variance = _columns(grid.velocity)
    if is_live.sum() < FEWEST_COLUMNS:
        return profile, margin
    # In a mean of logarithms an echo counts little, and whatever scales a column drops out.
    logs = np.log(magnitude[..., is_live] + np.finfo(np.float32).tiny)
    analysis, synthesis, shares, priors = _cosines(grid.range)
    terms = times(analysis, 2 * logs.mean(axis=2, keepdims=True).astype(float))[..., 0]
    errors = shares * row_variance
    gains = priors / (priors + errors)  # (prior, term)
    evidence = (gains * terms[:, None] ** 2 / errors + np.log1p(-gains)).sum(axis=2) / 2
    if len(items := np.flatnonzero(evidence.max(axis=1) > LOG_ODDS)):
        gain = gains[evidence[items].argmax(axis=1)]
        profile[items] = np.exp(
            times(synthesis, (gain * terms[items])[..., None])[..., 0].clip(-40, 40)
        )
        # A level that errs by a variance v in its logarithm raises false alarms by exp(t²v/2).
        variance = (gain * errors).sum(axis=1) / magnitude.shape[1]
        margin[items] = 1 + USUAL_THRESHOLD * variance / 2
    return profile, margin


@lru_cache(maxsize=16)
def _columns(axis: Axis) -> tuple[np.ndarray, float]:
    """Which native columns have noise, and the variance of a row's mean log power over them."""
    is_live = response(axis).boost[axis.bins()] > 0
    noise = response(axis).noise[axis.bins(), axis.bins()][np.ix_(is_live, is_live)]
    return is_live, float(_log_covariance(noise).sum()) / max(is_live.sum(), 1) ** 2


@lru_cache(maxsize=16)
def _cosines(axis: Axis) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The cosine transform of the native rows, without its constant term.

    Returns:
        The transform (term, row), and its inverse at all samples (sample, term). The error of each
        term (term,) over that of a row, and its variance under each prior (prior, term).
    """
    rows = np.arange(axis.count)[axis.bins()]
    frequency = np.pi * np.arange(1, len(rows)) / len(rows)  # in rad per cell
    cells = (np.arange(axis.count) - rows[0]) / SAMPLES_PER_CELL + 0.5
    synthesis = np.sqrt(2 / len(rows)) * np.cos(np.outer(cells, frequency))
    analysis = np.ascontiguousarray(synthesis[rows].T)
    covariance = _log_covariance(response(axis).noise[axis.bins(), axis.bins()])
    shares = np.sum(analysis @ covariance * analysis, axis=1) / covariance[0, 0]
    # Levels that are alike over 1, 2, 4 … cells, with a tail that lets them have an edge.
    lengths = 2.0 ** np.arange(max(np.log2(len(rows)) - 1, 1))
    spectra = (1 + np.outer(lengths, frequency) ** 2 / 3) ** -2.0
    spectra *= len(rows) / spectra.sum(axis=1, keepdims=True)
    return analysis, synthesis, shares, np.concatenate([x**2 * spectra for x in SPREADS])


def _log_covariance(noise: np.ndarray) -> np.ndarray:
    """Of the log powers of samples with that covariance: the dilogarithm of |ρ|², to 3 %."""
    power = noise.diagonal().real
    likeness = np.abs(noise) ** 2 / np.outer(power, power)
    return likeness + likeness**2 / 4 + (np.pi**2 / 6 - 1.25) * likeness**5
