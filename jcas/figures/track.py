"""Tracks over their range-time and velocity-time maps, and in the plane."""

import math

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jcas.errors import InputError
from jcas.figures.maps import add_colour_bar, draw_map
from jcas.figures.plane import Plane, draw_tracks, draw_truth
from jcas.figures.scene import draw_surroundings, painters
from jcas.figures.style import PAGE_WIDTH_IN, new_figure, printable, shared_legend, use_theme
from jcas.radio.link import Link
from jcas.study.sketch import Sketch

MAP_COLOURS = "Blues"
MARGIN_SAMPLES = 30
PANELS = {"range": ("range_m", "Range (m)"), "velocity": ("velocity_mps", "Velocity (m/s)")}


def plot_track(track: xr.Dataset, truth: xr.Dataset | None = None) -> Figure:
    """Draw what `jcas.track` returned, and optionally a truth with the same variables.

    One trajectory of `jcas.open_tracks` will do too, and brings its own truth. Several tracks are
    coloured by identity. Where there are angles, the plane is drawn too. A simulation's truth
    brings the sketch of its scene.
    """
    if "true_range_m" in track:
        track, own_truth = _one_trajectory(track)
        truth = own_truth if truth is None else truth
    with mpl.rc_context():
        use_theme()
        text = None if truth is None else truth.attrs.get("sketch")
        sketch = Sketch.model_validate_json(text) if text else None
        has_plane = bool(track["angle_deg"].notnull().any()) if "angle_deg" in track else False
        further = painters(sketch, from_above=not has_plane) if sketch else {}
        rows = math.ceil(len(further) / 3)
        figure = new_figure(PAGE_WIDTH_IN, 4.8 + 2 * rows)
        places = figure.add_gridspec(1 + rows, 1, height_ratios=[2.4] + [1] * rows)
        main = figure.add_subfigure(places[0]) if rows else figure
        layout = [[axis, "plane"][: 1 + has_plane] for axis in PANELS]
        named = main.subplot_mosaic(layout, width_ratios=[3, 2][: 1 + has_plane])  # type: ignore[arg-type]
        panels = [named[axis] for axis in PANELS]
        _draw_in_time(panels, track, truth)
        if has_plane:
            _draw_plane(named["plane"], track, truth)
        if sketch and has_plane:
            draw_surroundings(named["plane"], sketch)
        if sketch and rows:
            below = figure.add_subfigure(places[1:])
            for index, (title, paint) in enumerate(further.items()):
                paint(
                    below.add_subplot(rows, math.ceil(len(further) / rows), index + 1, title=title),
                    sketch,
                )
        shared_legend(figure, figure.axes)
    return figure


def _one_trajectory(tracks: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """A study's track and its truth, apart."""
    others = [str(name) for name in tracks.dims if name not in ("frame", "slot", "target")]
    if left := [name for name in others if tracks.sizes[name] > 1]:
        raise InputError(
            f"jcas.plot_track: draws one trajectory of one method. Select one {', '.join(left)} "
            "with jcas.select."
        )
    track = tracks.squeeze(others).drop_vars("gospa_m", errors="ignore").compute()
    track = track.isel(frame=track["time_s"].notnull().values)
    names = {name: str(name)[5:] for name in track.data_vars if str(name).startswith("true_")}
    title = f"{track['label'].item()}, trajectory {track['trajectory'].item()}"
    if "transmitter_x_m" in track.coords and track["transmitter_x_m"].notnull():
        track.attrs["transmitter_m"] = [track[f"transmitter_{axis}_m"].item() for axis in "xy"]
    return track.assign_attrs(label=title), track[list(names)].rename(names)


def _draw_in_time(panels: list[Axes], track: xr.Dataset, truth: xr.Dataset | None) -> None:
    origin_s = float(track["time_s"][0]) if abs(track["time_s"][0]) > 1e5 else 0.0

    def points(data: xr.Dataset, variable: str) -> np.ndarray:
        return np.stack(xr.broadcast(data["time_s"] - origin_s, data[variable]), axis=-1)

    for panel, (axis, (variable, label)) in zip(panels, PANELS.items(), strict=True):
        if f"{axis}_map_db" in track:
            _draw_map(panel, track["time_s"].values - origin_s, track, axis)
        if truth is not None:
            draw_truth(panel, points(truth, variable))
        _draw_reports(panel, points(track, variable), track)
        panel.set_ylabel(label)
    panels[0].sharex(panels[1])
    panels[0].tick_params(labelbottom=False)
    panels[0].set_title(printable(track.attrs.get("label", ""), 60))
    panels[1].set_xlabel(f"Time after {origin_s:.3f} s (s)" if origin_s else "Time (s)")
    if "range_map_db" in track:
        add_colour_bar(panels, MAP_COLOURS)


def _draw_map(panel: Axes, time_s: np.ndarray, track: xr.Dataset, axis: str) -> None:
    """Of a wide gate, the part that lies around the track."""
    values = track[axis].values
    relative_db = track[f"{axis}_map_db"].values - float(track["range_map_db"].max())
    draw_map(panel, time_s, values, relative_db.T, MAP_COLOURS)
    detected = track[PANELS[axis][0]].values[track["detected"].values > 0]
    if len(detected):
        margin = max(np.ptp(detected), MARGIN_SAMPLES * (values[1] - values[0]))
        around = detected.min() - margin, detected.max() + margin
        panel.set_ylim(*np.clip(around, *panel.get_ylim()))


def _draw_plane(panel: Axes, track: xr.Dataset, truth: xr.Dataset | None) -> None:
    plane = Plane(Link.from_transmitter(track.attrs.get("transmitter_m")))

    def points(data: xr.Dataset) -> np.ndarray:
        return plane.points(data.assign(angle_rad=np.radians(data["angle_deg"])))

    true_m = points(truth) if truth is not None and "angle_deg" in truth else None
    plane.draw(panel, true_m, stations=plane.is_bistatic)
    _draw_reports(panel, points(track), track)
    panel.set(xlabel="x, along the array (m)", ylabel="y, ahead of it (m)")


def _draw_reports(panel: Axes, points: np.ndarray, track: xr.Dataset) -> None:
    """Points (frame[, slot], 2). Reports without an identity all look like one track."""
    arrays = track["range_m"], track["detected"], track.get("track", xr.DataArray(np.nan))
    is_filled = track["range_m"].notnull().values
    _, detected, identity = (each.values[is_filled] for each in xr.broadcast(*arrays))
    unnumbered = "Detections" if "track" in track else "Track"

    def name(number: float) -> str:
        return unnumbered if np.isnan(number) else f"Track {number:.0f}"

    draw_tracks(panel, points[is_filled], identity, name, detected > 0)
