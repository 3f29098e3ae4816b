"""What `jcas track` writes and prints. It is apart so that parsing the flags stays quick."""

import sys
from pathlib import Path

from tqdm import tqdm

from jcas.harness.registry import find_method
from jcas.recording.radio_file import RadioFile
from jcas.recording.reader import Recording, open_recording
from jcas.storage.netcdf import units_of
from jcas.storage.rows import write_rows
from jcas.tracking.history import History, truth_dataset
from jcas.tracking.pipeline import Tracking
from jcas.tracking.scoring import Errors

PLOT_COLUMNS = 1000


def track_recording(settings: RadioFile, name: str, output: Path, plot: Path | None) -> None:
    method = find_method(name)
    with open_recording(settings) as recording:
        truth = recording.truth() if settings.recording.truth else None
        print(*recording.notes, _describe(recording), sep="\n", file=sys.stderr)

        tracking = Tracking.of_recording(method, settings, recording)
        count, errors = tracking.count, None
        history = History(count, PLOT_COLUMNS) if plot else None
        with tqdm(tracking.frames, total=count, unit="frame", disable=None, leave=False) as bar:
            tracking.frames = bar
            rows = tracking.rows(history)
            if truth is not None:
                errors = Errors(truth)
                rows = errors.watch_rows(rows)
            detections = write_rows(output, rows, count, tracking.parameters)

    print(f"{method.label}: a target in {detections} of {count} frames. Wrote {output}.")
    for warning in tracking.warnings():
        print(warning, file=sys.stderr)
    if not detections:
        print("If you expected a target, check the gate, --sent, --order and --conjugate.")
    elif errors:
        _print_errors(errors, settings.recording.range_offset_m)
    if plot and history:
        from jcas.figures.style import save, use_theme
        from jcas.figures.track import plot_track

        use_theme()
        shown = None if truth is None else truth_dataset(recording.time_s, truth)
        save(plot_track(history.dataset().assign_attrs(label=method.label), shown), [plot])
        print(f"Wrote {plot}.")


def _describe(recording: Recording) -> str:
    radio, (near, far), (low, high) = recording.radio, *recording.gate.model_dump().values()
    clutter = "removed" if recording.receiver.clutter == "mean" else "kept"
    return (
        f"Searching {near:.4g} to {far:.4g} m and {low:.4g} to {high:.4g} m/s, in cells of "
        f"{radio.range_cell_m:.3g} m and {radio.velocity_cell_mps:.3g} m/s. "
        f"Static echoes are {clutter}."
    )


def _print_errors(errors: Errors, range_offset_m: float) -> None:
    for name, frames, rmse, bias in errors.summary():
        quantity, unit = name.partition("_")[0].capitalize(), units_of(name)
        print(f"{quantity} RMSE {rmse:.3g} {unit}, bias {bias:+.3g} {unit}, over {frames} frames")
        if name == "range_m" and abs(bias) > 0.9 * rmse and frames > 1:
            print(f"  Mostly an offset, which --range-offset={range_offset_m + bias:.6g} removes.")
