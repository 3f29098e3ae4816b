import numpy as np
import pytest
from support import paths

from jcas import InputError
from jcas.files.text.paths import read_paths
from jcas.radio.link import Link
from jcas.study.schema import Study

TIME_S = np.arange(0, 5, 0.1)
CIRCLE = np.column_stack([TIME_S, 100 + 4 * np.cos(TIME_S), 200 + 4 * np.sin(TIME_S)])
CLEAN = "time,x,y,id\n0,1.5,20,a\n0.5,2.25,21,a\n0,-3,10,b\n1,-4.125,11,b\n"


def drawn(table=(CIRCLE,), frames=40, **keys):
    return paths(
        Study(trajectories=5, frames=frames, trajectory={"model": "file"} | keys), table=table
    )


def test_a_path_is_seen_from_the_stated_base_station():
    truth = drawn(base_station_m=(70, 200), facing_deg=90)
    np.testing.assert_allclose(
        np.linalg.norm(Link().position(truth.state) - (0, 30), axis=-1), 4, rtol=1e-4
    )
    # Facing +x, the table's +y is to the left, so a left-hand turn stays one.
    x, y = np.moveaxis(Link().position(truth.state) - (0, 30), -1, 0)
    turn_rate = (
        np.diff(np.unwrap(np.arctan2(y, x), axis=0), axis=0) / np.diff(truth.time_s)[:, None]
    )
    np.testing.assert_allclose(turn_rate, 1, rtol=1e-3)


def test_random_placement_keeps_the_shape_and_the_velocity_consistent():
    truth = drawn()
    speed_mps = (
        np.linalg.norm(np.diff(Link().position(truth.state), axis=0), axis=-1) / truth.time_s[1]
    )
    np.testing.assert_allclose(speed_mps, 4, rtol=1e-3)
    closing_mps = -np.gradient(truth.state[..., 0], truth.time_s, axis=0)
    np.testing.assert_allclose(closing_mps[1:-1], truth.state[1:-1, :, 1], atol=0.01)
    assert np.ptp(truth.state[0, :, 0]) > 5


def test_smoothing_calms_a_noisy_table():
    noisy = CIRCLE + np.random.default_rng(0).normal(size=CIRCLE.shape) * (0, 0.05, 0.05)
    rough, calm = (
        np.diff(drawn([noisy], smoothing_s=x).state[..., 1], axis=0).std() for x in (0, 0.2)
    )
    assert calm < rough / 3


def test_paths_shorter_than_the_run_are_refused():
    with pytest.raises(InputError, match=r"the longest lasts 4\.9 s"):
        drawn(frames=500)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "paths.csv").write_bytes(text.encode(encoding))
        return [path.rows.tolist() for path in read_paths(tmp_path / "paths.csv")]

    return read


@pytest.mark.parametrize(
    "text",
    [
        "\ufeff" + CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        "# " + CLEAN.replace(",", "  "),
        "Walk of 3 May\n\n# a note\n" + CLEAN.replace("\n", "\n,,,\n"),
        CLEAN.replace("time,x,y,id", 'Time (s), "X [m]", y_m, ID'),
        CLEAN.replace("id\n", "id\n(s),(m),(m),\n"),
        CLEAN.partition("\n")[2],
        "id,z,y,x (cm),t_ms\nb,9,11,-412.5,1000\nb,9,10,-300,0\nA,9,20,150,0\na,9,21,2.25 m,500\n",
    ],
)
def test_tables_as_people_save_them(read, text):
    expected = [[[0, 1.5, 20], [0.5, 2.25, 21]], [[0, -3, 10], [1, -4.125, 11]]]
    assert read(text) == read(text, "utf-16") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header names the columns time, x, y"),
        ("frame,x,y\n1,2,3\n", "no header names the columns time, x, y"),
        ("time,x,y\n", "no rows"),
        ("time,x,y\n0,1,2\n1,,2\n", "line 3: x_m: has no finite value"),
        ("time,x,y\n0,1,2\n1,one,2\n", "line 3: x_m: 'one' is not a number"),
        ("time,x,y\n0,1,2\n#DIV/0!,1,2\n", "line 3: time_s: '#DIV/0!' is not a number"),
        ("time,x,y\n0,1,2\n0,1,2\n", "line 3: has the same time as line 2"),
        ("time,x,y\n0,1,5,2\n", "line 2: has more cells"),
        ("time,x (px),y\n0,1,2\n", "'px' is not a unit"),
        ("time,x,X,y\n0,1,1,2\n", "both give x_m"),
    ],
)
def test_bad_tables_are_named(read, text, message):
    with pytest.raises(InputError, match=r"paths\.csv") as error:
        read(text)
    assert message in str(error.value)
