"""A plot of tracks shows what is needed to judge them, whatever else the recording held."""

from itertools import combinations

import numpy as np
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from studies import figure_of
from support import array_channels

import jcas
from jcas.figures.names import add_name
from jcas.figures.style import new_figure

pytestmark = pytest.mark.filterwarnings("error")
FRAMES = 40
TIME_S = np.arange(FRAMES) * 0.1
WALK_M = 2 + 0.1 * TIME_S


def tracks(*ranges_m, **variables):
    """As `jcas.track` returns them, on a map of noise that reaches to 30 m."""
    range_m = np.column_stack(ranges_m)
    columns = {"range_m": range_m, "velocity_mps": 0 * range_m, "range_std_m": 0.05 + 0 * range_m}
    columns |= {"detected": np.isfinite(range_m)} | variables
    data = {name: (("frame", "track"), values) for name, values in columns.items()}
    data["range_map_db"] = ("frame", "range"), np.zeros((FRAMES, 300))
    axes = {"track": 7 + np.arange(len(ranges_m)), "range": np.arange(300) * 0.1}
    return xr.Dataset(data, axes | {"time_s": ("frame", TIME_S)})


def line(panel, label):
    return next(x for x in panel.lines if x.get_label() == label)


@pytest.mark.parametrize("passing_frames", [1, 8])
def test_the_map_is_in_decibels_over_the_noise_though_someone_passes_close_by(passing_frames):
    radio = jcas.Radio(subcarriers=64, symbols=32, antennas=1, bandwidth_hz=200e6, carrier_hz=28e9)
    noise = np.random.default_rng(0).normal(size=(20, 1, 32, 128)).view(complex) / np.sqrt(2)
    channels = noise + 0.25 * array_channels(radio, 20 * radio.range_cell_m, 0, 0)
    channels[:passing_frames] += 100 * array_channels(radio, 3, 0, 0)
    keys = {"gate": {"range_m": (0, 22), "velocity_mps": (-2e3, 2e3)}}
    track = jcas.track(channels, radio, method="gridless", receiver={"clutter": "none"}, **keys)
    assert track.attrs["noise_db"] == pytest.approx(-10 * np.log10(64 * 32), abs=1.5)

    panel = jcas.plot_track(track).axes[0]
    shades = panel.collections[0].norm(panel.collections[0].get_array())[:, passing_frames:]
    assert shades.max(axis=0).min() > 0.5 > 0.15 > np.ma.median(shades)
    assert line(panel, "Detections").get_linestyle() == "None"


def test_the_view_fits_a_lasting_track_and_shows_that_there_is_more():
    brief_m = np.where(np.isin(np.arange(FRAMES), (5, 6)), 25, np.nan)
    panel = jcas.plot_track(tracks(WALK_M, brief_m)).axes[0]
    low, high = panel.get_ylim()
    assert 1 < low < 2 < 2.4 < high < 3.5
    np.testing.assert_allclose(line(panel, "Out of view").get_xydata(), [(0.5, high), (0.6, high)])
    (strip,) = panel.child_axes
    assert strip.get_ylim()[1] > 29 and strip.lines[0].get_ydata().max() == 25

    both = jcas.plot_track(tracks(WALK_M, WALK_M + 20)).axes[0]
    assert both.get_ylim()[1] > 22.4 and not both.child_axes


def test_a_track_is_a_named_line_in_its_band_and_dotted_where_it_coasts():
    range_m, detected = WALK_M.copy(), np.ones((FRAMES, 1), bool)
    range_m[30:33], detected[10:13] = np.nan, False
    panel = jcas.plot_track(tracks(range_m, detected=detected)).axes[0]
    assert [x.get_text() for x in panel.texts] == ["Track 7"]
    solid, dotted = panel.lines[:2]
    expected = [*TIME_S[:10], np.nan, *TIME_S[13:30], np.nan, *TIME_S[33:]]
    np.testing.assert_array_equal(solid.get_xdata(), expected)
    np.testing.assert_array_equal(dotted.get_xdata(), TIME_S[9:14])
    assert dotted.is_dashed() and not solid.is_dashed()

    band = panel.patches[0].get_path()
    probes = [(2.03, 0.095), (2.03, -0.095), (2.03, 0.101), (2.03, -0.101), (3.1, 0)]
    inside = [band.contains_point((t, 2 + 0.1 * t + off)) for t, off in probes]
    assert inside == [True, True, False, False, False]


def test_a_reflection_is_drawn_apart_and_has_no_name():
    reflection = np.tile([False, True], (FRAMES, 1))
    panel = jcas.plot_track(tracks(WALK_M, WALK_M + 1, reflection=reflection)).axes[0]
    np.testing.assert_allclose(line(panel, "Reflection").get_ydata(), WALK_M + 1)
    assert [x.get_text() for x in panel.texts] == ["Track 7"]


def test_names_keep_off_each_other_and_inside_the_panel():
    panel = (figure := new_figure(3, 3)).subplots()
    for name in ("people", "people", "facade", "cars"):
        add_name(panel, name, np.array([[0.5, 0.5]]))
    add_name(panel, "in the corner", np.array([[5.0, 5], [1, 1]]))
    FigureCanvasAgg(figure).draw()
    boxes = [x.get_window_extent() for x in panel.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(panel.bbox.count_contains(x.corners()) == 4 for x in boxes)


@pytest.mark.parametrize(("targets", "low_db"), [(1, -40), (2, -10)])
def test_a_studys_map_starts_at_the_noise_unless_it_is_of_a_lone_point(scored, targets, low_db):
    results = scored(methods=["rdm"], trajectories=1, targets=targets, snr_db=10)
    assert figure_of(results, "rdm_zoom").axes[-1].get_ylim()[0] == low_db
