"""One track as CSV or netCDF, written as it is made."""

import csv
import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from jcas.harness.tracks import Row
from jcas.storage.atomic import atomic
from jcas.storage.netcdf import create, units_of

BLOCK_ROWS = 1024


def write_rows(path: Path, rows: Iterable[Row], count: int, parameters: Mapping[str, Any]) -> int:
    """Write so many rows in the format of the path's suffix, and return how many are detections."""
    detections = 0

    def counting() -> Iterator[Row]:
        nonlocal detections
        for row in rows:
            detections += row.detected
            yield row

    if path.suffix.lower() == ".nc":
        _write_netcdf(path, counting(), count, parameters)
    else:
        _write_csv(path, counting())
    return detections


def _write_csv(path: Path, rows: Iterator[Row]) -> None:
    with atomic(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(Row._fields)
        for time_s, *values in rows:
            writer.writerow(
                [round(time_s, 9), *("" if math.isnan(x) else f"{x:.9g}" for x in values)]
            )


def _write_netcdf(
    path: Path, rows: Iterator[Row], count: int, parameters: Mapping[str, Any]
) -> None:
    with create(path, "track", parameters) as dataset:
        dataset.createDimension("frame", count)
        for name in Row._fields:
            variable = dataset.createVariable(
                name, np.int8 if name == "detected" else float, "frame"
            )
            variable.setncatts(
                {"units": units_of(name)} | ({} if name == "time_s" else {"coordinates": "time_s"})
            )
        first = 0
        while block := list(islice(rows, BLOCK_ROWS)):
            for name, values in zip(Row._fields, np.transpose(block), strict=True):
                dataset[name][first : first + len(block)] = values
            first += len(block)
