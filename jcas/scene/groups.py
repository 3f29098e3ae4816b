"""Groups of targets, each with its own number, kind and motion."""

import re
from typing import Any

from pydantic import Field

from jcas.parameters import ConflictError, Parameters, given_keys
from jcas.scene.ensemble import MAX_TARGETS
from jcas.scene.motion import Motion
from jcas.scene.target import Target

MAX_GROUPS = 16
USUAL_MOTION = {
    "vehicle": "vehicle",
    "person": "pedestrian",
    "small_drone": "drone",
    "large_drone": "drone",
}


class Group(Parameters):
    targets: int = Field(
        1,
        ge=0,
        le=MAX_TARGETS,
        description="How many it has. A group also takes its own `target` and `trajectory`.",
    )
    target: Target = Target()
    trajectory: Motion = Motion()


def with_groups_filled(values: Any) -> Any:
    """A study's raw values. Its groups take the keys that they leave unset, and make `targets`."""
    try:
        groups = {name: _filled(given_keys(x), values) for name, x in values["groups"].items()}
        targets = sum(Group(**keys).targets for keys in groups.values())
    except (AttributeError, KeyError, TypeError, ValueError):
        return values  # there are none, or a fault that its own field will report
    if not groups:
        return values
    if len(groups) > MAX_GROUPS or targets > MAX_TARGETS:
        raise ConflictError(
            "groups",
            f"are {len(groups)} with {targets} targets, and the limits are {MAX_GROUPS} and "
            f"{MAX_TARGETS}. Use fewer.",
        )
    for name in groups:
        if not re.fullmatch(r"\w{1,40}", name):
            raise ConflictError(f"groups.{name}", "give it a short, plain name, such as cars.")
    if values.get("targets", targets) != targets:
        raise ConflictError(
            "targets",
            f"is {values['targets']}, but the groups have {targets}. Remove it, and give each "
            f"group its number, as in groups.{next(iter(groups))}.targets.",
        )
    return values | {"groups": groups, "targets": targets}


def _filled(group: dict[str, Any], study: dict[str, Any]) -> dict[str, Any]:
    """A kind brings its own cross-section and way of moving, in place of the study's."""
    own = {key: given_keys(group.get(key, {})) for key in ("target", "trajectory")}
    target, motion = (given_keys(study.get(key, {})) for key in own)
    if own["target"].get("kind") in USUAL_MOTION:
        target.pop("rcs_dbsm", None)
        if motion.get("model") != "file":
            motion["model"] = USUAL_MOTION[own["target"]["kind"]]
    staggered = {"pass_share": (0, 1)}  # or a group's cars would all pass the array at once
    motion = staggered | motion | own["trajectory"]
    return group | {"target": target | own["target"], "trajectory": motion}
