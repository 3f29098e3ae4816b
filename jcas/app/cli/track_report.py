"""What `jcas track` writes and prints. It is apart so that parsing the flags stays quick."""

import sys
from pathlib import Path
from typing import NamedTuple

from tqdm import tqdm

from jcas.app.cli.track_truth import AgainstTruth
from jcas.app.pipeline.history import History, truth_dataset
from jcas.app.pipeline.radio_file import RadioFile
from jcas.app.pipeline.tracking import Tracking
from jcas.detection.spectrogram import spectrogram_of
from jcas.files.recording.reader import Recording, open_recording
from jcas.files.results.rows import write_rows
from jcas.files.text.truth import FrameTruth
from jcas.methods.runner.registry import find_method
from jcas.receiver.frame import ANTENNA_RDMS
from jcas.scene.truth import VELOCITY

PLOT_COLUMNS = 1000


class Pictures(NamedTuple):
    track: Path | None
    spectrogram: Path | None
    window_s: float | None


def track_recording(settings: RadioFile, name: str, output: Path, pictures: Pictures) -> None:
    method, plot = find_method(name), pictures.track
    with open_recording(settings) as recording:
        truth = recording.named_truth() if settings.recording.truth else None
        print(*recording.notes, _describe(recording), sep="\n", file=sys.stderr)
        if pictures.spectrogram:
            _write_spectrogram(pictures.spectrogram, pictures.window_s, recording, truth)

        tracking = Tracking.of_recording(method, settings, recording)
        count, census = tracking.count, tracking.census
        errors = None if truth is None else AgainstTruth(truth, recording.radio, settings.gospa)
        history = History(count, PLOT_COLUMNS) if plot else None
        with tqdm(tracking.frames, total=count, unit="frame", disable=None, leave=False) as bar:
            tracking.frames = bar
            reports = tracking.reports(history)
            reports = errors.watch_reports(reports) if errors else reports
            write_rows(output, reports, count, tracking.parameters, tracking.choice.attributes)

    print(f"{method.label}: {census}. Wrote {output}.")
    for warning in (*tracking.notes("--show-reflections"), *tracking.warnings()):
        print(warning, file=sys.stderr)
    if not census.frames_detected:
        flags = "--sender, --stream" if settings.recording.format else "--sent, --order"
        print(f"If you expected a target, check the gate, {flags} and --conjugate.")
    if errors:
        for line in errors.lines(recording.time_s, settings.recording.range_offset_m):
            print(line)
    if plot and history:
        from jcas.figures.style import save, use_theme
        from jcas.figures.track import plot_track

        use_theme()
        shown = None if truth is None else truth_dataset(recording.time_s, truth.state)
        save(plot_track(tracking.described(history.dataset()), shown), [plot])
        print(f"Wrote {plot}.")


def _write_spectrogram(
    path: Path, window_s: float | None, recording: Recording, truth: FrameTruth | None
) -> None:
    """In a pass of its own, since it takes every antenna's map, which the method may not."""
    from jcas.figures.spectrogram import plot_spectrogram
    from jcas.figures.style import save, use_theme

    frames, count = recording.frames([ANTENNA_RDMS], keeps_hum=True), len(recording.time_s)
    with tqdm(frames, total=count, unit="frame", disable=None, leave=False) as bar:
        made = spectrogram_of(bar, count, window_s, PLOT_COLUMNS, "--spectrogram-window")
    use_theme()
    true = None if truth is None else (recording.time_s, truth.state[..., VELOCITY])
    save(plot_spectrogram(made, true), [path])
    print(f"Wrote {path}.")


def _describe(recording: Recording) -> str:
    radio, (near, far), (low, high) = recording.radio, *recording.gate.model_dump().values()
    clutter = "removed" if recording.receiver.clutter == "mean" else "kept"
    return (
        f"Searching {near:.4g} to {far:.4g} m and {low:.4g} to {high:.4g} m/s, in cells of "
        f"{radio.range_cell_m:.3g} m and {radio.velocity_cell_mps:.3g} m/s. "
        f"Static echoes are {clutter}."
    )
