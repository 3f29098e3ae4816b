"""format_N is a results folder as format version N wrote it. Every later release must read it."""

import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest

import jcas
from jcas.figures import drawing as draw

STORED = {n: Path(__file__).with_name(f"format_{n}") for n in (1, 2)}
STUDIES = [(1, "kept"), (1, "swept"), (2, "swept"), (2, "apart")]


@pytest.mark.parametrize("version", STORED)
def test_every_variable_opens_with_its_values(version):
    paths = sorted(STORED[version].rglob("*.nc"))
    assert paths
    for path in paths:
        with jcas.open_dataset(path) as dataset:
            dataset.load()
        with netCDF4.Dataset(path, auto_complex=True) as raw:
            assert raw.format_version == version
            for name, variable in raw.variables.items():
                np.testing.assert_array_equal(dataset[name], variable[...], f"{path}: {name}")


def test_rdms_are_found():
    assert jcas.open_rdm(STORED[1] / "kept", trajectory=1).sizes["frame"] == 4
    assert jcas.open_rdm(STORED[1] / "swept", sweep={"n_czt": 64}).dtype == np.complex64
    assert jcas.open_rdm(STORED[2] / "kept", trajectory=1, antennas=True).sizes["antenna"] == 4
    assert jcas.open_rdm(STORED[2] / "swept", sweep={"snr_db": 0}).dtype == np.complex64
    assert jcas.open_rdm(STORED[2] / "apart").sizes["frame"] == 4


@pytest.mark.parametrize(("version", "study"), [(1, "kept"), (2, "kept"), (2, "apart")])
def test_tracks_give_the_stored_scores(version, study):
    tracks = jcas.open_tracks(STORED[version] / study, start="estimated")
    squares = ((tracks.range_m - tracks.true_range_m) ** 2).mean(["frame", "trajectory"])
    stored = pd.read_csv(STORED[version] / study / "summary.csv").query("start == 'estimated'")
    np.testing.assert_allclose(np.sqrt(squares), stored["range_rmse_m"], rtol=1e-4)


def test_several_tracks_keep_their_identities():
    tracks = jcas.open_tracks(STORED[2] / "swept", method="multi_kalman", snr_db=0)
    assert tracks["track_snr_db"].isnull().all() and tracks["existence"].isnull().all()
    assert {0, 1} <= set(tracks["track"].values.flat)


@pytest.mark.parametrize(("version", "study"), STUDIES)
def test_figures_and_tables_are_redrawn(tmp_path, version, study):
    folder = shutil.copytree(STORED[version] / study, tmp_path / study)
    draw.main("1", "{}", str(folder))
    stored = pd.read_csv(folder / "summary.csv").query("start == 'known'")
    (table,) = [x for name in ("rmse", "targets") if (x := folder / f"tables/{name}.csv").exists()]
    np.testing.assert_allclose(
        pd.read_csv(table)["range_rmse_m"], stored["range_rmse_m"], rtol=1e-6
    )
