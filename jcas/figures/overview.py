"""What is said of a study at a glance: on the report's first page, and when a run ends."""

import base64
import html
import json
from collections.abc import Mapping
from pathlib import Path

from jcas.figures.formats import Column, Table
from jcas.figures.results import StudyResults
from jcas.figures.tables import shows_paper


def closing_text(results: StudyResults, tables: Mapping[str, Table]) -> str:
    """The headline table and, for the paper's scene, the one with the paper's values."""
    names = dict.fromkeys([next(iter(tables)), *["rmse"] * shows_paper(results)])
    return "\n".join(tables[name].render("md") for name in names)


def overview_page(results: StudyResults, tables: Mapping[str, Table], main_png: Path | None) -> str:
    """The main figure, all tables and the parameters, as HTML that needs no other file."""
    parts = ['<meta charset="utf-8">', f"<h2>{html.escape(results.folder.name)}</h2>"]
    if main_png:
        data, name = base64.b64encode(main_png.read_bytes()).decode(), html.escape(main_png.stem)
        size = "max-width: 100%; max-height: 34em"
        parts.append(f'<img alt="{name}" style="{size}" src="data:image/png;base64,{data}">')

    keys, values = list(results.parameters), list(map(json.dumps, results.parameters.values()))
    columns = [Column("", "Key", keys, keys, False), Column("", "Value", values, values, False)]
    parts += [
        f"<details{' open' * (index == 0)}><summary>{html.escape(table.title)}</summary>\n"
        f'<div style="overflow-x: auto">{table.render("html")}</div>\n</details>'
        for index, table in enumerate([*tables.values(), Table("Parameters", columns)])
    ]
    return "\n".join(parts) + "\n"
