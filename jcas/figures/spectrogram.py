"""The micro-Doppler spectrogram, with the true velocities of the targets' centres."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jcas.detection.spectrogram import Spectrogram
from jcas.figures.catalogue import Drawing
from jcas.figures.labels import point_title
from jcas.figures.maps import DEPTHS_DB, OVER_NOISE, colour_limits
from jcas.figures.plotted import keep
from jcas.figures.results import StudyResults
from jcas.figures.style import (
    CHARACTERS_AN_INCH,
    PAGE_WIDTH_IN,
    WIDTHS_IN,
    new_figure,
    printable,
    shared_legend,
)
from jcas.files.results.spectrograms import name_in, spectrograms_in

COLOURS = "magma"
SHOWN_SHARE = 0.25  # of the colours, above which a velocity is worth showing
TRUTH: dict[str, Any] = {"c": "cyan", "lw": 0.6, "ls": "--", "label": "Truth, of a target's centre"}
TruePaths = tuple[np.ndarray, np.ndarray]  # the times (frame,) and velocities (frame[, target])


def plot_spectrogram(spectrogram: Spectrogram, truth: TruePaths | None) -> Figure:
    figure = new_figure(PAGE_WIDTH_IN, 3.4)
    draw_spectrogram(panel := figure.add_subplot(), spectrogram, truth)
    panel.set_title(window_title(spectrogram))
    shared_legend(figure, [panel])
    return figure


def of_study(results: StudyResults, _: Drawing) -> Figure:
    """A panel for each that the study stored."""
    example, width_in = results.example, WIDTHS_IN.get(results.asked.width, PAGE_WIDTH_IN)
    rows = len(stored := list(spectrograms_in(example)))
    figure = new_figure(width_in, 2.5 * rows + 0.7)
    for index, made in enumerate(stored):
        panel = figure.add_subplot(rows, 1, index + 1, label=f"in {index}" * (rows > 1))
        names = "point", "true_time_s", "true_velocity_mps"
        point, time_s, true_mps = (example[name_in(index, x)].values for x in names)
        draw_spectrogram(panel, made, (time_s, true_mps))
        title = point_title(window_title(made), results.point(int(point)))
        panel.set_title(printable(title, int(CHARACTERS_AN_INCH * (width_in - 1))))
        time_s, velocity_mps = np.meshgrid(made.time_s, made.velocity_mps)
        keep(panel, {"time_s": time_s, "velocity_mps": velocity_mps, "snr_db": made.snr_db})
    shared_legend(figure, figure.axes)
    return figure


def window_title(spectrogram: Spectrogram) -> str:
    return f"Hann window of {1e3 * spectrogram.window_s:.3g} ms"


def draw_spectrogram(panel: Axes, spectrogram: Spectrogram, truth: TruePaths | None) -> None:
    """Where nothing was sensed it is blank. Of a wide gate, the part that holds echoes is shown."""
    time_s, velocity_mps, snr_db, _, span_s = spectrogram
    origin_s = time_s[0] if abs(time_s[0]) > 1e5 else 0.0
    time_s = time_s - origin_s
    # Each column reaches half-way to the next, with an empty one between them for any gap.
    halves = np.diff(time_s, prepend=-np.inf, append=np.inf) / 2
    halves = np.where(halves < 0.75 * span_s, halves, span_s / 2)
    edges_s = np.column_stack([time_s - halves[:-1], time_s + halves[1:]]).ravel()
    cells = np.insert(snr_db, range(1, len(time_s)), np.nan, axis=1)
    half_mps = (velocity_mps[1] - velocity_mps[0]) / 2
    edges_mps = np.append(velocity_mps - half_mps, velocity_mps[-1] + half_mps)

    low_db, high_db = colour_limits(snr_db)
    image = panel.pcolorfast(
        np.maximum.accumulate(edges_s), edges_mps, cells, cmap=COLOURS, vmin=low_db, vmax=high_db
    )
    panel.figure.colorbar(image, ax=panel, label=OVER_NOISE, extend="max", pad=0.02)
    is_lit = (snr_db > max(low_db + SHOWN_SHARE * (high_db - low_db), DEPTHS_DB[0])).any(axis=1)
    if len(lit := velocity_mps[is_lit]):
        margin = max(np.ptp(lit) / 4, 20 * half_mps)
        panel.set_ylim(np.clip([lit[0] - margin, lit[-1] + margin], *edges_mps[[0, -1]]).tolist())
    if truth and not np.isnan(truth[1]).all():
        panel.plot(truth[0] - origin_s, truth[1], scalex=False, scaley=False, **TRUTH)
    panel.grid(False)
    panel.set_xlabel(f"Time after {origin_s:.3f} s (s)" if origin_s else "Time (s)")
    panel.set_ylabel("Velocity (m/s)")
