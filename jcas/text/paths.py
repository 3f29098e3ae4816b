"""A user's table of paths."""

from pathlib import Path

import numpy as np

from jcas.scene.motion import Motion
from jcas.text.table import TIME_NAMES, Table

NAMES = {
    "time_s": TIME_NAMES,
    "x_m": ("x",),
    "y_m": ("y",),
    "id": ("id", "path_id", "track_id", "person_id", "path", "track", "person", "trajectory"),
}


def read_paths(path: Path) -> list[np.ndarray]:
    """The rows (time, x, y) of each path in time order, and the paths in the order of their ids."""
    table = Table.read(path, NAMES, required=3)
    rows = np.column_stack([table.numbers(key) for key in list(NAMES)[:3]])
    by_id: dict[str, list[int]] = {}
    for row, name in enumerate(table.cells.get("id", [""] * len(rows))):
        by_id.setdefault(name.casefold(), []).append(row)
    if "" in by_id and len(by_id) > 1:
        raise table.error(by_id[""][0], "has no id. Fill it in, or delete the row.")
    remedy = "Delete one, or give each path an id"
    return [
        rows[table.in_time_order(np.array(by_id[x]), rows[:, 0], remedy)] for x in sorted(by_id)
    ]


def paths_of(motion: Motion) -> list[np.ndarray]:
    """The paths of a model's table, if it has one."""
    return read_paths(Path(str(motion.file))) if motion.model == "file" else []
