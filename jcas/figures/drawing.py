"""Draw the figures and tables of studies, from the files in their folders alone."""

import json
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from jcas.figures import (
    cost,
    curves,
    distribution,
    example,
    link,
    roc,
    scene,
    several,
    spectrogram,
    steps,
)
from jcas.figures.catalogue import (
    FIGURE_FORMATS,
    TABLE_FORMATS,
    Drawing,
    closing_path,
    drawings,
    figure_path,
    overview_path,
    stamp_path,
    stamps,
    table_path,
)
from jcas.figures.overview import closing_text, overview_page
from jcas.figures.plotted import as_csv
from jcas.figures.results import StudyResults
from jcas.figures.style import save, use_theme
from jcas.figures.tables import tables
from jcas.files.atomic import write_text
from jcas.study.figure_keys import Figures

PAINTERS: dict[str, Callable[[StudyResults, Drawing], Figure]] = {
    "scenario": example.scenario,
    "scene": scene.scenes,
    "spectrogram": spectrogram.of_study,
    "rdm_zoom": example.rdm_zoom,
    "frames": curves.against_frame,
    "errors": curves.against_key,
    "failures": curves.against_key,
    "detection": curves.against_key,
    "gospa": curves.against_key,
    "reports": curves.against_key,
    "steps": steps.against_steps,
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
LARGE = ("distribution", "errors", "steps", "tracks", "tracks_in_time")


def main(cores: str, sections: str, *folders: str) -> None:
    """`sections` is JSON: the `figures` section by study. Any other is drawn as it last was."""
    asked = {name: Figures(**keys) for name, keys in json.loads(sections).items()}
    paths = map(Path, folders)
    draw([StudyResults(x, asked.get(x.name) or _last_asked(x)) for x in paths], int(cores))


def draw(studies: Sequence[StudyResults], cores: int = 1) -> None:
    use_theme()
    figures = [drawings(each.of_all_methods().outline, each.asked) for each in studies]
    work = [(x, drawing) for x, own in zip(studies, figures, strict=True) for drawing in own]
    if min(cores, len(work)) > 1:
        # The longest first, so that no core is left with one at the end.
        work.sort(key=lambda item: -item[0].metrics["flops"].size * (item[1].kind in LARGE))
        with ProcessPoolExecutor(min(cores, len(work)), initializer=_start_worker) as pool:
            list(pool.map(_write_figure, work))
    else:
        list(map(_write_figure, work))

    for results, own in zip(studies, figures, strict=True):
        folder = results.folder
        written = [figure_path(folder, x.name, kind) for x in own for kind in FIGURE_FORMATS]
        written += _write_tables(results.of_all_methods(), next(iter(written), None))
        _replace_stamp(results, written)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C it ends its figure, and gets no other
    use_theme()


def _last_asked(folder: Path) -> Figures:
    for stamp in stamps(folder):
        with suppress(ValueError):  # that of the first release is empty
            keys = json.loads(stamp.read_bytes())
            return Figures(**{key: value for key, value in keys.items() if key != "files"})
    return Figures()


def _write_figure(item: tuple[StudyResults, Drawing]) -> None:
    results, drawing = item
    *pictures, data = (figure_path(results.folder, drawing.name, kind) for kind in FIGURE_FORMATS)
    save(figure := PAINTERS[drawing.kind](results, drawing), pictures)
    write_text(data, as_csv(figure))


def _write_tables(results: StudyResults, main_png: Path | None) -> list[Path]:
    by_name = tables(results)
    texts = {
        table_path(results.folder, name, kind): table.render(kind)
        for name, table in by_name.items()
        for kind in TABLE_FORMATS
    }
    texts[closing_path(results.folder)] = closing_text(results, by_name)
    texts[overview_path(results.folder)] = overview_page(results, by_name, main_png)
    for path, text in texts.items():
        write_text(path, text)
    return list(texts)


def _replace_stamp(results: StudyResults, written: list[Path]) -> None:
    """Delete what an earlier form of the study drew and this one does not. Users' files stay."""
    folder, earlier = results.folder, set()
    ledger = folder / ".drawn"  # where versions up to 0.2 list their files
    with suppress(FileNotFoundError):
        earlier.update(ledger.read_text(encoding="utf-8").splitlines())
    for stamp in stamps(folder):
        with suppress(ValueError):
            earlier.update(json.loads(stamp.read_bytes()).get("files", ()))
    for path in {*folder.glob("figures/*"), *folder.glob("tables/*")} - set(written):
        if path.name in earlier:
            path.unlink()

    stamp = stamp_path(folder, results.asked, results.metrics.attrs["plan"])
    keys = results.asked.model_dump(mode="json") | {"files": [path.name for path in written]}
    write_text(stamp, json.dumps(keys))
    for path in {ledger, *stamps(folder)} - {stamp}:
        path.unlink(missing_ok=True)
