"""A scene's sketch: walls, bodies and rays from above, the ground, and the radio's flaws."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from jcas.figures.catalogue import Drawing
from jcas.figures.labels import setting_label
from jcas.figures.names import add_name
from jcas.figures.plane import Plane, draw_truth
from jcas.figures.plotted import keep
from jcas.figures.results import StudyResults
from jcas.figures.style import (
    CHARACTERS_AN_INCH,
    DARK,
    LIGHT,
    PAGE_WIDTH_IN,
    PALETTE,
    WIDTHS_IN,
    new_figure,
    printable,
    shared_legend,
)
from jcas.radio.link import Link
from jcas.study.sketch import Sketch

Painter = Callable[[Axes, Sketch], None]
# By kind, the lowest first: a label, a marker and a colour.
RAYS = {
    "static": ("Static ray", "s", "0.75"),
    "sway": ("Swaying clutter", "^", LIGHT["green"]),
    "diffuse": ("Diffuse ray", "o", LIGHT["cyan"]),
    "wall": ("Mirrored by a wall", "D", DARK["red"]),
    "ground": ("Mirrored by the ground", "v", DARK["yellow"]),
    "straight": ("Direct echo", "o", DARK["blue"]),
}
RAY_DEPTH_DB = 40  # over which a ray's marker shrinks
RAY_AREAS = 3, 36  # in pt²
WALL: dict[str, Any] = {"color": "0.45", "lw": 3, "solid_capstyle": "butt", "zorder": 1.8}
NAMED_TARGETS = 20
WALL_ANCHORS = 11
DEGREES_A_DB = math.degrees(math.log(10) / 20)


def scenes(results: StudyResults, _: Drawing) -> Figure:
    """The panels of every sketched point, in rows."""
    sketches, is_narrow = results.sketches, results.asked.width == "column"
    shown = [(n, x, each) for n, x in sketches.items() for each in painters(x).items()]
    cells: list[int] = list(range(len(shown)))  # the panel in each cell of the grid
    if len(sketches) == 1 and shown[0][1].rays and len(shown) > 2 and not is_narrow:
        cells[:3] = 0, 0, 1, 0, 0, 2  # a lone scene's view from above takes four
    columns = 1 if is_narrow else min(len(cells), 3 + (len(cells) > 9))
    rows = math.ceil(len(cells) / columns)
    cells += [-1] * (rows * columns - len(cells))
    width_in = WIDTHS_IN.get(results.asked.width, PAGE_WIDTH_IN * max(columns / 3, 0.7))
    figure = new_figure(width_in, rows * min(width_in / columns, 3.2) + 0.6)
    layout: Any = np.reshape(cells, (rows, columns)).tolist()
    panels = figure.subplot_mosaic(layout, empty_sentinel=-1)
    for index, (number, sketch, (subject, paint)) in enumerate(shown):
        panel = panels[index]
        panel.set_label(f"at {number}" * (len(sketches) > 1))
        paint(panel, sketch)
        lines = [*(setting_label(*each) for each in results.point(number).items()), subject]
        characters = int(CHARACTERS_AN_INCH * width_in / columns) - 8
        panel.set_title("\n".join(printable(line, characters) for line in lines))
    shared_legend(figure, panels.values())
    return figure


def painters(sketch: Sketch, from_above: bool = True) -> dict[str, Painter]:
    """By title, the panels that a sketch has something for."""
    at = f"at {sketch.time_s:.3g} s"
    panels: dict[str, tuple[Painter, Any]] = {
        f"From above {at}": (_from_above, from_above and sketch.rays),
        f"The rays {at}": (_range_and_velocity, sketch.rays),
        "From the side": (_from_the_side, sketch.ground),
        "Each antenna's gain": (_gains, sketch.gains),
        "The noise": (_noise, sketch.noise),
    }
    return {title: paint for title, (paint, content) in panels.items() if content}


def draw_surroundings(panel: Axes, sketch: Sketch, with_rays: bool = True) -> None:
    """On a plot of the plane. A wall, which may be very long, does not widen the view."""
    for (name, ends_m), nearest_m in zip(sketch.walls_m.items(), _nearest(sketch), strict=True):
        panel.add_artist(Line2D(*np.transpose(ends_m), **WALL))
        panel.update_datalim([nearest_m])
        along_m = np.linspace(*ends_m, WALL_ANCHORS)
        add_name(panel, printable(name), np.vstack([nearest_m, along_m]), color=WALL["color"])
        panel.plot([], [], label="Wall", **WALL)
    if sketch.parts_m:
        panel.plot(*np.transpose(sketch.parts_m), "k.", ms=2.5, zorder=4, label="A body's points")
    for group, path_m in list(zip(sketch.groups, sketch.paths_m, strict=True))[:NAMED_TARGETS]:
        if group and path_m:
            add_name(panel, printable(group), np.array(path_m), fontstyle="italic")
    if with_rays:
        link = Link.from_transmitter(sketch.transmitter_m)
        _draw_rays(panel, sketch, lambda state: link.position(state, or_receiver=True))


def landmarks(sketch: Sketch) -> np.ndarray:
    """(point, 2): what a view should take in, beside the paths."""
    return np.reshape([*sketch.parts_m, *_nearest(sketch)], (-1, 2))


def _nearest(sketch: Sketch) -> Iterator[Any]:
    """Each wall's point that is nearest to the middle of the paths."""
    middle_m = np.mean([point for path_m in sketch.paths_m for point in path_m] or [(0, 0)], axis=0)
    for start_m, end_m in map(np.array, sketch.walls_m.values()):
        along_m = end_m - start_m
        share = np.clip((middle_m - start_m) @ along_m / (along_m @ along_m), 0, 1)
        yield start_m + share * along_m


def _draw_rays(panel: Axes, sketch: Sketch, place: Callable[[np.ndarray], np.ndarray]) -> None:
    """The stronger a ray, the larger its marker."""
    peak_db = max((ray[3] for ray in sketch.rays.get("straight", ())), default=0)
    for kind, (label, marker, colour) in RAYS.items():
        if len(rays := np.array(sketch.rays.get(kind, []))):
            areas = np.interp(rays[:, 3] - peak_db, (-RAY_DEPTH_DB, 0), RAY_AREAS)
            look: dict[str, Any] = {"fc": "none", "ec": colour, "lw": 0.7, "zorder": 3.5}
            x, y = place(rays[:, :3]).T
            panel.scatter(x, y, areas, marker=marker, label=label, **look)


def _from_above(panel: Axes, sketch: Sketch) -> None:
    plane = Plane(Link.from_transmitter(sketch.transmitter_m))
    plane.draw(panel, None, stations=True)
    for path_m in filter(None, sketch.paths_m):
        draw_truth(panel, np.array(path_m))
    draw_surroundings(panel, sketch)
    panel.set(xlabel=plane.labels[0], ylabel=plane.labels[1])


def _range_and_velocity(panel: Axes, sketch: Sketch) -> None:
    _draw_rays(panel, sketch, lambda state: state[:, 1::-1])
    for kind, rays in sketch.rays.items():
        names = "range_m", "velocity_mps", "angle_rad", "power_db"
        keep(panel, {f"{kind} {x}": y for x, y in zip(names, np.transpose(rays), strict=True)})
    panel.set(xlabel="Velocity (m/s)", ylabel="Range (m)")


def _from_the_side(panel: Axes, sketch: Sketch) -> None:
    """The two ways from each target to the receiver."""
    assert sketch.ground
    height_m = sketch.ground.height_m
    for away_m in sketch.ground.distances_m:
        panel.plot([0, away_m], [height_m] * 2, color=RAYS["straight"][2], lw=0.7)
        panel.plot([0, away_m / 2, away_m], [height_m, 0, height_m], c=RAYS["ground"][2], lw=0.7)
        panel.plot(away_m, height_m, "ko")
    panel.plot(0, height_m, "k^", ms=7)
    panel.axhline(0, **WALL | {"color": LIGHT["brown"]}, label="Ground")
    panel.set(xlabel="Distance from the receiver (m)", ylabel="Height (m)")


def _gains(panel: Axes, sketch: Sketch) -> None:
    """Level and phase share an axis, in a scale at which they distort an echo alike."""
    assert sketch.gains
    frequency_hz, gain_db, phase_deg = map(np.array, sketch.gains)
    keep(panel, {"frequency_hz": frequency_hz})
    for antenna, (level, phase) in enumerate(zip(gain_db, phase_deg, strict=True)):
        look: dict[str, Any] = {"color": PALETTE[antenna % len(PALETTE)], "lw": 0.7}
        panel.plot(frequency_hz / 1e6, level, **look)
        panel.plot(frequency_hz / 1e6, phase / DEGREES_A_DB, ":", **look)
        keep(panel, {f"gain_db {antenna}": level, f"phase_deg {antenna}": phase})
    scales: Any = (lambda db: db * DEGREES_A_DB), (lambda deg: deg / DEGREES_A_DB)
    panel.secondary_yaxis("right", functions=scales).set_ylabel("Phase (°), dotted")
    panel.set(xlabel="From the carrier (MHz)", ylabel="Gain (dB)")


def _noise(panel: Axes, sketch: Sketch) -> None:
    range_m, noise_db = np.transpose(sketch.noise)
    keep(panel, {"range_m": range_m, "noise_db": noise_db})
    panel.plot(range_m, noise_db, "k")
    panel.set(
        xlabel="Range (m)", ylabel="Over a perfect radio's (dB)", ylim=(0, 1.1 * noise_db.max())
    )
