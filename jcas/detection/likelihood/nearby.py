"""The strongest echo near a track's prediction, where a lower threshold will do."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jcas.detection.detections import SLOTTED, Detections, fill
from jcas.detection.false_alarms import stands_out
from jcas.detection.likelihood.intruders import intruders
from jcas.detection.likelihood.strongest import peaks
from jcas.detection.margin import is_inside
from jcas.receiver.frame import Frame
from jcas.receiver.rdm.grid import Grid
from jcas.receiver.rdm.interpolation import interpolation_matrix
from jcas.receiver.rdm.response import echo_factors

# A peak this far below the strongest may be its sidelobe, which the first is at 0.047.
MIN_SHARE = 0.1
COPY_MARGIN = 2  # in power, over the copy of the strongest echo that a pattern's gaps make


def echo_near(
    strongest: Detections,
    grid: Grid,
    centre: np.ndarray,
    reach: np.ndarray,
    false_alarm_rate: float,
    with_maps: Callable[[], Frame],
) -> Detections:
    """The strongest echo within `reach` of `centre`, both (trajectory, 2) in m and m/s.

    Args:
        strongest: The frame's `strongest_inside`.
        with_maps: Gives the frame. It is called only if some strongest echo lies elsewhere.
    """

    def is_near(found: Detections) -> np.ndarray:
        return (np.abs(found.values[:, 0, :2] - centre) <= reach).all(axis=1)

    found, min_share = strongest, np.full(len(centre), MIN_SHARE)
    if len(items := np.flatnonzero(~is_near(strongest))):
        rows, columns = (
            np.abs(axis.values - centre[items, index, None]) <= reach[items, index, None]
            for index, axis in enumerate(grid.axes)
        )
        frame, is_searched = with_maps(), rows[:, :, None] & columns[:, None]
        found = replace(strongest, **{name: getattr(strongest, name).copy() for name in SLOTTED})
        fill(found, items, **peaks(frame, items, is_searched))
        if grid.has_gaps:
            copied = _copied_share(grid, strongest.values[items, 0], found.values[items, 0])
            min_share[items] = np.maximum(MIN_SHARE, COPY_MARGIN * copied)

    height, antennas = found.peak_to_mean[:, 0], found.radio.antennas if found.has_sine else 1
    window_cells = 2 * reach / [axis.cell for axis in grid.axes]
    detected = stands_out(height, false_alarm_rate, grid, antennas, window_cells) & is_near(found)
    detected &= is_inside(found.values[:, 0], grid)
    detected &= height > min_share * strongest.peak_to_mean[:, 0]
    if (is_new := detected & ~is_near(strongest)).any():
        new = replace(found, detected=is_new[:, None])
        detected &= ~intruders(new, frame, false_alarm_rate)[0][:, 0]
    return replace(found, detected=detected[:, None])


def _copied_share(grid: Grid, echo: np.ndarray, elsewhere: np.ndarray) -> np.ndarray:
    """(item,): the power of each echo's map at another place, over that at its own."""
    places = np.stack([elsewhere, echo], axis=1)
    along_range, along_velocity = (
        factors @ interpolation_matrix(axis, places[..., i].ravel()).reshape(len(echo), 2, -1).mT
        for i, (axis, factors) in enumerate(zip(grid.axes, echo_factors(grid, echo), strict=True))
    )
    there, own = np.abs((along_range * along_velocity).sum(axis=1)).T ** 2
    return there / np.maximum(own, np.finfo(float).tiny)
