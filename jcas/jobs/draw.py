"""Draw the figures and tables of studies, from the files in their folders alone."""

import html
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from jcas.figures import cost, curves, distribution, example, link, roc, several
from jcas.figures.catalogue import (
    FIGURE_FORMATS,
    TABLE_FORMATS,
    Drawing,
    drawings,
    figure_path,
    overview_path,
    stamp_path,
    table_path,
)
from jcas.figures.formats import Column, Table
from jcas.figures.results import StudyResults
from jcas.figures.style import save, use_theme
from jcas.figures.tables import tables
from jcas.storage.atomic import write_text
from jcas.study.fingerprint import code_of

PAINTERS: dict[str, Callable[[StudyResults, Drawing], Figure]] = {
    "scenario": example.scenario,
    "rdm_zoom": example.rdm_zoom,
    "frames": curves.against_frame,
    "errors": curves.against_key,
    "failures": curves.against_key,
    "detection": curves.against_key,
    "gospa": curves.against_key,
    "resolution": curves.against_key,
    "tracks": partial(several.tracks, in_plane=True),
    "tracks_in_time": partial(several.tracks, in_plane=False),
    "gospa_in_time": several.gospa_against_time,
    "ages": several.error_against_age,
    "distribution": distribution.error_distribution,
    "roc": roc.operating_characteristic,
    "link": link.tradeoff,
    "cost": cost.accuracy_against_cost,
}


def main(*folders: str) -> None:
    use_theme()
    for folder in map(Path, folders):
        results = StudyResults(folder)
        _remove_outdated(folder, _write_figures(results) + _write_tables(results))
        for earlier in folder.glob(stamp_path(folder, "*").name):
            earlier.unlink()
        stamp_path(folder, code_of(__name__)).touch()


def _write_figures(results: StudyResults) -> list[Path]:
    written = []
    for drawing in drawings(results.outline):
        paths = [figure_path(results.folder, drawing.name, kind) for kind in FIGURE_FORMATS]
        save(PAINTERS[drawing.kind](results, drawing), paths)
        written += paths
    return written


def _write_tables(results: StudyResults) -> list[Path]:
    by_name = tables(results)
    written = []
    for name, table in by_name.items():
        for kind in TABLE_FORMATS:
            written.append(table_path(results.folder, name, kind))
            write_text(written[-1], table.render(kind))

    keys, values = list(results.parameters), list(map(json.dumps, results.parameters.values()))
    columns = [Column("", "Key", keys, keys, False), Column("", "Value", values, values, False)]
    sections = [
        f"<details{' open' * (index == 0)}><summary>{html.escape(table.title)}</summary>\n"
        f"{table.render('html')}\n</details>\n"
        for index, table in enumerate([*by_name.values(), Table("Parameters", columns)])
    ]
    heading = f'<meta charset="utf-8">\n<h2>{html.escape(results.folder.name)}</h2>\n'
    write_text(overview_path(results.folder), heading + "".join(sections))
    return written


def _remove_outdated(folder: Path, written: list[Path]) -> None:
    """Delete what an earlier form of the study drew and this one does not. Users' files stay."""
    ledger = folder / ".drawn"
    earlier = set(ledger.read_text(encoding="utf-8").splitlines()) if ledger.exists() else set()
    for path in {*folder.glob("figures/*"), *folder.glob("tables/*")} - set(written):
        if path.name in earlier:
            path.unlink()
    write_text(ledger, "".join(f"{path.name}\n" for path in written))
