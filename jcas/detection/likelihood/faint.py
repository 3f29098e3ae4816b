"""The faint peaks of a residual. None stands out in one frame, but a tracker may add them up.

Each is a local maximum over range, velocity and direction, and is refined on its own.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from jcas.detection.detections import SLOTTED, Detections, decibels, empty_slots
from jcas.detection.false_alarms import expected_peaks, squared
from jcas.detection.likelihood.atoms import cell_sizes
from jcas.detection.likelihood.candidates import residual_of
from jcas.detection.likelihood.joint_fit import Fit
from jcas.detection.likelihood.level import local_level
from jcas.detection.likelihood.peaks import beams_of, climbed, local_maxima
from jcas.detection.maps import array_of, maps_of
from jcas.detection.margin import folded, is_inside
from jcas.radio.kernel import curvature
from jcas.receiver.frame import Frame
from jcas.receiver.rdm.grid import Grid
from jcas.receiver.rdm.response import response

BYTES_AT_ONCE = 2**21
FLOOR = 6.5  # times the noise, or 8.1 dB
USUAL_PEAKS = 60  # a frame; in a gate where noise has more, the floor is higher
MAX_PEAKS = 2 * USUAL_PEAKS
NEARLY = 0.82  # of the floor: from there a further step may reach it
SAME_CELLS = 0.2


@lru_cache(maxsize=16)
def faint_floor(grid: Grid, antennas: int) -> float:
    """The least `peak_to_mean` of a faint peak."""
    heights = FLOOR + np.arange(0, 12, 0.1)
    peaks = expected_peaks(heights, grid, antennas=antennas, with_edges=False)
    return float(heights[np.argmax(peaks <= USUAL_PEAKS)])


class Faint:
    """Collects the faint peaks of a frame's trajectories, as their fits are finished."""

    def __init__(self, frame: Frame, antenna_error: float = 0) -> None:
        self.frame, self.antenna_error = frame, antenna_error
        self.is_searched = np.zeros(len(frame.rdm), bool)
        self.parts: list[tuple[np.ndarray, dict[str, np.ndarray]]] = []

    def search(self, owners: np.ndarray, fit: Fit | None = None, is_quiet: bool = False) -> None:
        """What the fit leaves of these trajectories' maps. If that is quiet, it has no misfit."""
        self.is_searched[owners], rdms = True, maps_of(self.frame)
        step = max(1, BYTES_AT_ONCE // rdms[0].nbytes)
        for first in range(0, len(owners), step):
            part = np.arange(len(owners))[first : first + step]
            residual, own = rdms[owners[part]], fit and fit.take(part)
            if own:
                antenna_error = None if is_quiet else self.antenna_error
                residual = residual_of(own, residual, self.frame.grid, antenna_error)
            item, arrays = _peaks(residual, own, self.frame, is_quiet)
            self.parts.append((owners[part][item], arrays))

    def after(self, found: Detections) -> Detections:
        """The detections, and then each trajectory's faint peaks, the highest first."""
        self.search(np.flatnonzero(~self.is_searched))
        owner = np.concatenate([owners for owners, _ in self.parts])
        order = np.argsort(owner, kind="stable")
        rank = np.arange(len(owner)) - np.searchsorted(owner[order], owner[order])
        kept, is_found = order[rank < MAX_PEAKS], found.is_filled
        slot = is_found.sum(axis=1)[owner[kept]] + rank[rank < MAX_PEAKS]
        wider = empty_slots(self.frame, max(is_found.shape[1], slot.max(initial=-1) + 1))
        for name in self.parts[0][1]:
            part = np.concatenate([arrays[name] for _, arrays in self.parts])[kept]
            getattr(wider, name)[owner[kept], slot, *map(slice, part.shape[1:])] = part

        is_empty, filled = ~wider.is_filled, np.nonzero(is_found)
        for name, (_, empty) in SLOTTED.items():
            getattr(wider, name)[is_empty] = empty
            getattr(wider, name)[filled] = getattr(found, name)[filled]
        return replace(wider, overflow=found.overflow)


def _peaks(
    residual: np.ndarray, fit: Fit | None, frame: Frame, is_quiet: bool
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The item (peak,) of each, in rising order, and arrays (peak, ...) of `Detections`.

    Args:
        residual: (item, antenna, range, velocity).
        fit: The echoes that have left it, if any.
    """
    grid, antennas = frame.grid, residual.shape[1]
    beams, floor = beams_of(residual), faint_floor(grid, antennas)
    level = local_level(fit, residual, beams, frame, is_quiet)
    velocities, heights = response(grid.velocity), squared(beams)
    heights /= level
    if grid.velocity.removes_mean:
        heights *= (velocities.boost / velocities.noise_ratio).astype(heights.dtype)

    peaks = local_maxima(heights, NEARLY * floor, grid)
    item, beam, row, column = peaks.samples
    noise = (
        np.broadcast_to(level, beams.shape)[item, beam, row, column]
        * velocities.noise_ratio[column]
    )
    places, power = climbed(item, peaks.places, residual, grid, NEARLY * floor * noise)
    cells, height = cell_sizes(grid, array_of(frame)), power / noise
    values = folded(places * cells, grid)
    kept = np.flatnonzero((height >= floor) & is_inside(values, grid))
    kept = kept[np.lexsort((-height[kept], item[kept]))]
    # Two samples of one long peak climb to the same place, and so to the same height.
    apart = np.diff(np.column_stack([item, places[:, :2]])[kept], axis=0, prepend=-1)
    kept = kept[np.abs(apart).max(axis=1) > SAME_CELLS]

    # The Cramér-Rao bound of a lone echo, and what a window adds to it.
    bounds = [each.noise_curvature / each.curvature**2 for each in map(response, grid.axes)]
    bounds = np.array([*bounds, 1 / curvature(max(antennas, 2))])[: len(cells)] * cells**2 / 2
    snr = height[kept] - (1 + len(cells) / 2)  # a peak has fitted so much of the noise
    return item[kept], {
        "values": values[kept],
        "noise_covariance": np.diag(bounds) / snr[:, None, None],
        "snr_db": decibels(power[kept], noise[kept]),
        "power_db": decibels(power[kept], np.ones(1)),
        "peak_to_mean": height[kept],
    }
