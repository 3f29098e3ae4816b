"""Names on a plot, each of which finds a place where it can be read."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation
from matplotlib.transforms import IdentityTransform

ANCHORS = 12  # the most points of a line that are tried
SIDES = np.array([(1, 1), (0, 1), (1, 0), (1, -1), (0, -1), (-1, 1), (-1, 0), (-1, -1)])
GAP_PT = 2.5
DRAWN_POINTS = 2000  # the most that a name tries to keep clear of
LINE_POINTS = 100  # the least that stand for a line
LOOK: dict[str, Any] = {"fontsize": 7.5, "ha": "center", "va": "center", "zorder": 5}
LOOK["bbox"] = {"fc": "white", "lw": 0, "alpha": 0.85, "pad": 0.6}


def add_name(panel: Axes, text: str, anchors: np.ndarray, **look: Any) -> None:
    """Write it beside one of these points (point, 2), by preference the first."""
    tried = np.unique(np.linspace(0, len(anchors) - 1, ANCHORS).astype(int))
    panel.add_artist(_Name(text, anchors[tried], **LOOK | look))


class _Name(Annotation):
    """It is placed as it is drawn, since only then are the panel's size and limits known.

    It lies inside the panel, off all earlier names, and over as few drawn points as it can.
    Where there is no such place it is left out.
    """

    def __init__(self, text: str, anchors: np.ndarray, **look: Any) -> None:
        super().__init__(
            text, anchors[0], (0, 0), textcoords="offset pixels", annotation_clip=False, **look
        )
        self.set(transform=IdentityTransform(), in_layout=False)
        self._anchors = anchors
        self.box: np.ndarray | None = None  # (2, 2): its corners in pixels, once it has a place

    def draw(self, renderer: RendererBase) -> None:
        panel: Any = self.axes
        gap: Any = renderer.points_to_pixels(GAP_PT)
        half = (self.get_window_extent(renderer).size + gap) / 2
        offsets = SIDES * (half + gap / 2)
        centres = (panel.transData.transform(self._anchors)[:, None] + offsets).reshape(-1, 2)
        low, high = centres - half, centres + half

        is_free = ((low >= panel.bbox.min) & (high <= panel.bbox.max)).all(axis=1)
        for other in panel.texts[: list(panel.texts).index(self)]:
            if (box := getattr(other, "box", None)) is not None:
                is_free &= ((high <= box[0]) | (low >= box[1])).any(axis=1)
        self.box = None
        if is_free.any():
            drawn = _drawn_points(panel)[:, None]
            covered = ((drawn > low) & (drawn < high)).all(axis=-1).sum(axis=0)
            best = int(np.where(is_free, covered, np.inf).argmin())
            anchor, side = divmod(best, len(SIDES))
            self.xy, self.xyann = self._anchors[anchor], offsets[side]
            self.box = np.array([low[best], high[best]])
            super().draw(renderer)


def _drawn_points(panel: Axes) -> np.ndarray:
    """(point, 2), in pixels."""
    lines = []
    for line in panel.lines:
        path = line.get_path()
        if len(path) > 1 and line.get_linestyle() != "None":
            path = path.interpolated(1 + LINE_POINTS // len(path))
        lines.append(line.get_transform().transform(path.vertices))
    dots = [x.get_offset_transform().transform(x.get_offsets()) for x in panel.collections]
    points = np.vstack([np.zeros((0, 2)), *lines, *dots])
    return points[:: 1 + len(points) // DRAWN_POINTS]
