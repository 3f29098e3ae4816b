"""Tracks over their range-time and velocity-time maps, and in the plane."""

import json
import math

import matplotlib as mpl
import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jcas.errors import InputError
from jcas.figures.maps import OVER_NOISE, Scale, add_colour_bar, colour_limits, draw_map
from jcas.figures.plane import Plane, draw_truth
from jcas.figures.reports import MEMORYLESS, Reports, draw_tracks
from jcas.figures.scene import draw_surroundings, painters
from jcas.figures.style import (
    PAGE_WIDTH_IN,
    PALETTE,
    new_figure,
    printable,
    shared_legend,
    use_theme,
)
from jcas.figures.view import fitted, mark_beyond
from jcas.radio.link import Link
from jcas.study.sketch import Sketch

MAP_COLOURS = sns.blend_palette(["white", "0.4"], as_cmap=True)  # colour is for the tracks
HEADROOM_DB = 8  # of the map's shades, above the median of the frames' peaks
CLOSE_UP = 0.5  # of the gate; a narrower view gets a strip with all of it
STRIP = 0.0, 1.05, 1.0, 0.3  # left, bottom, width and height, in those of the panel
PANELS = {
    "range": ("range_m", "range_std_m", "Range (m)"),
    "velocity": ("velocity_mps", "velocity_std_mps", "Velocity (m/s)"),
}


def plot_track(track: xr.Dataset, truth: xr.Dataset | None = None) -> Figure:
    """Draw what `jcas.track` returned, and optionally a truth with the same variables.

    One trajectory of `jcas.open_tracks` will do too, and brings its own truth. Each track is a
    named line in its 95 % band. Where there are angles, the plane is drawn too. A simulation's
    truth brings the sketch of its scene.
    """
    if "true_range_m" in track:
        track, own_truth = _one_trajectory(track)
        truth = own_truth if truth is None else truth
    track = track.assign(identity=_identity(track)).transpose("frame", ...)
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
            _draw_plane(named["plane"], track, truth, panels[0].get_ylim())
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


def _identity(track: xr.Dataset) -> xr.DataArray:
    """NaN for a method that joins no frames. A lone track has 0."""
    made_by = json.loads(track.attrs.get("parameters", "{}")).get("method")
    if (track["method"].item() if "method" in track.coords else made_by) in MEMORYLESS:
        return xr.DataArray(np.nan)
    return track.get("track", xr.DataArray(0))


def _draw_in_time(panels: list[Axes], track: xr.Dataset, truth: xr.Dataset | None) -> None:
    origin_s = float(track["time_s"][0]) if abs(track["time_s"][0]) > 1e5 else 0.0
    maps_db, scale = _over_noise(track)

    for panel, (axis, (variable, std, label)) in zip(panels, PANELS.items(), strict=True):

        def place(data: xr.Dataset, variable: str = variable) -> np.ndarray:
            return np.stack(xr.broadcast(data["time_s"] - origin_s, data[variable]), axis=-1)

        reports = Reports.of(track, place, {variable: std})
        true = np.zeros((0, 2)) if truth is None else place(truth)
        samples = track[axis].values if axis in maps_db else None
        view = fitted(reports, true[..., 1], samples)
        if samples is not None:
            shown = track["time_s"].values - origin_s, samples, maps_db[axis], scale
            draw_map(panel, *shown)
            gate = np.array(panel.get_ylim())
            view = gate if view is None else np.clip(view, *gate)
            if axis == "range" and np.ptp(view) < CLOSE_UP * np.ptp(samples):
                draw_map(strip := panel.inset_axes(STRIP, sharex=panel), *shown)
                _outline_view(strip, reports, view)
        if truth is not None:
            draw_truth(panel, true)
        _draw_reports(panel, reports, track)
        panel.set(ylabel=label, ylim=view)
        mark_beyond(panel, reports.points)
    panels[0].sharex(panels[1])
    panels[0].tick_params(labelbottom=False)
    top = STRIP[1] + STRIP[3] if panels[0].child_axes else 1
    panels[0].set_title(printable(track.attrs.get("label", ""), 60), y=top)
    panels[1].set_xlabel(f"Time after {origin_s:.3f} s (s)" if origin_s else "Time (s)")
    if maps_db:
        add_colour_bar(panels, scale, extend="max")


def _over_noise(track: xr.Dataset) -> tuple[dict[str, np.ndarray], Scale]:
    """By axis, the maps (sample, frame) that a track has, and their scale."""
    maps_db = {x: track[f"{x}_map_db"].values.T for x in PANELS if f"{x}_map_db" in track}
    if not maps_db:
        return {}, Scale(MAP_COLOURS)
    both_db = np.vstack(list(maps_db.values()))
    noise_db = track.attrs.get("noise_db")
    if noise_db is None:  # as in a track of an earlier version, whose background must do
        noise_db = np.median(heard) if len(heard := both_db[np.isfinite(both_db)]) else 0
    is_detected = track["detected"].values.reshape(both_db.shape[1], -1).any(axis=1)
    low_db, usual_db = colour_limits(both_db[:, is_detected | ~is_detected.any()] - noise_db, 0.5)
    scale = Scale(MAP_COLOURS, low_db, usual_db + HEADROOM_DB, OVER_NOISE)
    return {axis: map_db - noise_db for axis, map_db in maps_db.items()}, scale


def _outline_view(strip: Axes, reports: Reports, view: np.ndarray) -> None:
    """On a map of the whole gate: every report, and the part that the panel below enlarges."""
    points = reports.points[~reports.reflection]
    strip.plot(*points.T, "ko", ms=1.3, scalex=False, scaley=False)
    strip.axhspan(*view, fc="none", ec="k", lw=0.5, ls="--")
    strip.tick_params(labelbottom=False)
    strip.locator_params("y", nbins=3)
    strip.set_ylabel("Gate")


def _draw_plane(
    panel: Axes, track: xr.Dataset, truth: xr.Dataset | None, view_m: tuple[float, float]
) -> None:
    """It takes in the detections that the view of the ranges does."""
    plane = Plane(Link.from_transmitter(track.attrs.get("transmitter_m")))

    def in_rad(data: xr.Dataset) -> xr.Dataset:
        names = [name for name in ("angle", "angle_std") if f"{name}_deg" in data]
        return data.assign({f"{name}_rad": np.radians(data[f"{name}_deg"]) for name in names})

    true_m = plane.points(in_rad(truth)) if truth is not None and "angle_deg" in truth else None
    plane.draw(panel, true_m, stations=plane.is_bistatic)
    before = panel.dataLim.frozen()
    _draw_reports(panel, plane.reports(track := in_rad(track)), track)
    is_shown = (track["range_m"] >= view_m[0]) & (track["range_m"] <= view_m[1])
    panel.dataLim.set(before)
    panel.update_datalim(plane.points(track)[(is_shown & (track["detected"] > 0)).values])
    panel.set(xlabel="x, along the array (m)", ylabel="y, ahead of it (m)")


def _draw_reports(panel: Axes, reports: Reports, track: xr.Dataset) -> None:
    if (is_loose := np.isnan(reports.identity) & ~reports.reflection).any():
        panel.plot(*reports.points[is_loose].T, "o", color=PALETTE[0], label="Detections")
    draw_tracks(panel, reports, "Track {:.0f}".format if "track" in track else "Track".format)
