"""Track the targets in a recording."""

import os
import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from typing import Any

from jcas.errors import InputError

# Each flag sets a key of the radio file: its key, the name of its value, and its help.
FLAGS = {
    "--truth": ("recording.truth", "CSV", "print the errors against this table"),
    "--format": (
        "recording.format",
        "intel5300|atheros|nexmon",
        "a Wi-Fi log's, if it is not recognised",
    ),
    "--sender": ("recording.sender", "MAC", "its sender to take (default: the busiest)"),
    "--stream": ("recording.stream", "N", "its transmit stream to take (default: 0)"),
    "--chip": ("recording.chip", "NAME", "a Nexmon log's chip, if it names none"),
    "--variable": ("recording.variable", "NAME", "the array or capture to read, or REAL+IMAG"),
    "--axes": ("recording.axes", "A,B,…", "its axes, as in frame,antenna,symbol,subcarrier"),
    "--sent": ("recording.sent", "WHERE", "sent symbols to divide by: NAME, FILE or FILE:NAME"),
    "--times": ("recording.times", "WHERE", "time stamps, by frame or by symbol"),
    "--time-unit": ("recording.time_unit", "s|ms|us|ns|days", "their unit, if they name none"),
    "--first-time": ("recording.first_time_s", "S", "the time of the first frame's centre"),
    "--order": ("recording.order", "ascending|fft", "the order of the subcarriers"),
    "--every": ("recording.every", "N", "only every N-th of the radio's symbols was kept"),
    "--cut": ("recording.cut", "N", "cut stored frames into frames of N symbols"),
    "--start-offset": (
        "recording.start_offset",
        "N",
        "samples of a capture before its first prefix",
    ),
    "--range-offset": ("recording.range_offset_m", "M", "the radio's own delay, as a range"),
    "--sensing-mask": ("sensing_mask", "FILE", "0 and 1 that mark the elements that sense"),
    "--sync": ("receiver.sync", "static|phase|none", "align the symbols to the static channel"),
    "--clutter": ("receiver.clutter", "mean|none", "remove what is static (default: mean)"),
    "--window": ("receiver.window", "NAME", "none (default), hann, hamming or blackman"),
    "--false-alarm-rate": ("false_alarm_rate", "N", "mean number in a frame (default: 0.001)"),
    "--false-track-rate": ("false_track_rate", "R", "in a frame of noise (default: 0.001)"),
}
SWITCHES = {
    "--conjugate": ("recording.conjugate", "the phase rises with delay, as in FMCW"),
    "--real": ("recording.real", "the array holds an FMCW radar's real samples"),
    "--calibrated": ("recording.calibrated", "the antennas' phases give a true angle"),
    "--show-reflections": ("show_reflections", "give rows to tracks taken for reflections too"),
}


def declare(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, help=".npy, .npz, MATLAB, HDF5, netCDF, SigMF or a Wi-Fi log"
    )
    parser.add_argument(
        "--radio",
        type=Path,
        metavar="YAML",
        help="the radio file; Atheros and Nexmon logs need none",
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help=".csv or .nc"
    )
    parser.add_argument(
        "--method",
        default="gridless_kalman",
        metavar="NAME",
        help="a name, a Python file, or DETECTOR+TRACKER; multi_kalman follows several targets "
        "(default: %(default)s)",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="PNG", help="draw the track: .png, .pdf or .svg"
    )
    parser.add_argument(
        "--spectrogram", type=Path, metavar="PNG", help="draw the micro-Doppler spectrogram"
    )
    parser.add_argument(
        "--spectrogram-window", metavar="S", help="its sliding window (default: to suit a gait)"
    )
    for flag, (key, value, meaning) in FLAGS.items():
        parser.add_argument(flag, dest=key, metavar=value, help=meaning)
    for flag, (key, meaning) in SWITCHES.items():
        parser.add_argument(flag, dest=key, action=BooleanOptionalAction, help=meaning)


def execute(options: Namespace) -> None:
    from jcas.app.cli.track_report import Pictures, track_recording
    from jcas.app.pipeline.radio_file import RadioFile, load_radio, why_radio_is_needed
    from jcas.detection.spectrogram import Window
    from jcas.files.text.keyed import KeyedFile
    from jcas.methods.runner.registry import find_method

    overrides: dict[str, Any] = {"recording.file": str(options.file)}
    keys = {flag: entry[0] for flags in (FLAGS, SWITCHES) for flag, entry in flags.items()}
    for flag, key in keys.items():
        if (text := getattr(options, key)) is not None:
            given = KeyedFile.of(flag, {key: text})
            overrides |= given.typed_values(RadioFile)
            given.build(RadioFile, overrides)
    if options.radio is None and (reason := why_radio_is_needed(overrides)):
        raise InputError(f"{options.file}: {reason}. Pass --radio with a radio file.")
    settings, notes = load_radio(options.radio, overrides, find_method(options.method))

    inputs = [*filter(None, [options.radio]), *settings.paths()]
    _check_output(options.output, (".csv", ".nc"), inputs)
    paths = [x.resolve() for x in (options.plot, options.spectrogram) if x]
    for path in filter(None, (options.plot, options.spectrogram)):
        _check_output(path, (".png", ".pdf", ".svg"), inputs)
        if len(set(paths)) < len(paths):
            raise InputError(f"{path}: would hold both pictures. Give each a name of its own.")
    window_s = None
    if (text := options.spectrogram_window) is not None:
        if not options.spectrogram:
            raise InputError("--spectrogram-window: has no effect. Add --spectrogram with a file.")
        given = KeyedFile.of("--spectrogram-window", {"window_s": text})
        window_s = given.build(Window, given.typed_values(Window)).window_s
    print(*notes, sep="\n", end="\n" * bool(notes), file=sys.stderr)
    pictures = Pictures(options.plot, options.spectrogram, window_s)
    track_recording(settings, options.method, options.output, pictures)


def _check_output(path: Path, suffixes: tuple[str, ...], inputs: list[Path]) -> None:
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(
            f"{path}: is no file of a known format. End it in {' or '.join(suffixes)}."
        )
    if path.exists() and any(os.path.exists(x) and path.samefile(x) for x in inputs):  # noqa: PTH110
        raise InputError(f"{path}: is also an input, and would be lost. Choose another name.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(
            f"{path}: cannot be written, as {folder} is no writable folder. Choose another."
        )
