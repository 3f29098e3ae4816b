"""The errors of a track against a truth, summed as it streams by."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from jcas.harness.tracks import Row


class Errors:
    """Running errors of range, velocity and angle, over the detected frames that have a truth."""

    def __init__(self, truth: np.ndarray) -> None:
        self._truth = truth  # (frame, 3), with the angle in rad
        self._sums = np.zeros((3, 3))  # of 1, the error and its square

    def watch_rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row, truth in zip(rows, self._truth, strict=True):
            error = np.array(row[1:4]) - truth * (1, 1, np.degrees(1))
            counts = np.isfinite(error) & row.detected
            self._sums += counts * np.nan_to_num(error) ** np.arange(3)[:, None]
            yield row

    def summary(self) -> Iterator[tuple[str, int, float, float]]:
        """For each quantity that has any: its name, the frames counted, the RMSE and the bias."""
        for name, (count, total, squares) in zip(Row._fields[1:4], self._sums.T, strict=True):
            if count:
                yield name, int(count), math.sqrt(squares / count), total / count
