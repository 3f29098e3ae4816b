"""A table as CSV for programs, and as Markdown, LaTeX and HTML for readers."""

import csv
import io
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from tabulate import tabulate

# tabulate escapes LaTeX's special characters, but leaves those outside ASCII.
LATEX_SYMBOLS = {"°": r"$^\circ$", "²": "$^2$", r"N\_CZT": r"$N_\mathrm{CZT}$"}


class Column(NamedTuple):
    key: str  # its name in the CSV
    heading: str
    values: list[Any]
    texts: list[str]
    is_number: bool = True


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[Column]

    def render(self, extension: str) -> str:
        if extension == "csv":
            return self._csv()
        if extension == "md":
            return f"{self.title}\n\n{self._tabulate('pipe')}\n"
        if extension == "html":
            return self._tabulate("html")
        text = self._tabulate("latex_booktabs")
        for symbol, command in LATEX_SYMBOLS.items():
            text = text.replace(symbol, command)
        return f"% {self.title}. Needs the booktabs package.\n{text}\n"

    def _tabulate(self, style: str) -> str:
        return tabulate(
            list(zip(*(column.texts for column in self.columns), strict=True)),
            [column.heading for column in self.columns],
            tablefmt=style,
            disable_numparse=True,
            colalign=["right" if column.is_number else "left" for column in self.columns],
        )

    def _csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(column.key for column in self.columns)
        for row in zip(*(column.values for column in self.columns), strict=True):
            writer.writerow(_cell(value) for value in row)
        return text.getvalue()


def significant(value: float, digits: int = 3) -> str:
    """A number to so many digits, without an exponent. NaN is left blank."""
    if not math.isfinite(value):
        return ""
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return f"{value:.{max(0, digits - 1 - exponent)}f}"


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return value
