"""The maximum-likelihood estimate of one echo, off any grid, and how good it is.

For one echo in white noise that is the peak of the periodogram, found by a coarse search and
Newton's method. Its covariance is the inverse of the observed Fisher information.

See the abstract of Abatzoglou, "A fast maximum likelihood algorithm for frequency estimation of a
sinusoid based on Newton's method" (1985),
https://pubs.geoscienceworld.org/books/book/1015/chapter/106904564/A.
"""

from dataclasses import replace

import numpy as np

from jcas.detection.detections import Detections, decibels, empty_slots, fill, with_variance
from jcas.detection.false_alarms import (
    as_rate,
    level_values,
    mean_level,
    stands_out,
    stands_out_inside,
)
from jcas.detection.likelihood.atoms import cell_sizes
from jcas.detection.likelihood.coarse import incoherent_power, strongest_sample
from jcas.detection.likelihood.intruders import heights_among_echoes, with_intruder_replaced
from jcas.detection.likelihood.likelihood import maximum
from jcas.detection.likelihood.noise import (
    CLEAR,
    MEAN_OVER_MEDIAN,
    flat_median,
    flattened,
    local_median,
    may_be_crowded,
    range_profile,
)
from jcas.detection.likelihood.residual import (
    axis_noises,
    median_noise,
    native,
    spread,
    without_echo,
)
from jcas.detection.maps import array_of, maps_of
from jcas.radio.array import beamformed
from jcas.receiver.frame import Frame, once_per_frame
from jcas.receiver.rdm.response import response

GLINT_SIGMAS = 5
CACHED_BYTES = 2**21  # maps are taken so many at a time, so that all passes over them are quick


@once_per_frame
def strongest_echo(frame: Frame, false_alarm_rate: float) -> Detections:
    """The strongest peak of the gated map, and whether it stands out from noise at that rate."""
    found, antennas = _strongest(frame), maps_of(frame).shape[1]
    detected = stands_out(found.peak_to_mean, false_alarm_rate, frame.grid, antennas)
    return replace(found, detected=detected)


@once_per_frame
def strongest_inside(frame: Frame, false_alarm_rate: float) -> Detections:
    """The same, unless that peak is due to an echo outside the gate."""
    found, antennas = _strongest(frame), maps_of(frame).shape[1]
    rate = as_rate(false_alarm_rate)
    detected = stands_out_inside(found.peak_to_mean, rate, frame.grid, antennas)
    return with_intruder_replaced(replace(found, detected=detected), frame, rate)


@once_per_frame
def _strongest(frame: Frame) -> Detections:
    rdms, found = maps_of(frame), empty_slots(frame, 1)
    step = max(1, CACHED_BYTES // rdms[0].nbytes) if found.has_sine else len(rdms)
    for first in range(0, len(rdms), step):
        items = slice(first, first + step)
        fill(found, items, **peaks(frame, items))
    return found


def peaks(
    frame: Frame, chosen: np.ndarray | slice, is_searched: np.ndarray | None = None
) -> dict[str, np.ndarray]:
    """The strongest peak of each of some of a frame's maps, as arrays of `Detections`.

    If that may be noise where the noise is loud, a peak that stands out more takes its place.
    """
    rdms = maps_of(frame)[chosen]
    arrays, profile, is_crowded = _peaks(rdms, rdms, frame, is_searched)
    is_doubtful = (arrays["peak_to_mean"] < CLEAR) & (np.ptp(profile, axis=1) > 0)
    if len(items := np.flatnonzero(is_doubtful & is_crowded)):
        owners = np.arange(len(frame.rdm))[chosen][items]
        heights = heights_among_echoes(arrays["values"][items], frame, owners)
        arrays["peak_to_mean"][items] = np.maximum(arrays["peak_to_mean"][items], heights)
        is_doubtful[items] = heights == 0
    if len(items := np.flatnonzero(is_doubtful)):
        is_searched = None if is_searched is None else is_searched[items]
        others, *_ = _peaks(rdms[items], flattened(rdms[items], profile[items]), frame, is_searched)
        wins = others["peak_to_mean"] > arrays["peak_to_mean"][items]
        for name, array in arrays.items():
            array[items[wins]] = others[name][wins]
    return {name: array[:, None] for name, array in arrays.items()}


def _peaks(
    rdms: np.ndarray, searched: np.ndarray, frame: Frame, is_searched: np.ndarray | None
) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]:
    """The peaks of `rdms` where `searched` is highest.

    Also the `range_profile` in their beams, and whether they `may_be_crowded`.
    """
    grid, array = frame.grid, array_of(frame)
    bound = incoherent_power(searched, grid)
    if is_searched is not None:
        bound *= is_searched
    sample, sine = strongest_sample(searched, bound, grid, array)
    peak = maximum(rdms, grid, array, sample, sine)
    antennas, beams = rdms.shape[1], rdms
    if antennas > 1:
        beams = beamformed(array.sum_and_difference(peak.position[:, 2]), rdms)

    amplitude = peak.value / peak.gain
    peak_power = np.maximum(np.abs(peak.value) ** 2, np.finfo(np.float32).tiny)
    left = np.abs(without_echo(beams[:, 0], grid, peak.position, amplitude))
    # A peak of noise is part of its row, which would seem too quiet without it.
    median = median_noise(left, grid)
    is_clear, row = (peak_power > CLEAR * median)[:, None, None], sample[:, 0]
    profile, margin = range_profile(
        np.where(is_clear, left, np.abs(native(beams[:, 0], grid))), grid
    )
    loudness = profile[np.arange(len(row)), row]
    noise = flat_median(left, profile, grid) * loudness
    nulled = [local_median(np.abs(native(beams[:, 1], grid)), row, grid)] if antennas > 1 else []
    noises = axis_noises(np.column_stack([noise, *nulled]), amplitude, peak.position[:, 1], frame)

    # The inverse of the observed Fisher information. No echo is placed better than the
    # interpolation allows, even in a frame without noise.
    variance = noises * (peak.gain / peak_power)[:, None] / peak.sharpness
    variance = np.maximum(variance, (5e-7 * cell_sizes(grid, array)) ** 2)

    # Unresolved scatterers move the peak (glint) as much as they do its quadrature part.
    glint = peak.quadrature**2
    scatter = np.where(glint > GLINT_SIGMAS**2 * variance, glint, 0)
    resolved = spread(left, grid, peak.position, peak_power / peak.gain, noise)
    scatter[:, :2] = np.maximum(scatter[:, :2], resolved)

    level, is_crowded = mean_level(beams[:, 0], grid), np.zeros(len(rdms), bool)
    if len(items := np.flatnonzero(np.ptp(profile, axis=1))):
        flat = flattened(left[items], profile[items, grid.range.bins()]) ** 2
        rest = np.minimum(flat.mean(axis=(1, 2)) * loudness[items], MEAN_OVER_MEDIAN * noise[items])
        level[items] = rest * margin[items] + peak_power[items] / level_values(grid)
        is_crowded[items] = may_be_crowded(
            peak_power[items], beams[items, 0, row[items]], median[items], grid
        )
    level *= peak.gain
    level *= response(grid.velocity).noise_ratio[sample[:, 1]]
    arrays = {
        "values": peak.position,
        "noise_covariance": with_variance(np.linalg.inv(peak.coupling), variance),
        "scatter": scatter,
        "snr_db": decibels(peak_power / peak.gain, noise),
        "power_db": decibels(peak_power / peak.gain**2, np.ones(1)),
        "peak_to_mean": peak_power / np.where(level > 0, level, np.inf),
    }
    return arrays, profile, is_crowded
