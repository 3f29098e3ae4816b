"""The Python names of the second release, used as its manual describes them."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from release.program import COLUMNS, RADIO, echo, stored, write

import jcas

ADDED = stored("v0_2/added.yaml")
STATES = COLUMNS[:3]
PAIR = {
    "frames": 4,
    "snr_db": 10,
    "targets": 2,
    "radio": RADIO | {"frame_period_s": 0.02},
    "scene": {"paths": "pair", "range_separation_m": 20, "angle_separation_deg": 10},
}
OWN_METHOD = """
import jcas

NEEDS = ["antenna_rdms", "channels"]

def track(frames, start):
    for frame in frames:
        assert frame.antenna_rdms.shape == (1, 4, *frame.rdm.shape[1:])
        peak = jcas.fft_map(frame.channels[0, 0].T, frame.radio).peak()
        yield jcas.Estimate(jcas.gridless_estimate(frame).state * (0, 0, 1) + (*peak, 0))
"""


@pytest.fixture(scope="module")
def pair():
    return jcas.simulate(**PAIR)


def true_state(simulation):
    """(target, 3) in the first frame."""
    return simulation.truth[STATES].isel(frame=0).to_dataarray().values.T * (1, 1, np.pi / 180)


def test_a_radio_takes_a_spacing_a_prefix_in_seconds_and_a_transmitter():
    radio = jcas.Radio(
        subcarriers=100, subcarrier_spacing_hz=1e5, cyclic_prefix_s=1e-6, transmitter_m=(3, 4)
    )
    assert (radio.bandwidth_hz, radio.cyclic_prefix, radio.transmitter_m) == (1e7, 10, (3, 4))
    short = {"subcarriers": 1024, "spacing_hz": "30 kHz", "cyclic_prefix": "2.3 us"}
    radio = jcas.simulate(frames=1, radio=short).frames[0].radio
    assert (radio.bandwidth_hz, radio.cyclic_prefix) == (1024 * 30e3, 71)


@pytest.mark.parametrize("method", ADDED["methods"])
def test_every_method_finds_both_of_a_pair(pair, method):
    track = jcas.track(pair, method=method)
    is_tracker = method.endswith(("_kalman", "_smoother"))
    assert track["range_m"].dims == ("frame", "track" if is_tracker else "detection")
    assert pair.truth["range_m"].dims == ("frame", "target")
    assert {*COLUMNS, "x_m", "y_m", "range_map_db", "velocity_map_db"} <= set(track.variables)
    for target in pair.truth["range_m"].values[-1]:
        assert abs(track["range_m"].isel(frame=-1) - target).min() < 0.5


def test_the_plot_shows_each_track_and_the_plane(pair):
    tracks = jcas.track(pair, method="multi_kalman")
    assert tracks["detected"].sum("track").values.tolist() == [2] * 4
    both, first = (jcas.plot_track(x, pair.truth) for x in (tracks, tracks.isel(track=0)))
    assert len(both.axes[0].get_children()) > len(first.axes[0].get_children())
    single = jcas.Radio(**RADIO, antennas=1)
    without_angles = jcas.track(echo(single, 40, 20).T[None], single)
    assert len(both.axes) > len(jcas.plot_track(without_angles).axes)


def test_the_echoes_of_a_frame(pair):
    frame = pair.frames[0]
    found = jcas.multi_estimate(frame=frame)
    assert isinstance(found, jcas.Targets)
    order = np.argsort(found.state[0, :, 0])[:2]
    np.testing.assert_allclose(found.state[0, order], true_state(pair), atol=0.1)
    assert (found.variance[0, order] > 0).all()
    assert (found.identity, found.overflow.tolist()) == (None, [False])

    stated = jcas.multi_estimate(frame, 1e-3, 32, 0)
    np.testing.assert_array_equal(stated.state, found.state)
    assert jcas.multi_estimate(frame, max_echoes=1).overflow.tolist() == [True]


def count(targets):
    return np.isfinite(targets.state[..., 0]).sum()


def test_the_thresholds_for_further_echoes():
    noise = jcas.simulate(frames=4, targets=0, radio=RADIO).frames
    assert sum(count(jcas.multi_estimate(x)) for x in noise) == 0
    assert sum(count(jcas.multi_estimate(x, false_alarm_rate=0.99)) for x in noise) > 0

    flawed = {"engine": "waveform", "impairments": {"antenna_phase_error_deg": 4}}
    (frame,) = jcas.simulate(frames=1, snr_db=10, radio=RADIO, **flawed).frames
    assert count(jcas.multi_estimate(frame)) == 1
    assert count(jcas.multi_estimate(frame, antenna_error=0.1)) == 1


def followed(tracker, frames, ranges_m):
    """The tracks after the last frame, of still targets at these ranges in each."""
    for frame, each in zip(frames, ranges_m, strict=False):
        state = np.array([[(x, 0, 0) for x in each]], float)
        tracks = tracker.update(frame=frame, detections=jcas.Targets(state, 1e-4 + 0 * state))
    return tracks


def test_a_tracker_follows_detections(pair):
    tracks = followed(jcas.Tracker(), pair.frames, [(30, 34), (34, 30), (30, 34)])
    assert isinstance(tracks, jcas.Targets)
    np.testing.assert_allclose(tracks.state, [[(30, 0, 0), (34, 0, 0)]], atol=0.01)
    assert (tracks.identity.tolist(), tracks.detected.tolist()) == ([[0, 1]], [[True, True]])
    assert count(followed(jcas.Tracker(body_size_m=5), pair.frames, [(30, 34)] * 3)) == 1

    started = followed(jcas.Tracker(start=np.array([[50.0, 0, 0]])), pair.frames, [(30,)])
    assert started.state[0, :, 0] == pytest.approx([50])

    merging = [(30, 34)] * 3 + [(32,)]
    assert followed(jcas.Tracker(resolution_cells=1.5), pair.frames, merging).detected.sum() == 2
    assert followed(jcas.Tracker(), pair.frames, merging).detected.sum() < 2


def test_a_function_of_a_frame_is_a_method(pair):
    def halved(frame):
        return jcas.Estimate(jcas.gridless_estimate(frame).state / 2)

    whole = jcas.track(pair, method="gridless")
    np.testing.assert_allclose(jcas.track(pair, method=halved)["range_m"], whole["range_m"] / 2)


def test_a_generator_of_targets_is_a_method(pair):
    def track(frames, start):
        state = np.array([[(10, 1, 0), (np.nan,) * 3, (20, 2, np.pi / 6)]])
        for _ in frames:
            yield jcas.Targets(
                state=state,
                variance=np.full((1, 3, 3), 4.0),
                identity=np.array([[7, 0, 9]]),
                detected=np.array([[True, False, False]]),
                overflow=np.array([True]),
            )

    last = jcas.track(pair, method=track).isel(frame=-1)
    expected = {"track": [7, 9], "range_m": [10, 20], "range_std_m": [2, 2], "detected": [1, 0]}
    expected |= {"x_m": [0, 10], "y_m": [10, 300**0.5]}
    for name, values in expected.items():
        assert last[name].values.astype(float) == pytest.approx(values), name
    assert last["overflow"].all()


def test_a_method_names_what_it_needs():
    Path("mine.py").write_text(OWN_METHOD)
    simulation = jcas.simulate(frames=2, engine="waveform", radio=RADIO, methods=["mine.py"])
    track = jcas.track(simulation, method=Path("mine.py"))
    assert abs(track["range_m"] - simulation.truth["range_m"]).max() < 3.1

    def sizes(frame):
        return jcas.Estimate(np.array([[*frame.channels.shape[2:], 0.0]]))

    sizes.NEEDS = "channels"
    assert jcas.track(simulation, method=sizes)["range_m"].values.tolist() == [33, 33]


def test_select_takes_a_method_and_a_key_with_a_dot():
    axes = {"radio.antennas": [4, 8], "method": ["rdm", "zp"]}
    data = xr.DataArray([[1, 2], [3, 4]], axes, list(axes))
    assert jcas.select(data, {"radio.antennas": 8}, method="zp").item() == 4
    assert jcas.select(data.to_dataset(name="x"), method="rdm")["x"].values.tolist() == [1, 3]


def test_many_trajectories_come_as_arrays():
    keys = PAIR | {"engine": "waveform", "frames": 2}
    data = jcas.simulate_many(trajectories=2, arrays=["rdm", "antenna_rdms", "channels"], **keys)
    assert {name: x.dims[2:] for name, x in data.items()}.items() >= {
        "rdm": ("range", "velocity"),
        "antenna_rdms": ("antenna", "range", "velocity"),
        "channels": ("antenna", "symbol", "subcarrier"),
    }.items()
    assert {x.dims[:2] for x in data.values()} == {("trajectory", "frame")}

    first, simulation = data.sel(trajectory=0), jcas.simulate(**keys)
    for name in ("rdm", "antenna_rdms", "covariance", "beam_angle_rad"):
        expected = [getattr(frame, name)[0] for frame in simulation.frames]
        np.testing.assert_allclose(first[name], expected, atol=1e-5)
    for name in STATES:
        assert first[f"true_{name}"].dims == ("frame", "target")
        np.testing.assert_allclose(first[f"true_{name}"], simulation.truth[name])
    np.testing.assert_array_equal(data["range"], simulation.frames[0].grid.range.values)


def test_batches_hold_the_same_draws_of_a_studys_point():
    write("s.yaml", {"trajectories": 17, "frames": 9, "radio": RADIO, "sweep": {"seed": [3, 4]}})
    whole = jcas.simulate_many(study="s.yaml", point={"seed": 4}, frames=1)
    assert (whole.sizes["frame"], "rdm" in whole, "antenna_rdms" in whole) == (1, True, False)
    assert whole.equals(jcas.simulate_many(trajectories=17, frames=1, radio=RADIO, seed=4))

    batches = list(jcas.simulate_batches(study="s.yaml", point={"seed": 4}, frames=1))
    assert [x.sizes["trajectory"] for x in batches] == [16, 1]
    xr.testing.assert_allclose(xr.concat(batches, "trajectory"), whole, atol=1e-5)
    batch = next(jcas.simulate_batches(frames=1, batch_size=2, arrays="antenna_rdms"))
    assert batch["antenna_rdms"].shape[:3] == (2, 1, 4)


def test_too_large_a_result_is_refused():
    with pytest.raises(jcas.InputError, match="max_gb"):
        jcas.simulate_many(trajectories=2, frames=2, max_gb=1e-6)
    with pytest.raises(jcas.InputError, match="max_gb"):
        next(jcas.simulate_batches(trajectories=2, frames=2, max_gb=1e-6))
