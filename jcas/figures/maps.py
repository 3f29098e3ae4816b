"""Heat maps of power, over axes in metres, metres a second or seconds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, Normalize

from jcas.detection.spectrogram import QUIET_SHARE

DEPTH_DB = 40  # below a lone point's peak
DEPTHS_DB = 15, 60  # the least and the most that colours span above the noise
OVER_NOISE = "Power over noise (dB)"


class Scale(NamedTuple):
    colours: str | Colormap
    low_db: float = -DEPTH_DB
    high_db: float = 0
    label: str = "Relative power (dB)"


def colour_limits(snr_db: np.ndarray, share: float = 0.9) -> tuple[float, float]:
    """From the background to the usual peak, so that a few strong frames cannot darken the rest.

    Args:
        snr_db: (y, time), with NaN or −∞ where nothing was heard.
        share: Of the columns, whose peaks lie within the colours.
    """
    heard_db = snr_db[:, np.isfinite(snr_db).any(axis=0)]
    if not heard_db.size:
        return 0, DEPTHS_DB[0]
    high_db = max(float(np.quantile(heard_db.max(axis=0), share, method="lower")), DEPTHS_DB[0])
    quiet_db = np.quantile(heard_db[np.isfinite(heard_db)], QUIET_SHARE)
    return float(np.clip(quiet_db, high_db - DEPTHS_DB[1], high_db - DEPTHS_DB[0])), high_db


def draw_map(panel: Axes, x: np.ndarray, y: np.ndarray, power_db: np.ndarray, scale: Scale) -> None:
    """Power (y, x). A gap between samples stays blank.

    It is a histogram with one sample in each cell, since `sns.heatmap` has no numeric axes.
    """
    across, up = np.meshgrid(x, y)
    bins = _edges(x), _edges(y)
    height_db = np.maximum(power_db - scale.low_db, 1e-6)  # only an empty cell has 0
    sns.histplot(
        x=across.ravel(),
        y=up.ravel(),
        weights=height_db.ravel(),
        bins=bins,
        vmax=scale.high_db - scale.low_db,
        cmap=scale.colours,
        rasterized=True,
        ax=panel,
    )
    panel.set(xlim=bins[0][[0, -1]], ylim=bins[1][[0, -1]])
    panel.grid(False)


def add_colour_bar(panels: Sequence[Axes], scale: Scale, extend: str = "neither") -> None:
    shades = ScalarMappable(Normalize(scale.low_db, scale.high_db), scale.colours)
    panels[0].figure.colorbar(shades, ax=panels, label=scale.label, aspect=30, extend=extend)


def _edges(centres: np.ndarray) -> np.ndarray:
    """Of a cell around each sample, and of an empty one wherever samples are missing."""
    centres = np.sort(centres)
    steps = np.diff(centres)
    usual = np.median(steps) if len(steps) else 1.0
    is_gap = steps > 1.5 * usual
    starts = centres - np.append(usual, np.where(is_gap, usual, steps)) / 2
    return np.union1d(starts, centres[np.append(is_gap, True)] + usual / 2)
