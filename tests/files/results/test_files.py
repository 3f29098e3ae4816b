import json

import netCDF4
import numpy as np
import pytest
from support import SMALL, simulate, still

from jcas import InputError, open_dataset
from jcas.engines.setup import Setup
from jcas.files.results.frames import read_frames, write_frames

SETUP = Setup(radio=SMALL)
TRUTH = still([30, 5, 0.2], trajectories=2, frames=3)


def write(path, frames):
    write_frames(path, frames, TRUTH.time_s, range(4, 6), SETUP.model_dump())


@pytest.fixture
def path(tmp_path):
    write(tmp_path / "rdms.nc", simulate("fast", TRUTH, SETUP))
    return tmp_path / "rdms.nc"


def test_frames_come_back_as_written(path):
    for read, written in zip(read_frames(path), simulate("fast", TRUTH, SETUP), strict=True):
        np.testing.assert_equal(vars(read), vars(written))


def test_the_file_describes_itself(path):
    with open_dataset(path) as dataset:
        assert dataset["rdm"].dims == ("frame", "trajectory", "beam", "range", "velocity")
        assert dataset["rdm"].dtype == np.complex64
        assert dataset.attrs["format_version"] == 3
        assert json.loads(dataset.attrs["parameters"])["radio"]["subcarriers"] == 128
        assert all("units" in variable.attrs for variable in dataset.variables.values())
        strongest = abs(dataset["rdm"].sel(trajectory=5, frame=2)).max("velocity").idxmax("range")
        assert strongest.item() == pytest.approx(30, abs=1.5)


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.9999])
def test_a_truncated_file_is_named_and_never_read(path, share):
    whole = path.read_bytes()
    path.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(InputError, match=r"rdms\.nc: is truncated or damaged"):
        next(read_frames(path))


def test_a_later_format_is_refused(path):
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.format_version = 99
    with pytest.raises(InputError, match="Upgrade jcas"):
        open_dataset(path)


def test_a_failed_write_leaves_the_old_file_and_no_other(path):
    def interrupted():
        yield next(simulate("fast", TRUTH, SETUP, seed=2))
        raise KeyboardInterrupt

    before = path.read_bytes()
    with pytest.raises(KeyboardInterrupt):
        write(path, interrupted())
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == before
