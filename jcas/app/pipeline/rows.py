"""Follow one recording or simulation with any method, as rows that a user can read."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain, groupby
from typing import Any

import numpy as np

from jcas.app.pipeline.window_choice import WindowChoice
from jcas.detection.false_alarms import blind_variance
from jcas.detection.likelihood.strongest import strongest_echo, strongest_inside
from jcas.detection.margin import folded
from jcas.files.recording.antennas import Angles
from jcas.files.results.rows import Kind, Report, Row
from jcas.methods.runner.checking import misbehaved
from jcas.methods.runner.loading import typed_settings
from jcas.methods.runner.registry import PUBLISHED, Method
from jcas.methods.runner.running import run
from jcas.radio.numerology import Radio
from jcas.receiver.frame import Frame
from jcas.receiver.rdm.grid import Grid
from jcas.scene.truth import RANGE
from jcas.tracking.answers import OneTarget, Targets
from jcas.tracking.tracks import NO_IDENTITY, Tracks


def follow(
    frames: Iterable[Frame],
    method: Method,
    values: Mapping[str, Any],
    angles: Angles,
    choice: WindowChoice,
) -> Iterator[Report]:
    """Run a method from an estimated start. `values` holds the keys of `MethodSettings`.

    A one-target method that takes no `false_alarm_rate`, like the paper's six, assumes a target in
    every frame. It is given only frames with a detection, and starts anew after each gap.
    """
    settings = typed_settings(method.module, method.settings(values))
    frames = choice.watch(method.fed(frames, values))
    first = next(frames)
    decides = bool(method.detector) or "false_alarm_rate" in settings
    decides = decides or _yields_targets(method, first, settings)
    frames = chain(iter([first]), frames)
    del first  # it may hold all of its channel matrices
    if decides:
        yield from _reports(frames, method, settings, angles)
        return

    def has_target(frame: Frame) -> bool:
        """Such a method takes the strongest peak, even if that is due to an echo outside."""
        peak, inside = (
            x(frame, values["false_alarm_rate"]) for x in (strongest_echo, strongest_inside)
        )
        is_same = np.array_equal(folded(peak.values, frame.grid), inside.values)
        return bool(peak.detected.item() and inside.detected.item() and is_same)

    for is_detected, stretch in groupby(frames, has_target):
        if not is_detected:
            yield from (Report([Row(frame.time_s)]) for frame in stretch)
            continue
        for report in _reports(stretch, method, settings, angles):
            if report.has_several:
                raise misbehaved(
                    method.module, "track() must yield Targets from the first frame on"
                )
            yield report


def _yields_targets(method: Method, frame: Frame, settings: Mapping[str, Any]) -> bool:
    """By a trial on one frame, on which a method that counts on a target may well fail."""
    if method not in PUBLISHED:
        with suppress(Exception), np.errstate(all="ignore"):
            answers = method.module.track(iter([frame.holding(frame.extras)]), None, **settings)
            return isinstance(next(iter(answers)), Targets)
    return False


def _reports(
    frames: Iterable[Frame], method: Method, settings: Mapping[str, Any], angles: Angles
) -> Iterator[Report]:
    seen: deque[tuple[float, Grid, Radio]] = deque()  # a smoother answers long after its frames

    def noting() -> Iterator[Frame]:
        for frame in frames:
            seen.append((frame.time_s, frame.grid, frame.radio))
            yield frame

    for (answer,) in run(method.module, noting(), [None], settings):
        time_s, grid, radio = seen.popleft()
        array = radio if radio.antennas > 1 and angles.are_known else None
        if angles.sine_scale != 1:
            state, variance = angles.converted(answer.state, answer.variance)
            answer = replace(answer, state=state, variance=variance)
        report = _report(answer, time_s, array, grid)
        yield report if angles.are_known else _without_twins(report, grid)


def _report(answer: Targets, time_s: float, array: Radio | None, grid: Grid) -> Report:
    """Tracks are in the order of their identities, and detections in the method's.

    `array` is the radio, if it measures angles.
    """
    tracks = Tracks.of(answer)
    state, std, detected, identity, snr_db, existence, reflection = (
        getattr(tracks, name)[0, 0, 0]
        for name in ("state", "std", "detected", "identity", "snr_db", "existence", "reflection")
    )
    kind: Kind = "detections" if answer.identity is None else "tracks"
    has_row = ~np.isnan(state[:, RANGE])
    if isinstance(answer, OneTarget):  # a guess gets no row, but a track that coasts does
        has_row, kind = detected | (std[:, RANGE] ** 2 < blind_variance(grid)[0] / 2), "one target"

    scale = np.array([1, 1, np.degrees(1) if array else np.nan])
    position_m = array.link.position(state) if array else np.full((len(state), 2), np.nan)
    track = np.where(identity == NO_IDENTITY, np.nan, identity)
    overflow = tracks.overflow.item()
    table = np.column_stack(
        [state * scale, detected, std * scale, position_m, track, snr_db, existence, reflection]
    )[has_row]
    rows = [
        Row._make([time_s, *x[:3], bool(x[3]), *x[4:-3], overflow, *x[-3:-1], bool(x[-1])])
        for x in table[np.argsort(track[has_row], kind="stable")].tolist()
    ]
    rows = rows or [Row(time_s, overflow=overflow)]
    return Report(rows, kind, tracks.shows_reflections, tracks.withheld.item())


def _without_twins(report: Report, grid: Grid) -> Report:
    """Uncalibrated antennas show one echo in several directions. The first of each is kept."""
    rows: list[Row] = []
    for row in report.rows:
        if not any(
            abs(row.range_m - x.range_m) < grid.range.cell
            and abs(row.velocity_mps - x.velocity_mps) < grid.velocity.cell / 2
            for x in rows
            if row.reflection or not x.reflection  # showing reflections must hide no target
        ):
            rows.append(row)
    return report._replace(rows=rows)
