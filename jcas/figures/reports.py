"""A method's reports on a panel: tracks as named lines in their bands, and detections as dots."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from jcas.figures.names import add_name
from jcas.figures.style import DARK, DASH_DOT, DOTTED, PALETTE

DEVIATIONS = 1.96  # either side, for 95 %
PAUSE = 3  # usual steps of time, over which no line is drawn
NAMED_TRACKS = 20  # the longest; more names would hide the tracks
BAND_STEPS = 4000  # beyond so many, a step is far narrower than a pixel
MEMORYLESS = ("rdm", "zp", "czt", "gridless")  # they follow one target, but join no frames
LINE: dict[str, Any] = {"lw": 1.8, "solid_capstyle": "round", "zorder": 2.2}
COASTING: dict[str, Any] = {"lw": 1.7, "ls": DOTTED, "zorder": 2.1}
REFLECTION: dict[str, Any] = {"color": DARK["blue"], "lw": 0.7, "ls": DASH_DOT, "zorder": 2.05}
BAND: dict[str, Any] = {"alpha": 0.3, "lw": 0, "zorder": 1.7}
FAINT_BAND = BAND | {"alpha": 0.12}
RIM = [withStroke(linewidth=2.8, foreground="white")]  # sets a line off from a map


class Reports(NamedTuple):
    """Arrays (report, ...), in order of identity and then of time."""

    points: np.ndarray  # (report, 2)
    ends: np.ndarray  # (report, quantity, 2, 2): of each quantity's 95 % interval
    identity: np.ndarray  # NaN for a detection
    detected: np.ndarray
    reflection: np.ndarray
    follows: np.ndarray  # whether the report before it is its track's, a frame earlier

    @classmethod
    def of(
        cls, data: xr.Dataset, place: Callable[[xr.Dataset], np.ndarray], stds: Mapping[str, str]
    ) -> "Reports":
        """From variables over `frame` and perhaps slots, with `identity` among them.

        Args:
            place: It gives the points (frame[, slot], 2) of such data.
            stds: By the variables that it reads, the names of their standard deviations.
        """
        is_filled = data["range_m"].notnull()

        def column(values: Any) -> np.ndarray:
            like = xr.DataArray(values).broadcast_like(is_filled).transpose(*is_filled.dims)
            return like.values[is_filled.values]

        def shifted(name: str, deviations: float) -> np.ndarray:
            moved = data[name] + deviations * data.get(stds[name], np.nan)
            return place(data.assign({name: moved}))[is_filled.values]

        steps_s = np.diff(data["time_s"].values, prepend=data["time_s"].values[0])
        is_pause = steps_s > PAUSE * np.median(steps_s[1:] if len(steps_s) > 1 else 0)
        frame = column(xr.DataArray(np.cumsum(1 + is_pause), dims="frame"))
        identity = column(data["identity"]).astype(float)
        order = np.lexsort((frame, identity))
        ends = [[shifted(name, x) for x in (-DEVIATIONS, DEVIATIONS)] for name in stds]
        return cls(
            place(data)[is_filled.values][order].astype(float),
            np.moveaxis(np.array(ends), 2, 0)[order],
            identity[order],
            column(data.get("detected", True))[order] > 0,
            column(data.get("reflection", False))[order] > 0,
            (np.diff(identity[order], prepend=np.nan) == 0)
            & (np.diff(frame[order], prepend=0) == 1),
        )


def draw_tracks(panel: Axes, reports: Reports, name: Callable[[float], str] | None = None) -> None:
    """Those with an identity. Of more tracks than there are colours, only the longest have bands.

    With `name`, and a colour for each track, the legend lists them. Otherwise they have numbers.
    """
    is_tracked = ~np.isnan(reports.identity)
    is_target = is_tracked & ~reports.reflection
    numbers, lengths = np.unique(reports.identity[is_target], return_counts=True)
    numbers = numbers[np.argsort(-lengths, kind="stable")]
    name = name if len(numbers) <= len(PALETTE) else None
    for index, colour in enumerate(PALETTE[: len(numbers)]):
        is_own = is_target & np.isin(reports.identity, numbers[index :: len(PALETTE)])
        label = name(numbers[index]) if name else None
        is_seen = is_own & reports.detected
        steps = _steps(reports, is_own)
        solid = _steps(reports, is_seen)
        _draw_line(panel, reports, solid, is_seen, color=colour, label=label, **LINE)
        _draw_line(panel, reports, steps & ~solid, is_own & ~is_seen, color=colour, **COASTING)
        is_longest = reports.identity == numbers[index]
        _draw_band(panel, reports.ends, solid & is_longest, color=colour, **BAND)
        if reports.ends.shape[1] == 1:  # in the plane, this one would soon cover all tracks
            _draw_band(panel, reports.ends, steps & ~solid & is_longest, color=colour, **FAINT_BAND)
    for index, number in enumerate(numbers[:NAMED_TRACKS]):
        is_own = is_target & (reports.identity == number)
        is_own &= reports.detected | ~reports.detected[is_own].any()
        text, colour = name(number) if name else f"{number:.0f}", PALETTE[index % len(PALETTE)]
        add_name(panel, text, reports.points[is_own][::-1], color=np.multiply(colour, 0.75))

    if (is_target & ~reports.detected).any():
        panel.plot([], [], color="0.3", label="Coasting", **COASTING)
    if np.isfinite(reports.ends[is_target]).all(axis=(2, 3)).any():
        panel.fill([], [], color="0.3", label="95 % interval", **BAND)
    if reports.reflection.any():
        steps = _steps(reports, reports.reflection)
        _draw_line(panel, reports, steps, reports.reflection, label="Reflection", **REFLECTION)


def _steps(reports: Reports, is_taken: np.ndarray) -> np.ndarray:
    """(report,): whether a line leads to it from the one before, with both among those taken."""
    return reports.follows & is_taken & np.roll(is_taken, 1)


def _draw_line(
    panel: Axes, reports: Reports, steps: np.ndarray, is_shown: np.ndarray, **look: Any
) -> None:
    """Along these steps, with a dot for each report to be shown that none of them reaches."""
    is_reached = steps | np.roll(steps, -1)
    if is_reached.any() or look.get("label"):
        starts = np.flatnonzero(~steps[is_reached])[1:]
        points = np.insert(reports.points[is_reached], starts, np.nan, axis=0)
        panel.plot(*points.T, path_effects=None if "ls" in look else RIM, **look)
    if (is_alone := is_shown & ~is_reached).any():
        dot = {"color": look["color"], "ms": 2 * look["lw"], "zorder": look["zorder"]}
        panel.plot(*reports.points[is_alone].T, "o", **dot)


def _draw_band(panel: Axes, ends: np.ndarray, steps: np.ndarray, **look: Any) -> None:
    """What the intervals sweep, as one shape, so that it is no darker where a path turns back."""
    to = np.flatnonzero(steps)
    to = to[:: 1 + len(to) // BAND_STEPS]
    # Each step that is kept reaches back to the one before, if they lie on one stretch.
    stretch, earlier = np.cumsum(~steps), np.append(0, to[:-1])[: len(to)]
    since = np.where(stretch[earlier] == stretch[to], earlier, to - 1)
    corners = np.concatenate([ends[since], ends[to]], axis=2)
    triangles = corners[:, :, [[0, 1, 2], [1, 2, 3]]].reshape(-1, 3, 2)
    triangles = triangles[np.isfinite(triangles).all(axis=(1, 2))]
    is_clockwise = np.linalg.det(triangles[:, 1:] - triangles[:, :1]) < 0
    triangles[is_clockwise] = triangles[is_clockwise, ::-1]  # opposite turns would cancel
    if len(triangles):
        shape = Path.make_compound_path_from_polys(triangles)
        panel.add_artist(PathPatch(shape, in_layout=False, **look))
