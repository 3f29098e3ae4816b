"""How far outside the gate a detection may lie."""

import numpy as np

from jcas.receiver.rdm.grid import Grid

# Half a cell, where noise may put a target on the gate's edge. A search that ends just there has
# not found a peak, so it is a hair less.
MARGIN_CELLS = 0.5 - 1e-9
# An echo so little short of the least range is likelier there, as leakage is, than at the far end.
LEAKAGE_CELLS = 0.03


def reported_span(grid: Grid) -> np.ndarray:
    """(2, 2): the least and the greatest range and velocity of a detection."""
    margin = MARGIN_CELLS * np.array([axis.cell for axis in grid.axes])
    return _gate(grid) + np.array([-margin, margin])


def is_inside(values: np.ndarray, grid: Grid) -> np.ndarray:
    """(...), for values (..., axis) that begin with a range and a velocity."""
    low, high = reported_span(grid)
    return ((low <= values[..., :2]) & (values[..., :2] <= high)).all(axis=-1)


def folded(values: np.ndarray, grid: Grid) -> np.ndarray:
    """Where the gate spans a whole period, an echo beyond one end is inside the other.

    Of the aliases that may be reported, this takes the one nearest to the gate's middle.
    """
    values = values.copy()
    middles = _gate(grid).mean(axis=0) - [LEAKAGE_CELLS * grid.range.cell, 0]
    for index, (axis, low, high) in enumerate(zip(grid.axes, *reported_span(grid), strict=True)):
        if not axis.uneven:
            own, period = values[..., index], axis.length * axis.cell
            alias = own - period * np.rint((own - middles[index]) / period)
            np.copyto(own, alias, where=(low <= alias) & (alias <= high))
    return values


def _gate(grid: Grid) -> np.ndarray:
    return np.transpose([np.clip(axis.span, *axis.values[[2, -3]]) for axis in grid.axes])
