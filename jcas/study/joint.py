"""Which tracks are made together.

The array's maps are too large to keep, and making them takes longer than most methods do. So the
built-in methods that read the same maps run in one job. Each still has its own key and file.
"""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from jcas.harness.registry import REGISTRY
from jcas.study.fingerprint import digest
from jcas.study.plan import PointPlan, Task

MAX_MEMBERS = 16  # their parameters must fit on a command line


@dataclass(frozen=True)
class Joint:
    point: PointPlan  # one of those that the frames belong to
    members: list[Task]

    @cached_property
    def key(self) -> str:
        return f"joint-{digest([member.key for member in self.members])}"

    @property
    def json(self) -> str:
        return json.dumps({member.key: member.parameters for member in self.members})


def joint_jobs(points: Iterable[PointPlan]) -> dict[str, Joint]:
    """By the key of each track that is made in one."""
    owners: dict[str, PointPlan] = {}
    by_frames: dict[str, dict[str, Task]] = defaultdict(dict)
    for point in points:
        owners[point.frames.key] = point
        for name, task in point.tracks.items():
            if task.extras and name in REGISTRY:  # a user's method may fail, and so runs alone
                by_frames[point.frames.key][task.key] = task

    jobs: dict[str, Joint] = {}
    for key, by_key in by_frames.items():
        tasks = list(by_key.values())
        for first in range(0, len(tasks) if len(tasks) > 1 else 0, MAX_MEMBERS):
            job = Joint(owners[key], tasks[first : first + MAX_MEMBERS])
            jobs |= {member.key: job for member in job.members}
    return jobs
