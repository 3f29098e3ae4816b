"""A run's work in its user's words, in place of cache keys."""

import os
import shlex
import shutil
import sys
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

from jcas.study.agenda import Agenda
from jcas.study.console.progress import Work
from jcas.study.graph import Graph, Job
from jcas.study.plan import PointPlan, Task
from jcas.study.run import Run

WIDTH = 80
# By the name of a task.
PRODUCTS = {
    "paths": "paths",
    "truth": "truth",
    "recording": "recording's frames",
    "fast": "fast engine's frames",
    "waveform": "waveform engine's frames",
    "antennas": "antennas' RDMs",
    "link": "link",
}
# By rule, what its job does. `{}` is the name of its task.
DOINGS = {
    "draw_trajectories": "drawing paths",
    "align_truth": "reading the truth",
    "receive_recording": "reading the recording",
    "simulate_frames": "simulating",
    "simulate_transient_frames": "simulating",
    "simulate_link": "simulating the link",
    "detect": "detecting with {}",
    "track": "{}",
    "set_example_aside": "making an example frame",
    "time_transforms": "timing the transforms",
}
# By the verb of a study's own rule: its product, what its job does, and roughly its seconds.
STUDY_WORK = {"aggregate": ("scores", "scoring", 3), "draw": ("figures", "drawing the figures", 6)}


class Wording:
    def __init__(self, run: Run, graph: Graph) -> None:
        self._run, self._graph = run, graph
        self._study_rules = {
            run.rule_name(verb, study): (study, verb) for study in run.plans for verb in STUDY_WORK
        }

    @cached_property
    def _owners(self) -> dict[str, tuple[str, PointPlan]]:
        """By key, the first study and point that need a task."""
        owners: dict[str, tuple[str, PointPlan]] = {}
        for study, plan in self._run.plans.items():
            for point in plan.points:
                for task in (*point.tasks, *(task for task, _ in plan.extras)):
                    owners.setdefault(task.key, (study, point))
        return owners

    def work(self, rule: str, wildcards: Mapping[str, str], message: str | None) -> Work:
        """One job, such as 'snr, snr_db = -20: czt, trajectories 0-99'."""
        if rule in self._study_rules:
            study, verb = self._study_rules[rule]
            return Work(f"{study}: {STUDY_WORK[verb][1]}", STUDY_WORK[verb][2])
        if rule not in DOINGS:
            words = message or rule
            return Work(words[0].lower() + words[1:], 10 if rule == "figures" else 0)
        job = Job(**wildcards)
        study, point = self._owners[job.key]
        swept = (f"{name} = {_short(value)}" for name, value in point.swept.items() if job.batch)
        doing = DOINGS[rule].format(self._graph.task(job).name)
        span = f", trajectories {job.batch}" if job.batch else ""
        return Work(f"{', '.join([study, *swept])}: {doing}{span}", self._graph.work_s(job))

    def seconds(self, agenda: Agenda) -> float:
        """The work of all jobs."""
        others = (self.work(rule, {}, None) for rule in agenda.counts if rule not in DOINGS)
        return sum(map(self._graph.work_s, agenda.jobs)) + sum(work.seconds for work in others)

    def listing(self, agenda: Agenda) -> str:
        """A few lines for each study: what is computed for it, and for how many batches."""
        if not agenda.is_exact:
            counts = (f"{rule} ({n})" for rule, n in agenda.counts.items() if rule in DOINGS)
            return _wrapped(f"  {self._run.results.cache}:", list(counts))
        jobs = [job for job in agenda.jobs if job.batch]
        stages, places = list(DOINGS), {key: place for place, key in enumerate(self._owners)}
        jobs.sort(key=lambda job: (stages.index(self._graph.rule(job.key)), places[job.key]))
        products: dict[str, Counter[str]] = {study: Counter() for study in self._run.plans}
        for job in jobs:
            products[self._owners[job.key][0]][_product(self._graph.task(job))] += 1
        items = {study: [f"{x} ({n})" for x, n in each.items()] for study, each in products.items()}
        for rule, (study, verb) in self._study_rules.items():
            items[study] += [STUDY_WORK[verb][0]] * (rule in agenda.counts)
        root = self._run.results.root
        return "\n".join(_wrapped(f"  {root / study}:", x) for study, x in items.items() if x)


def _product(task: Task) -> str:
    if task.stage == "detections":
        return f"detections of {task.name}"
    return task.name if task.stage == "tracks" else PRODUCTS[task.name]


def _wrapped(heading: str, items: list[str]) -> str:
    """Lines that break only between items."""
    lines = [heading]
    for index, item in enumerate(items, 1):
        item = f" {item}" + "," * (index < len(items))
        if index > 1 and len(lines[-1] + item) > WIDTH:
            lines.append("   ")
        lines[-1] += item
    return "\n".join(lines)


def typed_command() -> str:
    """The command that started this run, for its user to repeat."""
    if line := os.environ.get("JCAS_COMMAND_LINE"):
        return line
    program, *arguments = sys.argv
    if Path(program).name == "__main__.py":
        return shlex.join(sys.orig_argv)
    is_on_path = shutil.which(Path(program).name) == program
    return shlex.join([Path(program).name if is_on_path else program, *arguments])


def _short(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
