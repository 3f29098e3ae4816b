"""A track over its range-time and velocity-time maps."""

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from jcas.figures.style import PAGE_WIDTH_IN, new_figure, printable, shared_legend, use_theme

DEPTH_DB = 40
MARGIN_SAMPLES = 30
PANELS = {"range": ("range_m", "Range (m)"), "velocity": ("velocity_mps", "Velocity (m/s)")}


def plot_track(track: xr.Dataset, truth: xr.Dataset | None = None) -> Figure:
    """Draw what `jcas.track` returned, and optionally a truth with the same variables."""
    with mpl.rc_context():
        use_theme()
        figure = new_figure(PAGE_WIDTH_IN, 4.8)
        panels = figure.subplots(2, sharex=True)
        origin_s = float(track["time_s"][0]) if abs(track["time_s"][0]) > 1e5 else 0.0
        time_s, detected = track["time_s"].values - origin_s, track["detected"].values.astype(bool)
        top_db = float(track["range_map_db"].max())

        for panel, (axis, (variable, label)) in zip(panels, PANELS.items(), strict=True):
            edges_s, power_db = _columns(
                time_s, np.maximum(track[f"{axis}_map_db"].values - top_db, -DEPTH_DB)
            )
            values = track[axis].values
            edges = np.append(values, 2 * values[-1] - values[-2]) - (values[1] - values[0]) / 2
            panel.grid(False)
            mesh = panel.pcolormesh(edges_s, edges, power_db.T, cmap="Blues", rasterized=True)
            mesh.set_clim(-DEPTH_DB, 0)
            if truth is not None:
                panel.plot(truth["time_s"] - origin_s, truth[variable], color="white", lw=2.4)
                panel.plot(truth["time_s"] - origin_s, truth[variable], "k", lw=0.7, label="Truth")
            estimate = track[variable].values
            panel.plot(
                time_s[detected], estimate[detected], "o", color="#de8f05", ms=3, label="Track"
            )
            if np.isfinite(estimate[~detected]).any():
                coasting = time_s[~detected], estimate[~detected]
                panel.plot(*coasting, "x", color="#d55e00", mew=0.7, ms=3, label="Undetected")
            panel.set(ylabel=label, ylim=_view(edges, estimate[detected]), xlim=edges_s[[0, -1]])
        panels[0].set_title(printable(track.attrs.get("label", ""), 100))
        panels[1].set_xlabel(f"Time after {origin_s:.3f} s (s)" if origin_s else "Time (s)")
        figure.colorbar(mesh, ax=panels, label="Relative power (dB)")
        shared_legend(figure, panels)
    return figure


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
