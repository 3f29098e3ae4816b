"""Figures of one trajectory: the scenario, and an RDM beside its CZT zoom."""

import json

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jcas.detection.spectrogram import noise_level
from jcas.figures.catalogue import Drawing
from jcas.figures.labels import point_title
from jcas.figures.maps import DEPTHS_DB, OVER_NOISE, Scale, add_colour_bar, draw_map
from jcas.figures.panels import two_panels
from jcas.figures.plane import Plane
from jcas.figures.plotted import keep
from jcas.figures.results import StudyResults
from jcas.figures.scene import draw_surroundings
from jcas.figures.style import LIGHT, add_title, method_styles, shared_legend
from jcas.radio.link import Link
from jcas.receiver.rdm.interpolation import interpolation_matrix
from jcas.study.schema import Study

CLOSE_UP_FRAMES = 9
ZOOM_CELLS = (2.5, 5)  # shown either side of the peak, in range and in velocity
MAP_COLOURS = "mako"
UNDER_NOISE_DB = 10  # so that the noise shows, and a faint echo beside it
LEAST_NOISE = 1e-10  # of the peak's power, for a map without any


def scenario(results: StudyResults, drawing: Drawing) -> Figure:
    example = results.example.sel(start=drawing.start)
    plane = plane_of(example)
    truth = plane.points(example, "true_")
    first = max(0, (len(truth) - CLOSE_UP_FRAMES) // 2)
    close = slice(first, first + CLOSE_UP_FRAMES)

    figure, (whole, close_up) = two_panels(results.asked.width, 3.6)
    paths = {"true": truth} | {x: plane.points(example.sel({"method": x})) for x in results.labels}
    for name, path in paths.items():
        columns = zip(plane.names, path.reshape(-1, 2).T, strict=True)
        keep(figure, {f"{name} {axis}": values for axis, values in columns})
    for panel, frames in ((whole, slice(None)), (close_up, close)):
        plane.draw(panel, truth[frames], stations=panel is whole, marker="+" * (panel is close_up))
        panel.set(xlabel=plane.labels[0], ylabel=plane.labels[1])
        for name, style in method_styles(results.labels).items():
            estimated = paths[name][frames].reshape(-1, 2)
            # The native RDM's few points would be buried under the others.
            zorder = 4 if name == "rdm" else 2
            size = style["markersize"] * (0.6 if panel is whole and name != "rdm" else 1.3)
            style.update(markersize=size, linestyle="", zorder=zorder)
            panel.plot(*estimated.T, **style)
    if sketch := results.sketches.get(results.outline.shown_point):
        draw_surroundings(whole, sketch)
    whole.set_title("The whole path")
    close_up.set_title(f"Frames {first} to {first + len(truth[close]) - 1}")
    subject = f"The first trajectory, {drawing.start} start"
    add_title(figure, point_title(subject, results.shown_point))
    shared_legend(figure, [whole, close_up])
    return figure


def rdm_zoom(results: StudyResults, _: Drawing) -> Figure:
    study = Study.model_validate_json(results.example.attrs["parameters"])
    rdm = results.example["rdm"].values
    ranges, velocities = study.grid.range, study.grid.velocity
    native = rdm[ranges.bins(), velocities.bins()]
    native_m, native_mps = ranges.values[ranges.bins()], velocities.values[velocities.bins()]

    row, column = np.unravel_index(np.abs(native).argmax(), native.shape)
    step_cells = np.clip(study.czt_window_cells / study.n_czt, 1 / 128, 1)
    steps = int(ZOOM_CELLS[0] / step_cells)
    zoom_m = native_m[row] + np.arange(-steps, steps + 1) * step_cells * ranges.cell
    zoom_m = zoom_m[(zoom_m >= ranges.values[1]) & (zoom_m <= ranges.values[-2])]
    columns = np.arange(velocities.count)[velocities.czt_bins]
    offsets = np.abs(velocities.values[columns] - native_mps[column])
    columns = columns[offsets <= ZOOM_CELLS[1] * velocities.cell]
    zoom = interpolation_matrix(ranges, zoom_m) @ rdm[:, columns]

    figure, panels = two_panels(results.asked.width, 3.0)
    peak = np.abs(rdm).max()
    scale, peak_db = Scale(MAP_COLOURS), 0
    # A lone point shows its sidelobes. Any other scene may hold echoes far below its strongest.
    if study.targets != 1 or not results.outline.is_ideal:
        peak_db = -10 * np.log10(max(noise_level(np.abs(rdm / peak) ** 2), LEAST_NOISE))
        scale = Scale(MAP_COLOURS, -UNDER_NOISE_DB, max(peak_db, DEPTHS_DB[0]), OVER_NOISE)
    maps = {
        "Native RDM": (native, native_m, native_mps),
        "CZT zoom": (zoom, zoom_m, velocities.values[columns]),
    }
    for panel, (title, (values, range_m, velocity_mps)) in zip(panels, maps.items(), strict=True):
        power_db = 20 * np.log10(np.maximum(np.abs(values / peak), 1e-9))
        draw_map(panel, velocity_mps, range_m, power_db + peak_db, scale)
        _describe_map(panel, power_db, range_m, velocity_mps, title)
    first = results.example.isel(frame=0)
    for panel in panels if results.outline.has_target else ():
        point = first["true_velocity_mps"], first["true_range_m"]
        panel.plot(*point, "+", color=LIGHT["red"], ms=7, mew=1.2, label="Truth")
    add_colour_bar(panels, scale)
    shared_legend(figure, panels)
    return figure


def plane_of(example: xr.Dataset) -> Plane:
    if example["true_angle_rad"].count() < example["true_range_m"].count():
        return Plane(None)  # a recording's truth may have no angles
    radio = json.loads(example.attrs["parameters"])["radio"]
    return Plane(Link.from_transmitter(radio.get("transmitter_m")))


def _describe_map(
    panel: Axes, power_db: np.ndarray, range_m: np.ndarray, velocity_mps: np.ndarray, title: str
) -> None:
    cells = zip(("velocity_mps", "range_m"), np.meshgrid(velocity_mps, range_m), strict=True)
    columns = dict(cells) | {"power_db": power_db}
    keep(panel, {f"{title.lower()} {name}": values for name, values in columns.items()})
    row, column = np.unravel_index(power_db.argmax(), power_db.shape)
    peak = velocity_mps[column], range_m[row]
    panel.plot(*peak, "ko", mfc="none", mew=0.8, ms=5, label="Strongest bin")
    panel.set(xlabel="Velocity (m/s)", ylabel="Range (m)", title=title)
