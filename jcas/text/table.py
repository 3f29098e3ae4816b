"""Tables of numbers, as spreadsheets, loggers and people save them."""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from jcas.errors import InputError
from jcas.text.decoding import read_lines
from jcas.text.quantities import parse_quantity, unit_size

MAX_BYTES = 20_000_000
MAX_TITLE_LINES = 200
DELIMITERS = (";", "\t", ",", "|", " ")
COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|//)")  # but not a spreadsheet's #DIV/0!
MISSING = {"", "nan", "na", "n/a", "null", "none", "-"}
TIME_NAMES = ("time", "t", "timestamp")


@dataclass(frozen=True)
class Table:
    """The cells of the wanted columns by key, the size of their units, and each row's line."""

    path: Path
    cells: dict[str, list[str]]
    units: dict[str, float]
    lines: list[int]

    @classmethod
    def read(cls, path: Path, names: Mapping[str, Sequence[str]], required: int) -> "Table":
        """Find the columns that go by `names`, of which the first so many are required.

        A table without a header must have its columns in that order.
        """
        lines = read_lines(path, MAX_BYTES)
        first, delimiter, header = _find_header(path, lines, names, required)
        columns, units = _columns(path, header, names)
        table = cls(path, {key: [] for key in columns}, units, [])
        for number, line in enumerate(lines[first:], first + 1):
            row = _split(line, delimiter)
            if not any(row) or COMMENT.match(line) or row == header:
                continue
            if any(row[len(header) :]):
                raise InputError(
                    f"{path}, line {number}: has more cells than the {len(header)} columns. With "
                    "decimal commas, separate the cells by semicolons."
                )
            if not table.lines and (below := _units_row(row, columns)):
                units |= below
                continue
            table.lines.append(number)
            for key, column in columns.items():
                table.cells[key].append(row[column] if column < len(row) else "")
        if not table.lines:
            raise InputError(f"{path}: has a header but no rows. Export it again.")
        return table

    def numbers(self, key: str, may_be_missing: bool = False) -> np.ndarray:
        """A column in the unit of its key. Missing values, if allowed, are NaN."""
        cells = self.cells[key]
        # Where the column has no decimal point, 1,234 has a decimal comma like its neighbours.
        comma_is_decimal = not any("." in cell for cell in cells)
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                text = cell.replace(",", ".") if comma_is_decimal else cell
                values[row] = self._number(text, key)
                if not (math.isfinite(values[row]) or (may_be_missing and np.isnan(values[row]))):
                    raise ValueError("has no finite value. Fill it in, or delete the row")
            except ValueError as error:
                raise self.error(row, f"{key}: {error}.") from None
        return values

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {problem}")

    def in_time_order(self, rows: np.ndarray, time_s: np.ndarray, remedy: str) -> np.ndarray:
        """These rows sorted by their time, which none may share."""
        rows = rows[np.argsort(time_s[rows], kind="stable")]
        if len(twins := np.flatnonzero(np.diff(time_s[rows]) == 0)):
            first, second = rows[twins[0] : twins[0] + 2]
            raise self.error(second, f"has the same time as line {self.lines[first]}. {remedy}.")
        return rows

    def _number(self, cell: str, key: str) -> float:
        try:
            return math.nan if cell.lower() in MISSING else float(cell) * self.units[key]
        except ValueError:
            has_own_unit = not cell[-1].isdigit()
            return parse_quantity(cell, key) * (1 if has_own_unit else self.units[key])


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return re.sub(r"\s+([(\[])", r"\1", line).split()
    cells = csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(cells, [])]


def _find_header(
    path: Path, lines: list[str], names: Mapping[str, Sequence[str]], required: int
) -> tuple[int, str, list[str]]:
    """The index of the first line of data, the delimiter, and the header's cells."""
    keys = list(names)
    has_title = False
    for index, line in enumerate(lines[:MAX_TITLE_LINES]):
        for delimiter in DELIMITERS:
            cells = _split(line.lstrip("#%/ ")[:10_000], delimiter)
            if set(keys[:required]) <= {_name(cell, names)[0] for cell in cells}:
                return index + 1, delimiter, cells
            is_data = required <= len(cells) <= len(keys) and not COMMENT.match(line)
            if is_data and not has_title and all(map(_is_number, cells[:required])):
                return index, delimiter, keys[: len(cells)]
        # Other words above the numbers may be a header that means something else.
        has_title = has_title or bool(line.strip())
    wanted = ", ".join(names[key][0] for key in keys[:required])
    raise InputError(f"{path}: no header names the columns {wanted}. Add one above the first row.")


def _units_row(row: list[str], columns: Mapping[str, int]) -> dict[str, float]:
    """The units in a row under the header, if that is all it holds."""
    cells = {key: row[index].strip("()[]") for key, index in columns.items() if index < len(row)}
    try:
        return {key: unit_size(cell, key) for key, cell in cells.items() if cell not in ("", "-")}
    except ValueError:
        return {}


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d*[.,]?\d+([eE][-+]?\d+)?", cell))


def _name(cell: str, names: Mapping[str, Sequence[str]]) -> tuple[str | None, str]:
    """The key and the unit of a heading such as 'Time (ms)', 'x [cm]' or 'range_m'."""
    for key, aliases in names.items():
        name = "|".join(alias.replace("_", "[ _-]?") for alias in aliases)
        pattern = rf"(?:{name})(?:\s*[(\[]\s*(.*?)\s*[)\]]|\s*[_/ ]\s*(?:in )?(\S+))?"
        if match := re.fullmatch(pattern, cell, re.IGNORECASE):
            try:
                return key, match[1] or (match[2] and unit_size(match[2], key) and match[2]) or ""
            except ValueError:
                continue  # another column, such as range_std
    return None, ""


def _columns(
    path: Path, header: list[str], names: Mapping[str, Sequence[str]]
) -> tuple[dict[str, int], dict[str, float]]:
    columns: dict[str, int] = {}
    units = {}
    for index, cell in enumerate(header):
        key, unit = _name(cell, names)
        if key in columns:
            raise InputError(
                f"{path}: '{header[columns[key]]}' and '{cell}' both give {key}. Keep one."
            )
        if key:
            try:
                columns[key], units[key] = index, unit_size(unit, key) if unit else 1.0
            except ValueError as error:
                raise InputError(f"{path}: column '{cell}': {error}.") from None
    return columns, units
