"""The channel of any number of rays, wherever they lie and however they move, at a few nodes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from jcas.engines.flaws import StaticFlaws
from jcas.engines.nodes import Nodes, centre_of, nodes, rounded_reach, to_gate
from jcas.engines.setup import Setup
from jcas.radio.array import beamformed
from jcas.radio.kernel import tones
from jcas.receiver.rdm.grid import Grid
from jcas.scene.paths import Paths
from jcas.scene.truth import VELOCITY

VALUES_AT_ONCE = 2**16  # which stay in the processor's cache
ORDERS = range(1, 9)  # of a series for slight migration; a longer one would save no time
ROUNDING = 1e-5  # that series' error in a corner of the frame, and far less on average


class Rays(NamedTuple):
    """Rays (trajectory, ray) as the map sees them, in its cells.

    At a place f in the band and t in the frame, both from −½ to ½, one has turned by
    velocity·t + sweep·t² − f·(range − migration·t − bend·t²).
    """

    arrivals: np.ndarray  # (trajectory, ray, antenna)
    range: np.ndarray  # the alias nearest to the gate, as is the next
    velocity: np.ndarray
    sweep: np.ndarray
    migration: np.ndarray
    bend: np.ndarray

    @classmethod
    def of(cls, paths: Paths, arrivals: np.ndarray, setup: Setup) -> "Rays":
        radio, is_present, cells = setup.radio, paths.fading.any(axis=-1), []
        for axis, value in zip(setup.grid.axes, np.moveaxis(paths.state, -1, 0), strict=False):
            own = np.where(is_present, value / axis.cell, centre_of(axis))
            periods = np.rint((own - centre_of(axis)) / axis.length)
            cells.append(own - periods * axis.length)
            if periods.any():  # with indices counted from their middle, an alias may change sign
                arrivals = arrivals * (1 - 2 * (periods * (axis.length - 1) % 2))[..., None]
        duration_s = radio.frame_duration_s * (is_present & setup.target.moves_in_frame)
        covered_m = paths.state[..., VELOCITY] * duration_s
        gained_m = paths.acceleration_mps2 * duration_s**2 / 2
        motion = (covered_m / radio.range_cell_m, gained_m / radio.range_cell_m)
        return cls(arrivals, cells[0], cells[1], 2 * gained_m / radio.wavelength_m, *motion)

    def take(self, index: np.ndarray) -> "Rays":
        return Rays(*(column[index] for column in self))

    def reach(self, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
        """(trajectory,): how far they get from the gate's centre, in range and in velocity."""
        moved = np.abs(self.migration) / 2 + np.abs(self.bend) / 2
        ranges = np.abs(self.range - centre_of(grid.range)) + moved
        velocities = np.abs(self.velocity - centre_of(grid.velocity)) + np.abs(self.sweep) + moved
        return ranges.max(axis=-1), velocities.max(axis=-1)


@dataclass(frozen=True, eq=False)
class Channel:
    """The product (delays · gains) @ shifts, for each trajectory and antenna.

    It is left in factors, which are smaller. Rays that migrate far have none, and `delays` is all.
    """

    band: Nodes
    frame: Nodes
    delays: np.ndarray  # (trajectory, antenna or 1, band's node, ray)
    gains: np.ndarray | None = None  # (trajectory, antenna, 1, ray), unless `delays` has them
    shifts: np.ndarray | None = None  # (trajectory, ray, frame's node)

    def rippled(self, flaws: Sequence[StaticFlaws]) -> "Channel":
        ripple = np.array([x.ripple.at(self.band.places) for x in flaws if x.ripple], np.complex64)
        if not len(ripple):
            return self
        delays = self.delays if self.gains is None else self.delays * self.gains
        return Channel(self.band, self.frame, delays * ripple[..., None], None, self.shifts)

    def in_beams(self, weights: np.ndarray) -> "Channel":
        """With beams (trajectory, beam, antenna) in place of the antennas."""
        if self.gains is None:
            delays, gains = beamformed(weights, self.delays), None
        else:
            delays, gains = self.delays, beamformed(weights, self.gains)
        return Channel(self.band, self.frame, delays, gains, self.shifts)

    def summed(self, over_band: np.ndarray | None, over_frame: np.ndarray | None) -> np.ndarray:
        """(trajectory, antenna, row, column): sums (row, node) and, conjugated, (column, node)."""
        shrinks = over_frame is not None and len(over_frame) < self.delays.shape[-1]
        if shrinks and over_band is not None and self.gains is None:  # this order is then quicker
            return over_band @ self.summed(None, over_frame)
        left = self.delays if over_band is None else over_band @ self.delays
        left = left if self.gains is None else left * self.gains
        chain = [left.reshape(len(left), -1, left.shape[-1])]
        chain += [] if self.shifts is None else [self.shifts]
        chain += [] if over_frame is None else [over_frame.conj().T]
        return _product(chain).reshape(*left.shape[:-1], -1)

    def maps(self, grid: Grid) -> np.ndarray:
        """(trajectory, antenna, range, velocity)."""
        terms = (
            self.summed(to_gate(self.band, x.range, share), to_gate(self.frame, x.velocity))
            for share, x in grid.terms
        )
        return reduce(np.add, terms)


def groups(
    rays: Rays, wanted: np.ndarray, setup: Setup, spread: float
) -> Iterator[tuple[np.ndarray, Nodes, Nodes]]:
    """Those trajectories, a few at a time, with their nodes along the band and the frame.

    A trajectory's nodes follow from its own rays alone, so the batch changes nothing. Ripple
    spreads each ray by a further `spread` cells.
    """
    if not len(wanted):
        return
    grid = setup.grid
    ranges, velocities = (each[wanted] for each in rays.reach(grid))
    ranges = rounded_reach(grid.range, ranges + spread)
    velocities = rounded_reach(grid.velocity, velocities)
    _, count, antennas = rays.arrivals.shape
    for reach in sorted(set(zip(ranges.tolist(), velocities.tolist(), strict=True))):
        alike = wanted[(ranges == reach[0]) & (velocities == reach[1])]
        band, frame = map(nodes, grid.axes, reach)
        size = count * (antennas * band.count + frame.count) + antennas * band.count * frame.count
        # With motion, the channel's form follows from its trajectory's rays too.
        step = 1 if setup.target.moves_in_frame else max(1, 8 * VALUES_AT_ONCE // size)
        for first in range(0, len(alike), step):
            yield alike[first : first + step], band, frame


def channels(rays: Rays, band: Nodes, frame: Nodes, scales: Sequence[np.ndarray]) -> list[Channel]:
    """That of the rays with each of some real scales (trajectory, ray) on them."""
    gains = [
        (rays.arrivals * each[..., None]).mT.astype(np.complex64, order="C") for each in scales
    ]
    delays = tones(-band.places[:, None] * rays.range[:, None, None])
    turns = rays.velocity[..., None] * frame.places
    if not (rays.migration.any() or rays.bend.any()):
        shifts = tones(turns)
        return [Channel(band, frame, delays, each[:, :, None], shifts) for each in gains]

    turns += rays.sweep[..., None] * frame.places**2
    moved = (rays.migration[..., None] + rays.bend[..., None] * frame.places) * frame.places
    largest_rad = np.pi * np.abs(moved).max()
    orders = next((x for x in ORDERS if largest_rad**x < ROUNDING * math.factorial(x)), None)
    if orders is None:
        ranges = rays.range[..., None] - moved
        whole = _multiplied_out(np.concatenate(gains, axis=1), ranges, turns, band.places)
        return [Channel(band, frame, each) for each in np.split(whole, len(scales), axis=1)]
    # Taylor's series of exp(j2π·f·moved) makes a few rays of each, which have factors again.
    in_band, in_frame = [delays], [tones(turns)]
    for order in range(1, orders):
        in_band.append(
            in_band[-1] * (2j * np.pi / order * band.places[:, None]).astype(np.complex64)
        )
        in_frame.append(in_frame[-1] * moved.astype(np.float32))
    delays, shifts = np.concatenate(in_band, axis=-1), np.concatenate(in_frame, axis=1)
    return [Channel(band, frame, delays, np.tile(x, orders)[:, :, None], shifts) for x in gains]


def _multiplied_out(
    gains: np.ndarray, ranges: np.ndarray, turns: np.ndarray, band: np.ndarray
) -> np.ndarray:
    """(trajectory, row, band's node, frame's node), for gains (trajectory, row, ray).

    The rays' ranges in cells, and their carriers' turns, are (trajectory, ray, frame's node).
    """
    total = np.empty((*gains.shape[:2], len(band), turns.shape[-1]), np.complex64)
    step = max(1, VALUES_AT_ONCE // turns.size)
    for some in (slice(first, first + step) for first in range(0, len(band), step)):
        phasors = tones(turns[:, :, None] - band[some, None] * ranges[:, :, None])
        total[:, :, some] = beamformed(gains, phasors)
    return total


def _product(chain: list[np.ndarray]) -> np.ndarray:
    """Of up to three matrices or stacks of them, in the order that takes fewer multiplications."""
    if len(chain) == 3:
        (rows, inner), (middle, columns) = chain[0].shape[-2:], chain[2].shape
        if inner * columns * (middle + rows) < rows * middle * (inner + columns):
            return chain[0] @ (chain[1] @ chain[2])
    return reduce(np.matmul, chain)
