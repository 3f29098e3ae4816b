"""Many small assignment problems at once."""

import numpy as np

UNASSIGNED = -1


def assign(gain: np.ndarray) -> np.ndarray:
    """(..., row): each row's own column, for the greatest sum of gains (..., row, column).

    A pair is allowed if its gain is positive. A row without a column gets UNASSIGNED.
    """
    chosen = np.where(gain.max(axis=-1) > 0, gain.argmax(axis=-1), UNASSIGNED)
    # Where no two rows want the same column, nothing beats giving each its best.
    ordered = np.sort(chosen, axis=-1)
    is_contested = (ordered[..., 1:] == ordered[..., :-1]) & (ordered[..., 1:] != UNASSIGNED)
    for index in map(tuple, np.argwhere(is_contested.any(axis=-1))):
        chosen[index] = _solved(gain[index])
    return chosen


def taken(values: np.ndarray, chosen: np.ndarray, otherwise: float) -> np.ndarray:
    """(..., row[, 3]): the values (..., column[, 3]) of the chosen columns (..., row)."""
    index = chosen if values.ndim == chosen.ndim else chosen[..., None]
    found = np.take_along_axis(values, index, axis=chosen.ndim - 1)
    return np.where(index == UNASSIGNED, otherwise, found)


def _solved(gain: np.ndarray) -> np.ndarray:
    from scipy.optimize import linear_sum_assignment  # slow to import, and one target never asks

    # Without the columns that pad a batch, which could change how a tie is broken.
    wanted = np.flatnonzero(gain.any(axis=0))
    rows, columns = linear_sum_assignment(gain[:, wanted], maximize=True)
    chosen = np.full(len(gain), UNASSIGNED)
    chosen[rows] = np.where(gain[rows, wanted[columns]] > 0, wanted[columns], UNASSIGNED)
    return chosen
