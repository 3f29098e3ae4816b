"""Detection at a constant false-alarm rate (CFAR), over range, velocity and angle.

Cell-averaging (CA) or order-statistic (OS) CFAR. See MathWorks, "phased.CFARDetector2D",
https://uk.mathworks.com/help/phased/ref/phased.cfardetector2d-system-object.html.
"""

from functools import reduce
from math import log

import numpy as np

from jcas.detection.cfar.beams import Beams
from jcas.detection.cfar.lobes import lobes
from jcas.detection.cfar.threshold import Threshold, factor, redundancy, usual_alarm
from jcas.detection.cfar.window import windowed, windowed_grid
from jcas.detection.detections import decibels
from jcas.detection.false_alarms import squared
from jcas.detection.settings import Cfar
from jcas.errors import InputError
from jcas.radio.array import Array
from jcas.receiver.rdm.grid import GUARD_SAMPLES, SAMPLES_PER_CELL, Grid

SIDELOBE_MARGIN = 1.4  # an echo between samples on all three axes is so much above its peak sample
SCREEN = 0.5  # of the power of a usual false alarm: weaker peaks are not worth testing
PEAKS_AT_ONCE = 128
FINEST_CELLS = 1e-4  # the error of the interpolation itself
SAME_PLACE = 0.99  # of an echo's peak: its own sample, or an alias of it
AROUND = np.arange(-1, 2)


class Detector:
    """A CFAR detector for one gate, array and window. A peak is a (row, column, beam)."""

    def __init__(
        self, grid: Grid, array: Array, cfar: Cfar, false_alarm_rate: float, antenna_error: float
    ) -> None:
        self.cfar, self.given_grid, self.grid = cfar, grid, windowed_grid(grid, cfar.window)
        self.beams = Beams(array, cfar.window if self.grid != grid else "none", antenna_error)
        self.axes = [*self.grid.axes, *self.beams.axes]
        self.lobes = [lobes(axis) for axis in self.axes]
        self.envelopes = [*(each.envelope for each in self.lobes[:2]), self.beams.envelope]
        # No training cells lie in other beams, or a period away, so those are always blanked.
        self.blanking = [x * (cfar.blanks_sidelobes | (x > SAME_PLACE)) for x in self.envelopes[:2]]
        self.blanking.append(self.beams.envelope)

        gate = slice(GUARD_SAMPLES, -GUARD_SAMPLES)
        self.is_live = np.zeros(grid.shape, bool)
        self.is_live[gate, gate] = self.lobes[1].scale[gate] > 0
        self.steps = _training_steps(cfar, grid)
        (is_usual,) = self._training_cells(np.array([grid.shape]) // 2)[1]
        if not is_usual.any():
            raise InputError(
                "cfar.guard_cells: the gate has no training cells beyond them. Widen the gate, "
                "use fewer guard cells, or more cfar.training_cells."
            )
        probability = false_alarm_rate / (self.is_live.sum() * len(self.beams.weights))
        self.threshold = self._threshold(probability, self.steps[:, is_usual])
        self.screen = SCREEN * usual_alarm(self.threshold, int(is_usual.sum()))

    def detect(self, rdms: np.ndarray, max_echoes: int) -> dict[str, np.ndarray]:
        """Arrays of `Detections` from maps (antenna, range, velocity). It stops at too many."""
        rdms = windowed(rdms, self.given_grid, self.cfar.window)
        if self.grid.velocity.removes_mean:
            rdms = rdms * self.lobes[1].scale
        peaks, height = self._peaks(rdms)
        kept, noise = np.zeros(0, int), np.zeros(0)
        for first in range(0, len(peaks), PEAKS_AT_ONCE):
            part = np.arange(first, min(first + PEAKS_AT_ONCE, len(peaks)))
            sources = np.union1d(np.arange(min(len(peaks), PEAKS_AT_ONCE)), np.append(kept, part))
            sidelobes = _leakage(self.blanking, peaks[sources], peaks[part])
            blanked = SIDELOBE_MARGIN * height[sources] @ (sidelobes * (sources[:, None] < part))
            clear = height[part] - blanked
            part, clear = part[clear > 0], clear[clear > 0]
            noise_power, threshold = self._noise_and_threshold(rdms, peaks[part])
            passes = clear**2 > threshold
            kept, noise = np.append(kept, part[passes]), np.append(noise, noise_power[passes])
            if len(kept) > max_echoes:
                break
        return self._located(rdms, peaks[kept], height[kept], noise)

    def has_peak_above(self, ratio: float, rdms: np.ndarray) -> bool:
        """Whether the strongest sample of maps without a window has so many times the noise."""
        strongest = rdms.reshape(len(rdms), -1)[:, squared(rdms).sum(axis=0).argmax()]
        return bool(squared(self.beams.weights @ strongest).max() > ratio * self._noise_floor(rdms))

    def _peaks(self, rdms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Peak grouping: the samples (peak, 3) above their neighbours on all axes, and their
        magnitudes. The strongest comes first.
        """
        least = self.screen * self._noise_floor(rdms)
        # The antennas' total power bounds every beam's, so most samples need no beams.
        rows, columns = np.nonzero(squared(rdms).sum(axis=0) * self.beams.noise_gain > least)
        magnitudes = np.abs(rdms[:, rows, columns].T @ self.beams.weights.T)
        highest = self.beams.highest_around(magnitudes)
        is_tested = (magnitudes == highest) & (magnitudes**2 > least)
        samples, beams = np.nonzero(is_tested & self.is_live[rows, columns, None])
        peaks = np.column_stack([rows[samples], columns[samples], beams])
        height = magnitudes[samples, beams]

        sample_at = np.full(self.grid.shape, -1)
        sample_at[rows, columns] = np.arange(len(rows))
        near = sample_at[peaks[:, :1, None] + AROUND[:, None], peaks[:, 1:2, None] + AROUND]
        around = highest[near, beams[:, None, None]] * (near >= 0)
        is_peak = around.reshape(-1, 9).argmax(axis=1) == 4

        # The sidelobes of a sample's strongest beam go at once, or they would blank in their turn.
        best = magnitudes.argmax(axis=1)[samples]
        sidelobe = SIDELOBE_MARGIN * magnitudes[samples, best] * self.beams.envelope[best, beams]
        is_peak &= (beams == best) | (height > sidelobe)
        order = np.flatnonzero(is_peak)[np.argsort(-height[is_peak], kind="stable")]
        return peaks[order], height[order].astype(float)

    def _noise_floor(self, rdms: np.ndarray) -> float:
        """The noise power in the quietest beam, from the lower quartile of its cells."""
        cells = rdms[:, ::SAMPLES_PER_CELL, ::SAMPLES_PER_CELL].reshape(len(rdms), -1)
        power = squared(self.beams.weights[::SAMPLES_PER_CELL] @ cells)
        quartile = power.shape[1] // 4
        return float(np.partition(power, quartile)[:, quartile].min()) / log(4 / 3)

    def _training_cells(self, peaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(peak, cell): their flat indices, and whether each lies in the gate."""
        (height, width), (down, across) = self.grid.shape, self.steps
        rows = np.minimum(np.maximum(peaks[:, :1] + down, 0), height - 1)
        cells = rows * width + np.minimum(np.maximum(peaks[:, 1:2] + across, 0), width - 1)
        return cells, self.is_live.take(cells)

    def _noise_and_threshold(
        self, rdms: np.ndarray, peaks: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Both as powers (peak,), from the training cells in each peak's own beam."""
        cells, is_inside = self._training_cells(peaks)
        snapshots = rdms.reshape(len(rdms), -1).take(cells, axis=1).swapaxes(0, 1)
        power = squared(self.beams.weights[peaks[:, 2:]] @ snapshots)[:, 0]
        counts = np.maximum(is_inside.sum(axis=1), 1)
        if self.threshold.quantile is None:
            noise = level = (power * is_inside).sum(axis=1) / counts
        else:
            ordered = np.sort(np.where(is_inside, power, np.inf))
            level = ordered[np.arange(len(peaks)), self.threshold.rank(counts) - 1]
            noise = level / -log(1 - self.threshold.quantile)
        factors = np.array([factor(self.threshold, count) for count in counts.tolist()])
        return noise, np.where(is_inside.any(axis=1), factors * level, np.inf)

    def _located(
        self, rdms: np.ndarray, peaks: np.ndarray, height: np.ndarray, noise: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Interpolate along each axis. The sidelobes of the other echoes count as noise."""
        rows, columns, beams = peaks.T[..., None]
        lines = [(rows + AROUND, columns, beams), (rows, columns + AROUND, beams)]
        lines += [(rows, columns, each[beams[:, 0]]) for each in self.beams.neighbours]
        samples = [*peaks.T[:2], *np.unravel_index(peaks[:, 2], self.beams.shape or 1)]
        sidelobes = _leakage(self.envelopes, peaks, peaks) * (1 - np.eye(len(peaks)))
        inverse_snr = (noise + height**2 @ sidelobes**2) / height**2

        position, variance = np.empty((2, len(peaks), len(self.axes)))
        for index, (axis, each) in enumerate(zip(self.axes, self.lobes, strict=True)):
            (row, column, beam), sample = lines[index], samples[index]
            around = np.abs(np.vecdot(self.beams.weights[beam].conj(), rdms.T[column, row]))
            position[:, index] = axis.value_at(sample + each.offset(around))
            cells2 = each.spread * inverse_snr + each.notch_error[sample] ** 2 + FINEST_CELLS**2
            variance[:, index] = cells2 * axis.cell**2
        return {
            "values": position,
            "noise_covariance": variance[..., None] * np.eye(len(self.axes)),
            "snr_db": decibels(height**2, noise),
            "power_db": decibels(height**2, np.ones(1)),
        }

    def _threshold(self, probability: float, steps: np.ndarray) -> Threshold:
        """For training cells that are laid out like those at `steps` (2, cell)."""
        quantile = self.cfar.quantile if self.cfar.statistic == "ordered" else None
        correlation = np.ones((steps.shape[1],) * 2)
        for each, along in zip(self.lobes, steps, strict=False):
            correlation *= each.correlation[np.abs(along[:, None] - along)]
        neighbours = tuple(float(each.correlation[1]) for each in self.lobes)
        return Threshold(probability, quantile, redundancy(correlation, quantile), neighbours)


def _leakage(envelopes: list[np.ndarray], sources: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """(source, peak): the most that each source leaves at each peak, over its own height."""
    along = (x[sources[:, axis, None], peaks[:, axis]] for axis, x in enumerate(envelopes))
    return reduce(np.multiply, along)


def _training_steps(cfar: Cfar, grid: Grid) -> np.ndarray:
    """(2, cell): from a sample to its training cells, which lie whole cells away, in samples."""
    guard = np.array(cfar.guard_cells)
    reach = np.minimum(guard + cfar.training_cells, np.array(grid.shape) // SAMPLES_PER_CELL)
    cells = np.indices(2 * reach + 1).reshape(2, -1) - reach[:, None]
    return SAMPLES_PER_CELL * cells[:, (np.abs(cells) > guard[:, None]).any(axis=0)]
