"""Refine several echoes at once: damped Gauss-Newton on their places, by variable projection.

Refining one at a time stalls on close, strong echoes, each of which holds the other in its place.

The step itself, with its source, is in jcas.radio.least_squares.
"""

from typing import NamedTuple

import numpy as np

from jcas.detection.likelihood.atoms import Atoms
from jcas.detection.likelihood.outside import searched_span, surroundings
from jcas.radio.least_squares import from_products
from jcas.receiver.rdm.grid import Grid

MAX_STEPS = 40
MAX_STEP_CELLS = 0.4
RIDGE = 1e-10  # keeps coinciding echoes, and one in the clutter filter's notch, solvable
# An echo and its three slopes, by their order along range, velocity and direction.
ORDERS = np.eye(4, dtype=int)[1:]


class Fit(NamedTuple):
    """The least-squares fit of echoes at given places. Powers are in the map's own unit."""

    places: np.ndarray  # (item, echo, axis), in cells
    amplitudes: np.ndarray  # (item, echo)
    explained: np.ndarray  # (item,): by how much it lowers the residual's energy
    own_power: np.ndarray  # (item, echo): the part of that which no other echo could take over
    seen_power: np.ndarray  # (item, echo): the map at its place, with what others leave there
    information: np.ndarray  # (item, echo × axis, echo × axis): Fisher's, times half the noise
    step: np.ndarray  # (item, echo, axis): Gauss-Newton's next
    decrement: np.ndarray  # (item,): what more that step is predicted to explain

    def take(self, items: np.ndarray) -> "Fit":
        return Fit(*(part[items] for part in self))

    def put(self, items: np.ndarray, other: "Fit") -> None:
        for whole, part in zip(self, other, strict=True):
            whole[items] = part


def fit_at(places: np.ndarray, maps: np.ndarray, grid: Grid) -> Fit:
    """For maps `by_range`. Each item has the same number of echoes, which may be none."""
    items, echoes, axes = places.shape
    if not echoes:
        nothing, zero = np.zeros((items, 0)), np.zeros(items)
        return Fit(
            places, nothing + 0j, zero, nothing, nothing, nothing[..., None], places, zero.copy()
        )
    atoms, orders = Atoms(places, grid, maps.shape[2], orders=2), ORDERS[:, : axes + 1]
    seen = atoms.project(maps)[:, :, orders[0], orders[2], orders[1]]
    fit = from_products(atoms.gram(orders), seen[None], RIDGE)
    (amplitudes,) = fit.amplitudes
    step = np.linalg.solve(fit.information, fit.gradient[..., None])[..., 0]
    return Fit(
        places=places,
        amplitudes=amplitudes,
        explained=(seen[..., 0].conj() * amplitudes).real.sum(axis=1),
        own_power=np.abs(amplitudes) ** 2 / np.abs(np.diagonal(fit.inverse_gram, 0, 1, 2)),
        seen_power=np.abs(seen[..., 0]) ** 2,
        information=fit.information,
        step=step.reshape(places.shape),
        decrement=(fit.gradient * step).sum(axis=1),
    )


def within_reach(places: np.ndarray, grid: Grid) -> np.ndarray:
    """Places (..., axis), moved in place to where echoes can be modelled."""
    for index, axis in enumerate(grid.axes):
        places[..., index] = places[..., index].clip(*searched_span(surroundings(axis).axis))
    return places


def refined(
    fit: Fit, maps: np.ndarray, grid: Grid, tolerance: np.ndarray, steps: int = MAX_STEPS
) -> Fit:
    """Step until less than `tolerance` (item,) is to be gained. A step that fails is halved."""
    fit = Fit(*map(np.copy, fit))
    length = np.ones(len(maps))
    for _ in range(steps):
        if not len(items := np.flatnonzero(fit.decrement > tolerance)):
            break
        step = fit.step[items]
        size = np.abs(step).max(axis=(1, 2))
        length[items] = np.minimum(length[items], MAX_STEP_CELLS / size)
        places = within_reach(fit.places[items] + length[items, None, None] * step, grid)
        trial = fit_at(places, maps if len(items) == len(maps) else maps[items], grid)

        gain = trial.explained - fit.explained[items]
        fit.put(items[gain > 0], trial.take(gain > 0))
        length[items] = np.where(gain > 0, np.minimum(1, 3 * length[items]), length[items] / 2)
        # Against a limit, or where two echoes merge, steps promise more than they gain.
        fit.decrement[items[np.abs(gain) < tolerance[items] / 2]] = 0
    return fit
