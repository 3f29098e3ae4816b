"""Echoes from beyond the gate. Their sidelobes reach into it, and would be taken for targets.

The part of such an echo that the gate's samples see is a combination of echoes on those samples.
With it, the joint fit models such an echo like any other, and then leaves it unreported.
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jcas.radio.kernel import times
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL, Axis
from jcas.receiver.rdm.interpolation import derivative_weights
from jcas.receiver.rdm.response import response

REACH_CELLS = 12
WEAKEST_MODE = 1e-8  # weaker ones would magnify the samples' rounding
SCAN_STEP_CELLS = 1 / 6


class Surroundings(NamedTuple):
    axis: Axis  # the gate's, made longer at both ends
    combinations: np.ndarray  # (its sample, the gate's sample)
    scanned: np.ndarray  # (point,): places outside the gate, in cells
    filters: np.ndarray  # (point, the gate's sample): matched to an echo there, with unit noise


def searched_span(axis: Axis) -> np.ndarray:
    """In cells: the gate, and half a cell to a whole one at each end."""
    return axis.cells[[1, -2]]


@lru_cache(maxsize=16)
def surroundings(axis: Axis) -> Surroundings:
    more = SAMPLES_PER_CELL * REACH_CELLS
    if not axis.uneven:  # the map repeats, so there is only so much outside the gate
        more = int(np.clip((SAMPLES_PER_CELL * axis.length - axis.count) // 2, 0, more))
    longer = replace(axis, first=axis.first - more, count=axis.count + 2 * more)
    echoes = response(axis).echoes
    seen = response(longer).echoes[:, more : more + axis.count]
    powers, modes = np.linalg.eigh(echoes)
    kept = powers > WEAKEST_MODE * powers[-1]
    combinations = seen @ modes[:, kept] / powers[kept] @ modes[:, kept].conj().T

    low, high = searched_span(axis)
    steps = np.arange(SCAN_STEP_CELLS, more / SAMPLES_PER_CELL, SCAN_STEP_CELLS)
    scanned = np.concatenate([low - steps, high + steps])
    filters = derivative_weights(longer, scanned * axis.cell, orders=1)[:, 0] @ combinations
    norms = np.sum(filters @ echoes * filters.conj(), axis=1).real
    return Surroundings(
        longer, combinations, scanned, filters / np.sqrt(np.maximum(norms, 1e-12))[:, None]
    )


def echo_weights(axis: Axis, cells: np.ndarray, orders: int) -> np.ndarray:
    """(echo, order, sample): echoes and their derivatives, as combinations of those on samples."""
    low, high = searched_span(axis)
    inside = np.minimum(np.maximum(cells, low), high)
    weights = derivative_weights(axis, inside * axis.cell, orders)
    weights = weights.astype(response(axis).echoes.dtype, copy=False)
    if (is_outside := inside != cells).any():
        longer, combinations, *_ = surroundings(axis)
        outside = times(
            derivative_weights(longer, cells[is_outside] * axis.cell, orders), combinations
        )
        weights[is_outside] = outside if np.iscomplexobj(weights) else outside.real
    return weights


def best_outside(axis: Axis, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The place (item,) outside that explains most of lines (item, sample), and how much.

    Lines along velocity are to be conjugated.
    """
    _, _, scanned, filters = surroundings(axis)
    if not len(scanned):
        return np.zeros(len(lines)), np.zeros(len(lines))
    power = np.abs(times(filters.conj(), lines.astype(complex)[..., None])[..., 0]) ** 2
    return scanned[power.argmax(axis=1)], power.max(axis=1)
