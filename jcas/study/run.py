"""One invocation of the workflow: the studies chosen, and the tasks that they need."""

import json
import os
import re
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from jcas.errors import InputError, suggest
from jcas.files.atomic import write_text
from jcas.files.results.layout import RESERVED_NAMES, Results
from jcas.files.results.netcdf import FORMAT_VERSION
from jcas.study.loading import load_study
from jcas.study.option_files import Snapshot
from jcas.study.plan import Plan, PointPlan, Task

OPTIONS = ("study", "studies", "results_dir", "max_disk_gb")
DEFAULT_RESULTS = Path("results")
MAX_JOBS = 200_000


@dataclass(frozen=True)
class Run:
    results: Results
    plans: dict[str, Plan]
    sources: dict[str, str]  # by study: how the user names it
    is_default: bool
    max_disk_gb: float
    snapshot: Snapshot

    @classmethod
    def configure(
        cls, options: Mapping[str, Any], shipped: Path, snapshot: Snapshot | None = None
    ) -> "Run":
        """From the workflow's options, and the folder in which studies are found by name."""
        for key in options:
            if key not in OPTIONS:
                raise InputError(
                    f"--config {key}: unknown option. {suggest(key, OPTIONS)} "
                    "Parameters belong in a study file."
                )
        sweeps, sources = {}, {}
        for source in _split(options.get("study", options["studies"])):
            path = find_study(source, shipped)
            if path.stem in sweeps:
                raise InputError(f"{path}: two studies are named '{path.stem}'. Rename one.")
            sweeps[path.stem], sources[path.stem] = load_study(path, MAX_JOBS), source
        results, snapshot = Results(_results_dir(options["results_dir"])), snapshot or Snapshot()
        max_disk_gb = _limit(options["max_disk_gb"])
        plans = {name: Plan.of(sweep, snapshot) for name, sweep in sweeps.items()}
        return cls(results, plans, sources, "study" not in options, max_disk_gb, snapshot)

    @property
    def points(self) -> Iterator[PointPlan]:
        return (point for plan in self.plans.values() for point in plan.points)

    @cached_property
    def tasks(self) -> dict[str, tuple[Task, PointPlan]]:
        """By key: each task, and one of the points that need it."""
        tasks: dict[str, tuple[Task, PointPlan]] = {}
        for point in self.points:
            for task in point.tasks:
                tasks.setdefault(task.key, (task, point))
        for plan in self.plans.values():
            tasks |= {task.key: (task, point) for task, point in plan.extras}
        return tasks

    @cached_property
    def transient(self) -> set[str]:
        """The keys of the RDMs to drop: those that no study, now or earlier, asked to keep."""
        kept = {point.frames.key for point in self.points if point.keeps_rdms}
        kept |= {x.antennas.key for x in self.points if x.antennas and x.study.keep_antenna_rdms}
        for name, record in self.records().items():
            if name not in self.plans:
                kept.update(*map(kept_rdms, record["points"]))
        return {task.key for x in self.points for task in (x.frames, x.antennas) if task} - kept

    def record(self, study: str) -> None:
        """Store which cached files a study uses, in place of its earlier record."""
        plan = self.plans[study]
        path = self.results.plan(study, plan.key)
        self.results.metrics(study).parent.mkdir(parents=True, exist_ok=True)
        for earlier in path.parent.glob("*.json"):
            earlier.unlink()
        write_text(path, json.dumps({"format_version": FORMAT_VERSION} | plan.record, indent=1))

    def rule_name(self, verb: str, study: str) -> str:
        """Each study has outputs of its own kind and number, and so rules of its own."""
        name = re.sub(r"\W", "_", study, flags=re.ASCII)
        return f"{verb}_{name}" + ("" if name == study else f"_{list(self.plans).index(study)}")

    def records(self) -> dict[str, dict[str, Any]]:
        """The recorded plan of each study that has a folder in the results."""
        records = {}
        for path in self.results.cache.glob("plans/*/*.json"):
            if (self.results.root / path.parent.name).is_dir():
                try:
                    records[path.parent.name] = json.loads(path.read_text(encoding="utf-8"))
                except FileNotFoundError:
                    continue  # a job is replacing it
                except ValueError:
                    raise InputError(
                        f"{path}: is truncated or damaged. Delete it and run its study again."
                    ) from None
        return records

    def command(self, study: str) -> str:
        """The command that makes a study's results."""
        is_elsewhere = self.results.root != DEFAULT_RESULTS
        if os.environ.get("JCAS_COMMAND") == "run":
            options = ["--results-dir", str(self.results.root)] * is_elsewhere
            return shlex.join(["jcas", "run", self.sources[study], *options])
        options = [f"study={self.sources[study]}"]
        if is_elsewhere:
            options.append(f"results_dir={self.results.root}")
        return shlex.join(["snakemake", "--cores", "all", "--config", *options])


def kept_rdms(point: Mapping[str, Any]) -> list[str]:
    """The keys of the RDMs that a point of a recorded plan keeps."""
    keeps = {"rdms": point["keep_rdms"], "antennas": point["study"].get("keep_antenna_rdms")}
    return [point[name] for name, is_kept in keeps.items() if is_kept]


def find_study(source: str, shipped: Path) -> Path:
    """The file of a study that is given by its path or by its name."""
    by_name = {path.stem: path for path in sorted(shipped.glob("*.yaml"))}
    path = Path(source).expanduser()
    if not path.is_file():
        if source.lower() in by_name:
            return by_name[source.lower()]
        raise InputError(
            f"study '{source}' is neither a file nor a study in {shipped}. "
            + suggest(source, [*by_name, *map(str, path.parent.glob("*.y*ml"))])
        )
    if path.stem.lower() in RESERVED_NAMES or set(path.stem) & set("{}") or path.stem[0] == ".":
        raise InputError(f"{path}: '{path.stem}' cannot name a results folder. Rename the file.")
    return path


def _split(studies: Any) -> list[str]:
    if not isinstance(studies, list):
        studies = [studies] if Path(str(studies)).is_file() else str(studies).split(",")
    return list(dict.fromkeys(str(study).strip() for study in studies))


def _results_dir(value: Any) -> Path:
    path = Path(str(value)).expanduser()
    if value is None or set(str(path)) & set("{}"):
        raise InputError(f"results_dir={value}: name a folder, without braces in its path.")
    if any(folder.is_file() for folder in (path, *path.parents)):
        raise InputError(f"results_dir={value}: is a file, or lies in one. Name a folder.")
    return path


def _limit(value: Any) -> float:
    try:
        if not isinstance(value, bool) and float(value) > 0:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"max_disk_gb={value}: give a positive number of gigabytes.")
