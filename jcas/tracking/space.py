"""Where a tracker works. A position is (..., 3): range, velocity and sin φ."""

from typing import NamedTuple

import numpy as np

from jcas.radio.array import Array
from jcas.radio.link import Link
from jcas.receiver.frame import Header

ANGLE_SIGMAS = 2


class Space(NamedTuple):
    """What gives positions their distances."""

    array: Array
    link: Link
    cells: np.ndarray  # (3,): the resolution
    removes_clutter: bool = False

    @classmethod
    def of(cls, frame: Header) -> "Space":
        array = frame.radio.array
        cells = np.array([*(axis.cell for axis in frame.grid.axes), array.cell])
        return cls(array, frame.radio.link, cells, frame.grid.velocity.removes_mean)

    def difference(self, position: np.ndarray, other: np.ndarray) -> np.ndarray:
        offset = position - other
        offset[..., 2] = self.array.wrapped(offset[..., 2])
        return offset

    def cells_apart(self, position: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.sqrt(np.sum((self.difference(position, other) / self.cells) ** 2, axis=1))

    def metres_apart(
        self, centre: np.ndarray, position: np.ndarray, margin: np.ndarray
    ) -> np.ndarray:
        """In the plane, at the least, if each position's sin φ may be off by its margin."""
        offset = np.abs(self.difference(position, centre))
        if self.link.is_bistatic:
            # Two places are never closer than their ranges, even where one has no position.
            return np.fmax(self._to_chord(centre, position, margin), offset[:, 0])
        # Near endfire, a sine says little of the angle.
        cosine = np.sqrt(np.maximum(1 - self.array.wrapped(centre[:, 2]) ** 2, 0.05))
        angle_rad = np.maximum(offset[:, 2] - margin, 0) / cosine
        return np.hypot(offset[:, 0], centre[:, 0] * angle_rad)

    def _to_chord(self, centre: np.ndarray, position: np.ndarray, margin: np.ndarray) -> np.ndarray:
        """To the chord of a position's ellipse that spans ± `margin` of its sin φ."""

        def place(range_m: np.ndarray, sine: np.ndarray) -> np.ndarray:
            state = np.column_stack([range_m, 0 * range_m, np.arcsin(sine.clip(-1, 1))])
            return self.link.position(state)

        origin = place(centre[:, 0], own := self.array.wrapped(centre[:, 2]))
        sine = own + self.difference(position, centre)[:, 2]
        start, end = (place(position[:, 0], sine + x) - origin for x in (-margin, margin))
        chord = end - start
        along = -np.sum(start * chord, axis=1) / np.maximum(np.sum(chord**2, axis=1), 1e-30)
        return np.linalg.norm(start + along.clip(0, 1)[:, None] * chord, axis=1)
