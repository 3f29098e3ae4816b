"""A user's table of paths."""

import re
from pathlib import Path

import numpy as np

from jcas.files.text.header import Wanted
from jcas.files.text.identity import by_id, rows_by_target
from jcas.files.text.table import MISSING, Table
from jcas.scene.measured import TablePath
from jcas.scene.motion import Motion
from jcas.scene.target import STANDARD_TARGETS
from jcas.scene.truth import Traits

WANTED = Wanted(("time_s", "x_m", "y_m"), ("id",), ("kind", "rcs_dbsm", "rcs_m2"))
KINDS = {kind: kind for kind in ("point", *STANDARD_TARGETS)} | {
    "car": "vehicle",
    "pedestrian": "person",
    "human": "person",
    "walker": "person",
    "drone": "small_drone",
}
MAX_RCS_DBSM = 100


def read_paths(path: Path) -> list[TablePath]:
    """The rows (time, x, y) of each path in time order, and the paths in the order of their ids.

    It logs how the columns were read.
    """
    table = Table.read(path, WANTED)
    time_s, _ = table.times()
    position_m = np.column_stack([table.numbers("x_m"), table.numbers("y_m")])
    remedy = "Give each path an id, and each of its rows another time"
    by_path, remarks = rows_by_target(table, by_id(table), time_s, position_m, remedy, True)
    count = f"They make {len(by_path)} paths."
    if len(by_path) == 1:
        count = "All rows are one path; a column headed id would tell several apart."
    kinds, rcs_dbsm = _kinds(table, by_path, remarks), _cross_sections(table, by_path)
    table.report([count, *remarks])
    rows = np.column_stack([time_s, position_m])
    return [
        TablePath(rows[indices], Traits("", kind, own))
        for indices, kind, own in zip(by_path, kinds, rcs_dbsm, strict=True)
    ]


def paths_of(motion: Motion) -> list[TablePath]:
    """The paths of a model's table, if it has one."""
    return read_paths(Path(str(motion.file))) if motion.model == "file" else []


def _kinds(table: Table, by_path: list[np.ndarray], remarks: list[str]) -> list[str]:
    """Each path's first. One that is not known is left to the study, with a remark."""
    if (column := table.columns.get("kind")) is None:
        return [""] * len(by_path)
    table.used[column] = f"{table.used[column]} and kind" if column in table.used else "as kind"
    words = [re.sub(r"[- ]+", "_", cell.lower()) for cell in table.cells[column]]
    given = [next((words[x] for x in rows if words[x] not in MISSING), "") for rows in by_path]
    if any(len({words[x] for x in rows} - MISSING) > 1 for rows in by_path):
        remarks.append("Where a path's kind changes, its first holds.")
    if unknown := sorted({repr(word[:40]) for word in given if word and word not in KINDS}):
        remarks.append(
            f"Paths of the kind {' or '.join(unknown[:5])} get the study's target. The kinds are "
            f"point, {', '.join(STANDARD_TARGETS)}; for others, add a column rcs_dbsm."
        )
    return [KINDS.get(word, "") for word in given]


def _cross_sections(table: Table, by_path: list[np.ndarray]) -> list[float | None]:
    """In dBsm, of each path's mean in m², if it has any."""
    if not (key := next((x for x in ("rcs_dbsm", "rcs_m2") if x in table.columns), None)):
        return [None] * len(by_path)
    values = table.numbers(key, may_be_missing=True)
    with np.errstate(divide="ignore"):
        dbsm = values if key == "rcs_dbsm" else 10 * np.log10(values.clip(0))
    for row in np.flatnonzero(np.abs(dbsm) > MAX_RCS_DBSM):
        problem = f"{key}: {values[row]:g} is not within ±{MAX_RCS_DBSM} dBsm. Check its unit."
        raise table.error(int(row), problem)
    known = (own[~np.isnan(own)] for own in (dbsm[rows] for rows in by_path))
    return [
        round(float(10 * np.log10(np.mean(10 ** (x / 10)))), 9) if len(x) else None for x in known
    ]
