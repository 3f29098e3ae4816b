"""The plot of the plane: stations, true paths and tracks, seen from above."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from jcas.figures.reports import Reports
from jcas.radio.link import Link

VIEW_MARGIN = 0.1  # around the truth, as a share of its extent


@dataclass(frozen=True)
class Plane:
    """Where a link's targets are. With no link, as for lack of angles, it is range against time."""

    link: Link | None

    @property
    def names(self) -> tuple[str, str]:
        return ("x_m", "y_m") if self.link else ("time_s", "range_m")

    @property
    def labels(self) -> tuple[str, str]:
        return ("x (m)", "y (m)") if self.link else ("Time (s)", "Range (m)")

    @property
    def is_bistatic(self) -> bool:
        return self.link is not None and self.link.is_bistatic

    def points(self, data: xr.Dataset, prefix: str = "") -> np.ndarray:
        """(frame[, slot], 2), from `time_s`, and `range_m` and `angle_rad` after this prefix."""
        range_m = data[f"{prefix}range_m"]
        if not self.link:
            return np.stack(xr.broadcast(data["time_s"], range_m), axis=-1)
        state = range_m, np.zeros(range_m.shape), data[f"{prefix}angle_rad"]
        return self.link.position(np.stack(state, axis=-1))

    def reports(self, data: xr.Dataset) -> Reports:
        stds = {"range_m": "range_std_m"} | ({"angle_rad": "angle_std_rad"} if self.link else {})
        return Reports.of(data, self.points, stds)

    def view(self, truth: np.ndarray) -> np.ndarray:
        """(2, 2): the lower and upper corner of a box around true points, and a bistatic link."""
        points = truth.reshape(-1, 2)
        if self.link and self.is_bistatic:
            points = np.vstack([points, _baseline(self.link)])
        known = points[~np.isnan(points).any(axis=-1)]
        low, high = (known.min(axis=0), known.max(axis=0)) if len(known) else np.zeros((2, 2))
        extent = np.maximum(high - low, (1e-3, 0.1))
        half = (0.5 + VIEW_MARGIN) * (extent.max() if self.link else extent)
        return np.array([(low + high) / 2 - half, (low + high) / 2 + half])

    def draw(
        self,
        panel: Axes,
        truth: np.ndarray | None,
        *,
        stations: bool,
        view: np.ndarray | None = None,
        marker: str = "",
    ) -> None:
        """All but the tracks. Without a view, the panel takes in whatever is drawn on it."""
        if self.link and stations:
            _draw_stations(panel, self.link)
        if truth is not None:
            draw_truth(panel, truth, marker)
        if view is not None:
            panel.set(xlim=view[:, 0], ylim=view[:, 1], box_aspect=1)
        elif self.link:
            panel.set_aspect("equal", adjustable="datalim")


def draw_truth(panel: Axes, truth: np.ndarray, marker: str = "") -> None:
    """Points (frame[, target], 2): a line for each target, with a rim to show it on a map."""
    x, y = np.moveaxis(truth, -1, 0)
    panel.plot(x, y, color="white", lw=2.4, zorder=1.9)
    panel.plot(x, y, "k", lw=0.6, marker=marker, mew=0.7, ms=7, zorder=3, label="Truth")


def _draw_stations(panel: Axes, link: Link) -> None:
    receiver_m, transmitter_m = baseline_m = _baseline(link)
    panel.plot(*receiver_m, "k^", ms=7, label="Receiver" if link.is_bistatic else "Base station")
    if link.is_bistatic:
        panel.plot(*baseline_m.T, ":", color="0.4", lw=0.8, zorder=1.9)
        panel.plot(*transmitter_m, "kv", mfc="white", mew=1, ms=7, label="Transmitter")


def _baseline(link: Link) -> np.ndarray:
    """(2, 2): the receiver's place, and the transmitter's."""
    return np.array([link.receiver.position_m, link.transmitter.position_m])
