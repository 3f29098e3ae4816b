"""What a method reported of one recording, as CSV or netCDF, written as it is made."""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from jcas.files.atomic import atomic
from jcas.files.results.netcdf import create, units_of

BLOCK_ROWS = 1024
Findings = Callable[[], Mapping[str, Any]]  # attributes that are known only after the last row
FLAGS = ("detected", "overflow", "reflection")
Kind = Literal["one target", "detections", "tracks"]
FIRST_UNWRITTEN = {"one target": "track", "detections": "snr_db", "tracks": "reflection"}


class Row(NamedTuple):
    """One target in one frame. What is not known is NaN."""

    time_s: float
    range_m: float = np.nan
    velocity_mps: float = np.nan
    angle_deg: float = np.nan
    detected: bool = False
    range_std_m: float = np.nan
    velocity_std_mps: float = np.nan
    angle_std_deg: float = np.nan
    x_m: float = np.nan
    y_m: float = np.nan
    track: float = np.nan  # from here on, `Report.columns` says what is written
    overflow: bool = False
    snr_db: float = np.nan
    existence: float = np.nan
    reflection: bool = False


class Report(NamedTuple):
    """The rows of one frame. A frame without a target has one, with nothing but its time."""

    rows: list[Row]
    kind: Kind = "one target"
    shows_reflections: bool = False
    withheld: int = 0  # reflections that have no row

    @property
    def has_several(self) -> bool:
        """Whether its method is one for several targets."""
        return self.kind != "one target"

    @property
    def columns(self) -> tuple[str, ...]:
        if self.shows_reflections:
            return Row._fields
        return Row._fields[: Row._fields.index(FIRST_UNWRITTEN[self.kind])]

    @property
    def targets(self) -> list[Row]:
        """The rows that hold something, and no reflection."""
        return [x for x in self.rows if not (math.isnan(x.range_m) or x.reflection)]


def columns_of(reports: Iterable[Report]) -> tuple[str, ...]:
    return max((report.columns for report in reports), key=len)


def write_rows(
    path: Path,
    reports: Iterator[Report],
    frames: int,
    parameters: Mapping[str, Any],
    findings: Findings = dict,
) -> None:
    """Write the reports of so many frames in the format of the path's suffix."""
    opening = [next(reports)]
    # Until it has a target, a tracker need not say what it gives of one.
    while opening[-1].has_several and not opening[-1].targets and len(opening) < BLOCK_ROWS:
        if (report := next(reports, None)) is None:
            break
        opening.append(report)
    columns = columns_of(opening)
    rows = (row[: len(columns)] for report in chain(opening, reports) for row in report.rows)
    if path.suffix.lower() == ".nc":
        dimension = ("row", None) if opening[0].has_several else ("frame", frames)
        _write_netcdf(path, columns, rows, dimension, parameters, findings)
    else:
        _write_csv(path, columns, rows)


def _write_csv(path: Path, columns: tuple[str, ...], rows: Iterable[tuple[float, ...]]) -> None:
    formats = [".0f" if name == "track" else ".9g" for name in columns[1:]]
    with atomic(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for time_s, *values in rows:
            cells = zip(values, formats, strict=True)
            writer.writerow(
                [round(time_s, 9), *("" if math.isnan(x) else format(x, how) for x, how in cells)]
            )


def _write_netcdf(
    path: Path,
    columns: tuple[str, ...],
    rows: Iterator[tuple[float, ...]],
    dimension: tuple[str, int | None],
    parameters: Mapping[str, Any],
    findings: Findings,
) -> None:
    """The dimension is a name and a length. Without a length it grows."""
    with create(path, "track", parameters) as dataset:
        grows = dataset.createDimension(*dimension).isunlimited()
        for name in columns:
            variable = dataset.createVariable(
                name,
                np.int8 if name in FLAGS else float,
                dimension[0],
                chunksizes=[BLOCK_ROWS] if grows else None,
                chunk_cache=8 * BLOCK_ROWS if grows else None,
            )
            variable.setncatts(
                {"units": units_of(name)} | ({} if name == "time_s" else {"coordinates": "time_s"})
            )
        first = 0
        while block := list(islice(rows, BLOCK_ROWS)):
            for name, values in zip(columns, np.transpose(block), strict=True):
                dataset[name][first : first + len(block)] = values
            first += len(block)
        dataset.setncatts(findings())
