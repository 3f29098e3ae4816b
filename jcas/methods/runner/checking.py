"""Refuse an answer that breaks the interface, before it can spoil a score."""

from types import ModuleType
from typing import Any

import numpy as np

from jcas.errors import InputError
from jcas.tracking.answers import MAX_SLOTS, Estimate, OneTarget, Targets

MAX_IDENTITY = 2**31 - 1


def as_targets(answer: Any, trajectories: int, method: ModuleType, function: str) -> Targets:
    """What a method's function gave, if it is sound. No `Estimate` goes beyond this."""
    if isinstance(answer, Estimate):
        problem = _estimate_problem(answer, trajectories)
    elif isinstance(answer, Targets):
        problem = _targets_problem(answer, trajectories)
    else:
        problem = "must give an Estimate for each frame, or Targets if it reports several"
    if problem:
        raise misbehaved(method, f"{function} {problem}")
    return OneTarget.of(answer) if isinstance(answer, Estimate) else answer


def misbehaved(method: ModuleType, how: str) -> InputError:
    return InputError(f"{method.__file__}: {how}. Correct the method.")


def _estimate_problem(estimate: Estimate, trajectories: int) -> str | None:
    one, three = (trajectories,), (trajectories, 3)
    shapes = {"state": three, "variance": three, "on_edge": one, "detected": one}
    return _shape_problem(estimate, shapes) or _value_problem(
        {name: getattr(estimate, name) for name in shapes}
    )


def _targets_problem(targets: Targets, trajectories: int) -> str | None:
    shape: tuple[int, ...] = getattr(targets.state, "shape", ())
    if len(shape) != 3 or shape[::2] != (trajectories, 3):
        return f"must give state as an array ({trajectories}, slots, 3)"
    if shape[1] > MAX_SLOTS:
        return f"gave {shape[1]} slots, but a frame may have at most {MAX_SLOTS}"
    by_slot = {"state": shape, "variance": shape, "identity": shape[:2], "detected": shape[:2]}
    evidence = dict.fromkeys(("snr_db", "existence", "reflection"), shape[:2])
    by_frame = dict.fromkeys(("overflow", "withheld"), shape[:1])
    if problem := _shape_problem(targets, by_slot | evidence | by_frame):
        return problem
    is_filled = targets.is_filled
    if not np.isnan(targets.state[~is_filled]).all() or np.isnan(targets.state[is_filled]).any():
        return "gave a state that is partly NaN; an empty slot is all NaN, and an unknown angle 0"
    given = {name: x[is_filled] for name in by_slot if (x := getattr(targets, name)) is not None}
    return (
        _identity_problem(targets.identity, is_filled)
        or _value_problem(given | {"overflow": targets.overflow})
        or _evidence_problem(targets)
    )


def _evidence_problem(targets: Targets) -> str | None:
    """An `snr_db` or `existence` of NaN is one that the method does not know."""
    is_filled, existence, withheld = targets.is_filled, targets.existence, targets.withheld
    if targets.snr_db is not None and np.iscomplexobj(targets.snr_db):
        return "must give snr_db as real numbers, in dB"
    if existence is not None and (
        np.iscomplexobj(existence) or (is_filled & ((existence < 0) | (existence > 1))).any()
    ):
        return "must give existence as a probability, from 0 to 1"
    if targets.reflection is not None and not np.isin(targets.reflection[is_filled], (0, 1)).all():
        return "must give reflection as true or false"
    if withheld is not None and (
        withheld.dtype.kind not in "iu" or ((withheld < 0) | (withheld > MAX_IDENTITY)).any()
    ):
        return "must give withheld as a count of tracks, in integers from 0"
    return None


def _shape_problem(answer: Estimate | Targets, shapes: dict[str, tuple[int, ...]]) -> str | None:
    for name, shape in shapes.items():
        values = getattr(answer, name)
        if values is None and name != "state":
            continue
        if getattr(values, "shape", None) != shape:
            return f"must give {name} as an array {shape}"
        if np.asarray(values).dtype.kind not in "biufc":
            return f"must give {name} as an array of numbers"
    return None


def _value_problem(arrays: dict[str, np.ndarray | None]) -> str | None:
    for name, values in arrays.items():
        if values is None:
            continue
        if not np.isfinite(values).all() or (name == "variance" and (values < 0).any()):
            return f"gave a {name} that is NaN, infinite or impossible"
    return None


def _identity_problem(identity: np.ndarray | None, is_filled: np.ndarray) -> str | None:
    if identity is None or not is_filled.any():
        return None
    given = identity[is_filled]
    if identity.dtype.kind not in "iu" or given.min() < 0 or given.max() > MAX_IDENTITY:
        return f"must give identity as integers, from 0 to {MAX_IDENTITY} in the filled slots"
    ordered = np.sort(np.where(is_filled, identity.astype(np.int64), -1), axis=1)
    if ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)).any():
        return "gave two targets of one frame the same identity"
    return None
