"""Tracks over their range-time and velocity-time maps, and in the plane."""

from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

from jcas.errors import InputError
from jcas.figures.style import (
    PAGE_WIDTH_IN,
    draw_transmitter,
    new_figure,
    printable,
    shared_legend,
    use_theme,
)
from jcas.scene.truth import position

DEPTH_DB = 40
MARGIN_SAMPLES = 30
PANELS = {"range": ("range_m", "Range (m)"), "velocity": ("velocity_mps", "Velocity (m/s)")}
# None is blue, like the maps. Further tracks take them again, and are left out of the legend.
COLOURS = ("#de8f05", "#029e73", "#cc3311", "#cc78bc", "#999933", "#882255", "#8c564b", "#ee3377")


def plot_track(track: xr.Dataset, truth: xr.Dataset | None = None) -> Figure:
    """Draw what `jcas.track` returned, and optionally a truth with the same variables.

    One trajectory of `jcas.open_tracks` will do too, and brings its own truth. Several tracks are
    coloured by identity. Where there are angles, the plane is drawn too.
    """
    if "true_range_m" in track:
        track, own_truth = _one_trajectory(track)
        truth = own_truth if truth is None else truth
    with mpl.rc_context():
        use_theme()
        figure = new_figure(PAGE_WIDTH_IN, 4.8)
        has_plane = bool(track["angle_deg"].notnull().any()) if "angle_deg" in track else False
        layout = [[axis, "plane"][: 1 + has_plane] for axis in PANELS]
        named = figure.subplot_mosaic(layout, width_ratios=[3, 2][: 1 + has_plane])  # type: ignore[arg-type]
        panels = [named[axis] for axis in PANELS]
        _draw_in_time(figure, panels, track, truth)
        if has_plane:
            _draw_plane(named["plane"], track, truth)
        shared_legend(figure, list(named.values()))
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


def _draw_in_time(
    figure: Figure, panels: list[Axes], track: xr.Dataset, truth: xr.Dataset | None
) -> None:
    origin_s = float(track["time_s"][0]) if abs(track["time_s"][0]) > 1e5 else 0.0
    time_s, mesh = track["time_s"] - origin_s, None
    for panel, (axis, (variable, label)) in zip(panels, PANELS.items(), strict=True):
        if f"{axis}_map_db" in track:
            mesh = _draw_map(panel, time_s.values, track, axis)
        if truth is not None:
            _draw_truth(panel, truth["time_s"].values - origin_s, truth[variable].values)
        _draw_reports(panel, time_s, track[variable], track)
        panel.set_ylabel(label)
    panels[0].sharex(panels[1])
    panels[0].tick_params(labelbottom=False)
    panels[0].set_title(printable(track.attrs.get("label", ""), 60))
    panels[1].set_xlabel(f"Time after {origin_s:.3f} s (s)" if origin_s else "Time (s)")
    if mesh:
        figure.colorbar(mesh, ax=panels, label="Relative power (dB)", aspect=35)


def _draw_map(panel: Axes, time_s: np.ndarray, track: xr.Dataset, axis: str) -> QuadMesh:
    relative_db = track[f"{axis}_map_db"].values - float(track["range_map_db"].max())
    edges_s, power_db = _columns(time_s, np.maximum(relative_db, -DEPTH_DB))
    values = track[axis].values
    edges = np.append(values, 2 * values[-1] - values[-2]) - (values[1] - values[0]) / 2
    panel.grid(False)
    mesh = panel.pcolormesh(edges_s, edges, power_db.T, cmap="Blues", rasterized=True)
    mesh.set_clim(-DEPTH_DB, 0)
    detected = track[PANELS[axis][0]].values[track["detected"].values > 0]
    panel.set(ylim=_view(edges, detected), xlim=edges_s[[0, -1]])
    return mesh


def _draw_plane(panel: Axes, track: xr.Dataset, truth: xr.Dataset | None) -> None:
    transmitter_m = tuple(track.attrs.get("transmitter_m", ())) or None

    def x_and_y(data: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
        range_m = data["range_m"]
        state = np.stack([range_m, 0 * range_m, np.radians(data["angle_deg"])], axis=-1)
        x, y = np.moveaxis(position(state, transmitter_m), -1, 0)
        return range_m.copy(data=x), range_m.copy(data=y)

    draw_transmitter(panel, transmitter_m)
    if truth is not None and "angle_deg" in truth:
        _draw_truth(panel, *(each.values for each in x_and_y(truth)))
    _draw_reports(panel, *x_and_y(track), track)
    panel.set(xlabel="x, along the array (m)", ylabel="y, ahead of it (m)")
    panel.set_aspect("equal", adjustable="datalim")


def _draw_truth(panel: Axes, x: np.ndarray, y: np.ndarray) -> None:
    """A line for each target, if the values are (frame, target)."""
    panel.plot(x, y, color="white", lw=2.4)
    panel.plot(x, y, "k", lw=0.7, label="Truth")


def _draw_reports(panel: Axes, across: xr.DataArray, up: xr.DataArray, track: xr.Dataset) -> None:
    """Dots where a target was detected, and crosses where its track was coasting."""
    arrays = xr.broadcast(across, up, track["detected"], track.get("track", xr.DataArray(np.nan)))
    is_filled = arrays[1].notnull().values
    x, y, detected, identity = (each.values[is_filled] for each in arrays)
    identities, order = np.unique(identity, return_inverse=True)
    for index, colour in enumerate(COLOURS[: len(identities)]):
        is_shown = order % len(COLOURS) == index
        label = f"Track {identities[index]:.0f}" if len(identities) <= len(COLOURS) else "_"
        if np.isnan(identities[index]):
            label = "Detections" if "track" in track else "Track"
        style: dict[str, Any] = {"color": colour, "ms": 3}
        dots, crosses = is_shown & (detected > 0), is_shown & ~(detected > 0)
        panel.plot(x[dots], y[dots], "o", label=label, **style)
        panel.plot(x[crosses], y[crosses], "x", mew=0.7, **style)
    if not np.all(detected > 0):
        panel.plot([], [], "x", color="0.3", mew=0.7, ms=3, label="Undetected")


def _view(edges: np.ndarray, track: np.ndarray) -> np.ndarray:
    """The part of a wide gate that lies around the track."""
    if not len(track):
        return edges[[0, -1]]
    margin = max(np.ptp(track), MARGIN_SAMPLES * (edges[1] - edges[0]))
    return np.clip([track.min() - margin, track.max() + margin], edges[0], edges[-1])


def _columns(time_s: np.ndarray, power_db: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Edges and values of a column for each frame, with an empty one after it for any gap."""
    steps_s = np.diff(time_s)
    reach_s = 0.75 * np.median(steps_s) if len(steps_s) else 0.5
    half_s = np.minimum(np.concatenate([[np.inf], steps_s / 2, [np.inf]]), reach_s)
    edges_s = np.column_stack([time_s - half_s[:-1], time_s + half_s[1:]]).ravel()
    spaced = np.full((2 * len(time_s) - 1, power_db.shape[1]), np.nan)
    spaced[::2] = power_db
    return edges_s, spaced
