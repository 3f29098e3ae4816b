"""The last frame's echoes, as the start of the next frame's fit.

An echo that is carried on skips the tests that a new one must pass, so a ghost that slipped in once
could stay for good. Those that a stronger echo may have left are therefore dropped when they first
appear, and again from time to time, and must be found anew.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from jcas.detection.likelihood.joint_fit import Fit
from jcas.detection.likelihood.misfit import most_misfit
from jcas.receiver.frame import Frame

PAIR_GAIN = 1 / 20  # of two equal echoes that merge: what one of them is missed by, over own²/power
# An echo's motion leaves a misfit in its own direction, and along its row and its column.
SAME_DIRECTION_CELLS, IN_LINE_CELLS = 0.1, 2
FIRST_CHECK, CHECK_EVERY = 4, 32  # frames


class Start(NamedTuple):
    """Of one trajectory."""

    places: np.ndarray  # (echo, axis), in cells
    level: float  # of the noise
    echoes: int  # how many it had, carried or not
    age: int  # for how many frames it has had so many


@dataclass
class LastEchoes:
    """What a run of frames remembers of its trajectories."""

    time_s: float = np.nan
    starts: dict[int, Start] = field(default_factory=dict)

    def moved_to(self, frame: Frame) -> dict[int, Start]:
        """Hand them over, each where its Doppler has taken it."""
        starts, grid = self.starts, frame.grid
        rate = (frame.time_s - self.time_s) * grid.velocity.cell / grid.range.cell
        for start in starts.values():
            start.places[:, 0] -= rate * start.places[:, 1]
        self.time_s, self.starts = frame.time_s, {}
        return starts


def next_starts(
    fit: Fit,
    levels: np.ndarray,
    before: list[Start | None],
    frame: Frame,
    stands_out: Callable[[np.ndarray], np.ndarray],
) -> list[Start]:
    """From a frame's final fit, its noise levels (item,) and the starts that it had."""
    count = fit.places.shape[1]
    ages = np.array([x.age + 1 if x and x.echoes == count else 0 for x in before], int)
    is_checked = (ages == FIRST_CHECK) | (ages % CHECK_EVERY == 0)
    power = sure_power(fit)
    if is_checked.any():
        power -= _most_left(fit, frame) * is_checked[:, None]
    is_kept = stands_out(power / levels[:, None])
    return [
        Start(places[kept], level, count, age)
        for places, kept, level, age in zip(fit.places, is_kept, levels, ages, strict=True)
    ]


def sure_power(fit: Fit) -> np.ndarray:
    """(item, echo): roughly what each explains that the others could not, even by moving."""
    shared = np.maximum(np.abs(fit.amplitudes) ** 2 / np.maximum(fit.own_power, 1e-300) - 1, 0)
    return fit.own_power / (1 + shared / PAIR_GAIN)


def _most_left(fit: Fit, frame: Frame) -> np.ndarray:
    """(item, echo): the most that the motion of a stronger echo nearby may leave there."""
    size, antennas = np.abs(fit.amplitudes), frame.radio.antennas
    apart = np.abs(fit.places[:, :, None] - fit.places[:, None])
    apart[..., 2:] = np.abs(apart[..., 2:] - antennas * np.rint(apart[..., 2:] / antennas))
    is_near = apart[..., :2].min(axis=-1) < IN_LINE_CELLS
    is_near &= (apart[..., 2:] < SAME_DIRECTION_CELLS).all(axis=-1)
    may_leave = is_near & (size[:, None] > size[..., None])
    return (may_leave * most_misfit(fit, frame.radio)[:, None]).max(axis=-1)
