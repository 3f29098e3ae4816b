import shutil
from types import SimpleNamespace

import pytest
from support import ROOT

from jcas import InputError
from jcas.study.housekeeping import check_space
from jcas.study.run import Run


def rdm_files(study, folder):
    options = {"studies": [study], "results_dir": folder / "new", "max_disk_gb": 50}
    run = Run.configure(options, ROOT / "config/studies")
    return run, [run.results.rdms(p.frames.key, name) for p in run.points for name in p.batches]


@pytest.fixture
def one_gigabyte_free(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=1e9))


def test_a_run_that_cannot_fit_the_disk_is_refused(tmp_path, one_gigabyte_free):
    with pytest.raises(InputError, match=r"needs about 2\.39 GB, but only 1 GB are free"):
        check_space(*rdm_files("paper", tmp_path), transient_files=1)


def test_dropped_rdms_count_only_while_they_live(tmp_path, one_gigabyte_free):
    check_space(*rdm_files("snr", tmp_path), transient_files=4)
    with pytest.raises(InputError, match=r"needs about 1\.19 GB"):
        check_space(*rdm_files("snr", tmp_path), transient_files=5)
