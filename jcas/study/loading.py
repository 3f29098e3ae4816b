"""Read a study file, and refuse it before any job if it cannot run."""

import logging
import math
import re
from difflib import get_close_matches
from functools import reduce
from itertools import chain
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from jcas.errors import InputError, suggest
from jcas.files.recording.settings import FILE_KEYS, defaults_for
from jcas.files.text.fields import fields_near, first_problem, nested, number_kind
from jcas.files.text.keyed import KeyedFile
from jcas.files.text.ranges import expand, is_range
from jcas.methods.runner.loading import STAR_REMEDY, positional_extras
from jcas.methods.runner.registry import Method, find_method, parts_of
from jcas.notices import note
from jcas.scene.motion import LIMIT_KEYS, SYNTHETIC_KEYS, TABLE_KEYS, Motion
from jcas.scene.population import draw_truth
from jcas.scene.randomness import Stream, generators
from jcas.scene.truth import Traits
from jcas.study.checks.cautions import CAUTIONS
from jcas.study.checks.conditions import budget_problems, study_problems
from jcas.study.checks.effects import Reader
from jcas.study.checks.idle_keys import idle_keys
from jcas.study.checks.scene_checks import cast_problems
from jcas.study.figure_keys import StudyFile
from jcas.study.points import Step, Sweep, label_of, place_in
from jcas.study.schema import Study
from jcas.study.sizing import describing_s, job_count

MAX_POINTS = 2000
MAX_DESCRIBING_S = 60
# The paper's target is too fast for many a pattern of pilots.
CELL_DEFAULTS = {"trajectory.model": "drone"}
TABLE_KEY = re.compile(r"(groups\.\w+\.)?trajectory\.file")
SECTIONS = {
    "sweep": "{snr_db: [-20, 0]}",
    "cases": "{loud: {snr_db: 20}, plain: {}}",
    "figures": "{width: column}",
}


def load_study(path: Path, max_jobs: float = math.inf) -> Sweep:
    """The study in a file, named after it."""
    return study_from_keys(KeyedFile.read(path, Study), "study", max_jobs)


def study_from_keys(file: KeyedFile, reader: Reader, max_jobs: float = math.inf) -> Sweep:
    """The checked study. What is doubtful in it, but can run, is logged as a warning."""
    sweep = _sweep(file)
    methods = [find_method(name) for name in sweep.base.methods]
    _check_points(file, sweep, methods)
    names, studies = [x.name for x in methods], [point.study for point in sweep.points]
    for key, problem in sweep.figures.problems(names, studies, bool(sweep.values)):
        raise file.error(key, problem)
    if (jobs := sum(job_count(point.study) for point in sweep.points)) > max_jobs:
        raise InputError(
            f"{file.path}: needs {jobs} jobs, over the limit of {max_jobs}. "
            "Raise batch_size, or split the study."
        )
    _check_paths(file, sweep)

    taken = {key for method in methods for key in method.taken}
    taken = taken if reader == "study" else {"receiver.beams"}
    idle = idle_keys(sweep, file.typed_values(Study), reader, taken)
    for key, caution in chain(idle, *(find(sweep) for find in CAUTIONS)):
        logging.getLogger("jcas").warning(str(file.error(key, caution)))
    return _with_cutoff_for_bodies(file, sweep) if reader == "study" else sweep


def _with_cutoff_for_bodies(file: KeyedFile, sweep: Sweep) -> Sweep:
    """An unset cut-off spans the longest body, and at all points alike, so that they compare."""
    length_m = 2 * max(
        (
            sweep.points[index].study.target_of(traits._replace(group=cohort.name)).reach_m
            for index in sweep.courses
            for cohort in sweep.cohorts(index)
            for traits in {path.traits for path in cohort.table} or {Traits()}
            if cohort.targets
        ),
        default=0,
    )
    key, gospa = "gospa.cutoff_m", sweep.base.gospa
    if key in sweep.given or key in sweep.values or length_m <= gospa.cutoff_m:
        return sweep
    note(f"{file.path}: {key}: is not set, so it is {length_m:g} m, the length of a body.")
    base = sweep.base.model_copy(update={"gospa": gospa.model_copy(update={"cutoff_m": length_m})})
    fields = {name: getattr(sweep, name) for name in Sweep.model_fields}
    return Sweep(**fields | {"base": base, "given": sweep.given | {key: length_m}})


def _sweep(file: KeyedFile) -> Sweep:
    swept, in_cases = file.take("sweep"), file.take("cases")
    looks = {f"figures.{key}": text for key, text in file.take("figures").items()}
    looks = {key: file.typed(StudyFile, key, text) for key, text in looks.items()}
    for section, example in SECTIONS.items():
        if file.values.pop(section, ""):
            raise file.error(section, f"takes keys with values, like {section}: {example}.")
    for section in {key.partition(".")[0] for key in file.values} - set(Study.model_fields):
        if close := get_close_matches(section, SECTIONS, cutoff=0.7):
            raise file.error(section, f"unknown key. Did you mean '{close[0]}'?")

    values = _with_files(file, file.typed_values(Study))
    if "methods" in values:
        values["methods"] = _methods(file, values["methods"])
    cases, steps = _cases(file, in_cases)
    lists = {"case": list(cases)} if cases else {}
    for key, texts in swept.items():
        lists[key] = _swept(file, "sweep.", key, texts)
        if (count := math.prod(map(len, lists.values()))) > MAX_POINTS and key != [*swept][-1]:
            problem = f"has at least {count} points, over {MAX_POINTS}. Split the study."
            raise file.error("sweep", problem)
    _check_groups(file, values, cases, lists)
    for key in filter(TABLE_KEY.fullmatch, lists):
        values.setdefault(_model_key(key), "file")
    if any("recording.file" in keys for keys in (values, lists)):
        values = defaults_for(values) | values
    if values.get("nr.channel_hz") or "nr.channel_hz" in lists:
        values = CELL_DEFAULTS | values
    for name, keys in cases.items():
        for key in keys.keys() & lists.keys():
            raise file.error(place_in(name, key, steps), "is swept as well. Set it in one place.")
        if "recording.file" in keys:
            defaults = defaults_for(values | keys)
            keys |= {key: x for key, x in defaults.items() if key not in keys | values}
        elif keys.get("nr.channel_hz"):
            keys |= {key: x for key, x in CELL_DEFAULTS.items() if key not in keys | values}
    base = file.build(Study, values)
    unset_limits = tuple(key for key in LIMIT_KEYS if base.trajectory[key] is None)
    varied = [key for keys in (lists, *cases.values()) for key in keys]
    if not (base.groups or any(x == "trajectory.model" or x.startswith("groups.") for x in varied)):
        _check_motion_keys(file, base.trajectory)
        base = base.model_copy(update={"trajectory": base.trajectory.resolved()})
        values |= {f"trajectory.{key}": value for key, value in base.trajectory}

    has_own_method = any(find_method(name).is_own for name in base.methods)
    return Sweep(
        name=file.path.stem,
        base=base,
        given=values,
        values=lists,
        cases=cases,
        steps=steps,
        unset_limits=unset_limits,
        figures=file.build(StudyFile, looks).figures,
        folder=str(file.path.parent) if has_own_method else "",
    )


def _with_files(file: KeyedFile, values: dict[str, Any]) -> dict[str, Any]:
    tables = [key for key in values if TABLE_KEY.fullmatch(key) and values[key]]
    return dict.fromkeys(map(_model_key, tables), "file") | file.with_paths(
        values, (*tables, *FILE_KEYS)
    )


def _model_key(table_key: str) -> str:
    return table_key.removesuffix("file") + "model"


def _check_groups(
    file: KeyedFile, values: dict[str, Any], cases: dict[str, dict[str, Any]], lists: dict[str, Any]
) -> None:
    """Give an empty group its one target, and refuse to sweep a name that is not there."""
    for key in file.lines:
        if re.fullmatch(r"groups\.\w+", key) and not any(x.startswith(f"{key}.") for x in values):
            values[f"{key}.targets"] = 1
    for key in (key for key in lists if key.startswith(("groups.", "walls."))):
        section, name, *_ = key.split(".")
        known = chain(values, *cases.values(), (x for x in lists if x.endswith("from_m")))
        if name not in (names := {x.split(".")[1] for x in known if x.startswith(f"{section}.")}):
            remedy = suggest(name, sorted(names)) if names else f"Describe it under {section}."
            raise file.error(f"sweep.{key}", f"there is no {section[:-1]} '{name}'. {remedy}")


def _check_motion_keys(file: KeyedFile, motion: Motion) -> None:
    """Refuse a key that the trajectory model would ignore."""
    for name in SYNTHETIC_KEYS if motion.model == "file" else TABLE_KEYS:
        if motion[name] != Motion()[name]:
            problem = (
                f"has no effect on the model '{motion.model}'. Remove it, or change the model."
            )
            raise file.error(f"trajectory.{name}", problem)


def _methods(file: KeyedFile, names: list[Any]) -> list[str]:
    sources = ["+".join(parts_of(str(name), file.beside)) for name in names]
    try:
        methods = list(map(find_method, sources))
    except InputError as error:
        raise file.error("methods", str(error)) from None
    if not methods or len({method.name for method in methods}) < len(methods):
        raise file.error("methods", "name at least one method, and each once.")
    detectors = {(x.name, x.source) for method in methods if (x := method.detector)}
    if len(dict(detectors)) < len(detectors):
        raise file.error("methods", "two detectors' files have the same name. Rename one.")
    return [method.spelling for method in methods]


def _value(file: KeyedFile, prefix: str, key: str, text: Any) -> Any:
    """One validated value of a key within `sweep` or `cases`."""
    if key == "methods":
        raise file.error(prefix + key, "every point runs all methods. List them under methods.")
    values = _with_files(file, {key: file.typed(Study, key, text, prefix)})
    return reduce(getitem, key.split("."), file.build(Study, values, prefix).model_dump())


def _swept(file: KeyedFile, prefix: str, key: str, texts: Any) -> list[Any]:
    values: list[Any] = []
    for text in _with_ranges(file, prefix, key, texts):
        if (value := _value(file, prefix, key, text)) in values:
            raise file.error(prefix + key, f"lists {value} twice. Remove one.")
        values.append(value)
    if not values:
        raise file.error(prefix + key, "has no values. List some, or remove the key.")
    return values


def _with_ranges(file: KeyedFile, prefix: str, key: str, texts: Any) -> list[Any]:
    """A swept key's list, with each range written out."""
    if key.startswith("options."):  # of no declared type, so 16:9 or 12:30:00 may be meant as text
        is_text = not isinstance(texts, str) or texts.count(":") == 1 or re.search(r":0\d", texts)
        kind: type | None = None if is_text else float
    else:
        info = fields_near(Study, key).get(key)
        kind = number_kind(info.annotation) if info and not key.endswith("first_time_s") else None
    listed: list[Any] = []
    for text in texts if isinstance(texts, list) else [texts]:
        if not (kind and isinstance(text, str) and is_range(text)):
            listed.append(text)
            continue
        try:
            listed += expand(text, key, MAX_POINTS, is_whole=kind is int)
        except ValueError as error:
            raise file.error(prefix + key, f"{error}.") from None
        if len(listed) > MAX_POINTS:
            raise file.error(prefix + key, f"has over {MAX_POINTS} values. Split the study.")
    return listed


def _cases(
    file: KeyedFile, texts: dict[str, Any]
) -> tuple[dict[str, dict[str, Any]], dict[str, Step]]:
    """Each case's keys. One with a sweep of its own becomes a case for each step."""
    names = [key.split(".")[1] for key in file.lines if key.startswith("cases.")]
    cases: dict[str, dict[str, Any]] = {name: {} for name in names}
    for name in cases:
        if not re.fullmatch(r"\w+", name) or texts.pop(name, ""):
            problem = f"give a case a plain name and keys, like cases: {SECTIONS['cases']}."
            raise file.error(f"cases.{name}", problem)
    swept: dict[str, dict[str, Any]] = {name: {} for name in cases}
    for full_key, text in texts.items():
        name, _, key = full_key.partition(".")
        if key.partition(".")[0] == "sweep":
            swept[name][key.partition(".")[2]] = text
        else:
            cases[name][key] = _value(file, f"cases.{name}.", key, text)

    run, steps = dict[str, dict[str, Any]](), dict[str, Step]()
    for name, keys in cases.items():
        own = {step.name: step for step in _steps(file, name, keys, swept[name])}
        run |= {each: keys | {x.key: x.value} for each, x in own.items()} or {name: keys}
        steps |= own
        if len(run) > MAX_POINTS:
            raise file.error("cases", f"have over {MAX_POINTS} points. Split the study.")
    for keys in run.values():
        for key in [*filter(TABLE_KEY.fullmatch, keys)]:
            keys.setdefault(_model_key(key), "file")
    return run, steps


def _steps(file: KeyedFile, case: str, keys: dict[str, Any], swept: dict[str, Any]) -> list[Step]:
    """Those of a case's own sweep, beside its other keys."""
    place = f"cases.{case}.sweep"
    if len(swept) > 1 or "" in swept:
        raise file.error(
            place,
            f"takes one key with its values, like sweep: {SECTIONS['sweep']}. Give any other "
            "key a case of its own, or put it in the study's sweep.",
        )
    for key in swept.keys() & keys.keys():
        raise file.error(f"cases.{case}.{key}", "is swept as well. Set it in one place.")
    return [
        Step(case=case, key=key, value=value)
        for key, texts in swept.items()
        for value in _swept(file, f"{place}.", key, texts)
    ]


def _check_points(file: KeyedFile, sweep: Sweep, methods: list[Method]) -> None:
    if (count := math.prod(map(len, sweep.values.values()))) > MAX_POINTS:
        raise file.error("sweep", f"has {count} points, over {MAX_POINTS}. Split the study.")
    try:
        points = sweep.points
    except ValidationError:
        raise _invalid_point(file, sweep) from None
    taken = {key.lower() for method in methods for key in method.keys}
    _check_patterns(file, [point.study for point in points if not point.recorded])
    for point in (points[index] for index in sweep.by_grid):
        given = sweep.keys_at(point.swept)
        for key, problem in chain(budget_problems(point.study, given), study_problems(point.study)):
            raise file.error(_place(key, sweep, point.swept), point.label + problem)
        for option in point.study.options.keys() & Study.model_fields.keys():
            raise file.error(f"options.{option}", "is a key of the study. Set it outside options.")
        for option in point.study.options.keys() - taken:
            remedy = suggest(option, sorted(taken)) if taken else "Remove it."
            for method in methods:
                if option in map(str.lower, positional_extras(method.module)):
                    remedy = f"In {method.source}, it does not follow a *. {STAR_REMEDY}"
            raise file.error(f"options.{option}", f"none of the methods takes it. {remedy}")


def _check_patterns(file: KeyedFile, studies: list[Study]) -> None:
    """Refuse a sweep whose patterns would take minutes merely to check and to describe."""
    grids = {(x.radio, x.nr, x.sensing_mask, x.gate, x.receiver): x for x in studies}
    if (work_s := sum(map(describing_s, grids.values()))) > MAX_DESCRIBING_S and len(grids) > 1:
        raise file.error(
            "sweep",
            f"its {len(grids)} patterns of sensing elements take about {work_s:.0f} s to work out, "
            f"over the limit of {MAX_DESCRIBING_S} s. Split the study, or use fewer "
            f"{studies[0].length_key}.",
        )


def _invalid_point(file: KeyedFile, sweep: Sweep) -> InputError:
    """The error of the first point whose keys, each valid alone, make no study together."""
    for swept in sweep.settings:
        keys: dict[str, Any] = {}
        try:
            Study.model_validate(nested(keys := sweep.keys_at(swept)))
        except ValidationError as error:
            key, problem = first_problem(error, Study, keys)
            is_scaled = key in ("radio.subcarriers", "radio.cyclic_prefix") and key not in swept
            if "radio.bandwidth_hz" in swept and is_scaled and key in keys:
                return file.error(
                    "sweep.radio.bandwidth_hz",
                    f"holding the spacing makes {key} {keys[key]}, which is out of range. Drop "
                    "that bandwidth, or set bandwidth_sweep_holds: samples.",
                )
            return file.error(_place(key, sweep, swept), label_of(swept) + problem)
    raise AssertionError("every point is valid")


def _place(key: str, sweep: Sweep, swept: dict[str, Any]) -> str:
    """Where in the file a point's key is set."""
    if key in sweep.cases.get(case := swept.get("case", ""), ()):
        return place_in(case, key, sweep.steps)
    return f"sweep.{key}" if key in swept else key


def _check_paths(file: KeyedFile, sweep: Sweep) -> None:
    section = "trajectory"
    try:
        for _, section, course in sweep.each_course():  # noqa: B007
            course.check()
        section, crossings = "trajectory", {}
        for index, courses in sweep.courses.items():
            if (study := sweep.points[index].study).paths == "crossing":
                crossings[study.scene, *courses.values()] = index
        for index in crossings.values():
            scene = sweep.points[index].study.scene
            few = [x._replace(targets=min(x.targets, 2)) for x in sweep.cohorts(index)]
            draw_truth(few, scene, np.zeros(1), generators(0, Stream.MOTION, [0]))
    except InputError as error:
        raise InputError(f"{file.path}: {re.sub('^trajectory', section, str(error))}") from None
    for index in sweep.courses:
        point = sweep.points[index]
        for key, problem in cast_problems(point.study, sweep.cohorts(index)):
            raise file.error(_place(key, sweep, point.swept), point.label + problem)
