"""format_1 is a results folder as format version 1 wrote it. Every later release must read it."""

import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest

import jcas
from jcas.jobs import draw

STORED = Path(__file__).with_name("format_1")


@pytest.mark.parametrize("path", sorted(STORED.rglob("*.nc")), ids=lambda path: path.parent.name)
def test_every_variable_opens_with_its_values(path):
    with jcas.open_dataset(path) as dataset:
        dataset.load()
    with netCDF4.Dataset(path, auto_complex=True) as raw:
        assert raw.format_version == 1
        for name, variable in raw.variables.items():
            np.testing.assert_array_equal(dataset[name], variable[...])


def test_rdms_are_found():
    assert jcas.open_rdm(STORED / "kept", trajectory=1).sizes["frame"] == 4
    assert jcas.open_rdm(STORED / "swept", sweep={"n_czt": 64}).dtype == np.complex64


@pytest.mark.parametrize("study", ["kept", "swept"])
def test_figures_and_tables_are_redrawn(tmp_path, study):
    folder = shutil.copytree(STORED / study, tmp_path / study)
    draw.main("1", "{}", str(folder))
    stored = pd.read_csv(folder / "summary.csv").query("start == 'known'")
    drawn = pd.read_csv(folder / "tables/rmse.csv")
    np.testing.assert_allclose(drawn["range_rmse_m"], stored["range_rmse_m"], rtol=1e-6)
