"""What seaborn draws lies where the numbers say, and leaves a caller's Matplotlib alone."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import jcas
from jcas.figures.maps import DEPTH_DB, Scale, draw_map
from jcas.figures.plane import Plane
from jcas.figures.reports import draw_tracks
from jcas.figures.style import PALETTE, new_figure

pytestmark = pytest.mark.filterwarnings("error")


def test_a_map_has_each_sample_in_its_place_and_is_blank_in_a_gap():
    time_s, range_m = np.array([0, 1, 2.2, 7, 8]), np.array([10.0, 13, 16])
    power_db = np.random.default_rng(0).uniform(-DEPTH_DB, 0, (3, 5))
    power_db[0, 0] = -np.inf
    draw_map(panel := new_figure(3, 3).subplots(), time_s, range_m, power_db, Scale("mako"))

    (mesh,) = panel.collections
    corners, shades = mesh.get_coordinates(), mesh.norm(mesh.get_array())
    np.testing.assert_allclose(corners[:, 0, 1], [8.5, 11.5, 14.5, 17.5])
    np.testing.assert_allclose(corners[0, :, 0], [-0.55, 0.5, 1.6, 2.75, 6.45, 7.5, 8.55])
    assert shades.mask.tolist() == [[False, False, False, True, False, False]] * 3
    expected = np.maximum(1 + power_db / DEPTH_DB, 0)
    np.testing.assert_allclose(np.delete(shades.data, 3, axis=1), expected, atol=1e-6)


@pytest.mark.parametrize(("count", "named", "numbered"), [(len(PALETTE),) * 3, (50, 0, 20)])
def test_every_track_is_drawn_and_few_are_named(count, named, numbered):
    identity, panel = np.arange(count), new_figure(3, 3).subplots()
    data = xr.Dataset(dict.fromkeys(("time_s", "range_m", "identity"), ("frame", identity)))
    draw_tracks(panel, Plane(None).reports(data), str)
    assert sorted(np.concatenate([line.get_xdata() for line in panel.lines])) == list(identity)
    assert (len(panel.get_legend_handles_labels()[1]), len(panel.texts)) == (named, numbered)


def test_plot_track_leaves_the_callers_settings_and_figures_alone():
    values = {"time_s": [0, 1], "range_m": [5, 6], "velocity_mps": [0, 1], "angle_deg": [30, 30]}
    track = xr.Dataset({name: ("frame", x) for name, x in (values | {"detected": [1, 1]}).items()})
    for axis in ("range", "velocity"):
        track[f"{axis}_map_db"] = xr.DataArray(np.eye(2, 8), dims=("frame", axis))

    def state():
        return mpl.rcParams.copy(), mpl.colors.to_rgb("k"), plt.get_fignums()

    with mpl.rc_context({"font.size": 20, "backend": "agg"}):
        before = state()
        figure = jcas.plot_track(track)
        assert state() == before
    (plane,) = (panel for panel in figure.axes if panel.get_label() == "plane")
    np.testing.assert_allclose(plane.lines[0].get_xydata(), np.outer([5, 6], [0.5, 0.75**0.5]))
