"""What is left in a crowd of echoes, until the last of them is fitted, looks like a radio's flaws.

But flaws leave a like share of every echo. So the cleaner echoes tell how large they can be.
"""

import numpy as np

from jcas.detection.false_alarms import squared
from jcas.detection.likelihood.flaws import REACH_CELLS, nearest_samples
from jcas.detection.likelihood.joint_fit import Fit
from jcas.detection.likelihood.level import echo_powers
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL, Grid
from jcas.receiver.rdm.response import response

FEWEST_ECHOES = 4  # of fewer, the cleanest may be so by chance
MARGIN = 20


def most_flawed(fit: Fit, residual: np.ndarray, grid: Grid) -> np.ndarray:
    """(item,): no peak of the residual (item, antenna, range, velocity) above this is a flaw."""
    items, echoes = fit.amplitudes.shape
    if echoes < FEWEST_ECHOES:
        return np.full(items, np.inf)
    (row, column), reach = nearest_samples(fit.places, grid), int(SAMPLES_PER_CELL * REACH_CELLS)
    rows = (row[..., None] + np.arange(-reach, reach + 1)).clip(0, grid.range.count - 1)
    left = squared(residual[np.arange(items)[:, None, None], :, rows, column[..., None]])
    powers = np.maximum(echo_powers(fit), 1e-300)
    is_in_notch = response(grid.velocity).boost[column] == 0  # where nothing can be left
    shares = np.sort(np.where(is_in_notch, np.inf, left.mean(axis=-1).max(axis=-1) / powers))
    return MARGIN * shares[:, echoes // FEWEST_ECHOES] * powers.max(axis=1)
