"""Which report is which target's, and when that changes.

Distances are in resolution cells of range, velocity and the sine of the angle. In cells, an echo's
three errors are alike at any SNR. In the plane they are not: a weak echo lies metres to the side
while its range and velocity still tell it from its neighbours.

As in the CLEAR MOT metrics, each frame is a linear assignment that favours the earlier pairs, and a
change of partner is an identity switch. Source: "py-motmetrics",
https://pypi.org/project/motmetrics/1.2.5
"""

import numpy as np

from jcas.radio.numerology import Radio
from jcas.scene.truth import ANGLE, RANGE
from jcas.tracking.assignment import assign, taken
from jcas.tracking.tracks import NO_IDENTITY, Tracks

# A target stays with its last identity until another match is this many times nearer. Otherwise
# noise would count as switches wherever two targets are closer than their errors.
HYSTERESIS = 4


def offset_cells(state: np.ndarray, other: np.ndarray, radio: Radio) -> np.ndarray:
    """(..., 3): state − other. It is 0 on an axis that the radio or a recording's truth lacks."""
    offset = np.empty(np.broadcast_shapes(state.shape, other.shape))
    cells = radio.range_cell_m, radio.velocity_cell_mps
    offset[..., :ANGLE] = (state[..., :ANGLE] - other[..., :ANGLE]) / cells
    sine = radio.array.wrapped(np.sin(state[..., ANGLE]) - np.sin(other[..., ANGLE]))
    offset[..., ANGLE] = sine / radio.array.cell * (radio.antennas > 1)
    np.copyto(offset[..., 1:], 0, where=np.isnan(offset[..., 1:]))
    return offset


def gate_cells(truth: np.ndarray, extent: np.ndarray, radio: Radio) -> np.ndarray:
    """(..., 3): how far a match may lie from a target's centre: a cell beyond its body.

    Args:
        truth: (..., 3).
        extent: (..., 2): how far its parts lie from the centre, in m and in m/s.
    """
    reach_m, spread_mps = np.moveaxis(np.broadcast_to(extent, (*truth.shape[:-1], 2)), -1, 0)
    position_m = radio.link.position(truth, or_receiver=True) - radio.link.receiver.position_m
    with np.errstate(divide="ignore", invalid="ignore"):
        sine = reach_m / np.linalg.norm(position_m, axis=-1)
    cells = radio.range_cell_m, radio.velocity_cell_mps, radio.array.cell
    return 1 + np.nan_to_num(np.stack([reach_m, spread_mps, sine.clip(max=2)], axis=-1)) / cells


def match(
    tracks: Tracks,
    truth: np.ndarray,
    radio: Radio,
    last: np.ndarray | None = None,
    gates: np.ndarray | float = 1,
) -> np.ndarray:
    """(start, frame, trajectory, target): the slot of each target's report, or UNASSIGNED.

    Args:
        truth: (frame, trajectory, target, 3).
        last: (start, trajectory, target): each target's latest identity, to go on from earlier
            frames. It is updated in place.
        gates: The targets' `gate_cells`, which take the place of cells.
    """
    slots = np.empty((len(tracks.state), *truth.shape[:-1]), int)
    last = np.full_like(slots[:, 0], NO_IDENTITY) if last is None else last
    # A lone target is judged as a one-target method's is: by range and velocity.
    is_lone = truth.shape[2] == 1
    gated = slice(ANGLE if is_lone else None)
    for frame, (targets, gate) in enumerate(zip(*np.broadcast_arrays(truth, gates), strict=True)):
        identity = tracks.identity[:, frame]
        offset = offset_cells(tracks.state[:, frame, :, None], targets[:, :, None], radio)
        # A report anywhere on a body is a good match, if a little better near its centre.
        offset, gate = np.abs(offset), gate[:, :, None]
        offset = np.maximum(offset - (gate - 1), offset / gate**2)
        is_allowed = (offset[..., gated] <= 1).all(axis=-1)
        was_paired = (last[..., None] == identity[..., None, :]) & (last[..., None] != NO_IDENTITY)
        # A coasting track has seen nothing new, so it cannot have moved on to another target.
        is_bound = ~tracks.detected[:, frame] & was_paired.any(axis=-2)
        is_allowed &= was_paired | ~is_bound[..., None, :]

        squared = (offset**2).sum(axis=-1) / np.where(was_paired, HYSTERESIS**2, 1)
        cost, limit = (squared, np.inf) if is_lone else (_mismatch(squared), 1)
        slots[:, frame] = assign(np.where(is_allowed, cost, np.nan), limit)
        found = taken(identity, slots[:, frame], NO_IDENTITY)
        np.copyto(last, found, where=found != NO_IDENTITY)
    return slots


def _mismatch(squared_cells: np.ndarray) -> np.ndarray:
    """About 1 less the squared correlation of two echoes this far apart.

    Among near matches its least sum is the least-squares assignment. But unlike that, it does
    not break up a good match to make two poor ones.
    """
    return -np.expm1(-(np.pi**2) / 3 * squared_cells)


def identity_switches(identity: np.ndarray) -> np.ndarray:
    """(start, trajectory), from the identities (start, frame, trajectory, target) of the matches.

    A match is a switch if its target last had another identity, or its identity another target.
    """
    if identity.shape[3] == 1 and identity.max() <= 0:  # one of each: spare the sorting
        return np.zeros_like(identity[:, 0, :, 0])
    start, frame, trajectory, target = matches = np.nonzero(identity != NO_IDENTITY)
    scene, track = start * identity.shape[2] + trajectory, identity[matches]
    is_switch = np.zeros(len(scene), bool)
    for own, partner in ((target, track), (track, target)):
        order = np.lexsort((frame, own, scene))
        goes_on = (np.diff(scene[order]) == 0) & (np.diff(own[order]) == 0)
        is_switch[order[1:]] |= goes_on & (np.diff(partner[order]) != 0)
    starts, _, trajectories, _ = identity.shape
    return np.bincount(scene[is_switch], minlength=starts * trajectories).reshape(starts, -1)


def is_resolved(found: np.ndarray, pair: np.ndarray, radio: Radio) -> np.ndarray:
    """(...): whether both matches (..., 2, 3) lie within half the separation, along its axis."""
    separation = offset_cells(pair[..., :1, :], pair[..., 1:, :], radio)
    along = (offset_cells(found, pair, radio) * separation).sum(axis=-1)
    return (np.abs(along) < (separation**2).sum(axis=-1) / 2).all(axis=-1)


def is_present(truth: np.ndarray) -> np.ndarray:
    """(...), from states (..., 3)."""
    return ~np.isnan(truth[..., RANGE])
