"""The cache computes what is new, and nothing else."""

import os
import shutil
import signal
import subprocess
import time

import pytest
import xarray as xr
from support import Project

import jcas

LONGER = "trajectories: 100\nframes: 30\nmethods: [kalman]\n"


def add(project, line):
    project.edit("tiny.yaml", "frames: 8\n", f"frames: 8\n{line}\n")


def metrics(project):
    with jcas.open_dataset(project.results / "tiny/metrics.nc") as dataset:
        return dataset.load()


def test_a_second_run_and_a_twin_study_compute_no_tracks(finished):
    assert "Nothing to be done" in finished.run()
    shutil.copy(finished.folder / "tiny.yaml", finished.folder / "twin.yaml")
    assert finished.planned(study="twin.yaml") == ["draw", "score"]


def test_new_sweep_values_and_methods_compute_only_what_is_new(finished):
    add(finished, "sweep: {n_czt: [64, 2048, 4096]}")
    finished.edit("tiny.yaml", "[rdm, czt]", "[rdm, czt, ebm]")
    assert finished.planned() == ["czt", "czt", "draw", "ebm", "score"]


@pytest.mark.parametrize(
    ("file", "renewed"),
    [
        ("figures/style.py", ["draw"]),
        ("metrics/scores.py", ["draw", "score"]),
        ("methods/czt.py", ["czt", "draw", "score"]),
        ("rdm/search.py", ["czt", "draw", "rdm", "score"]),
        ("engines/fast.py", ["czt", "draw", "fast", "rdm", "score"]),
        ("engines/waveform.py", []),
    ],
)
def test_edited_code_reruns_what_it_computes(finished, file, renewed):
    with (finished.folder / "jcas" / file).open("a") as source:
        source.write("EDITED = True\n")
    assert finished.planned() == renewed


def test_a_result_of_code_edited_in_mid_run_is_not_kept(finished):
    editing = "    __import__('os').utime(__file__)\n    for frame in frames:"
    finished.edit("jcas/methods/rdm.py", "    for frame in frames:", editing)
    assert "rdm.py: was edited during the run" in finished.run(fails=True)
    assert len(list(finished.results.glob("cache/tracks/rdm-*/*.nc"))) == 1


def test_a_copied_folder_is_never_stale(finished):
    before = finished.summary()
    add(finished, "n_czt: 128")
    shutil.rmtree(finished.folder / ".snakemake")
    finished.run()
    assert not finished.summary().equals(before)

    finished.edit("tiny.yaml", "n_czt: 128\n", "")
    shutil.rmtree(finished.folder / ".snakemake")
    assert "Tracking" not in finished.run()
    assert finished.summary().equals(before)


def test_results_do_not_depend_on_cores_or_batches(finished):
    finished.edit("tiny.yaml", "[rdm, czt]", "[czt, kalman_czt]")
    finished.run("results/tiny/metrics.nc", cores=1)
    before = metrics(finished)
    add(finished, "batch_size: 5")
    finished.run("results/tiny/metrics.nc", cores=16)
    xr.testing.assert_equal(metrics(finished), before)


def test_dropped_rdms_are_made_again_for_a_new_method_alone(fresh):
    add(fresh, "keep_rdms: false")
    fresh.run()
    assert not list(fresh.results.glob("cache/rdms/*/*.nc"))
    assert fresh.planned() == []
    fresh.edit("tiny.yaml", "[rdm, czt]", "[rdm, czt, ebm]")
    assert fresh.planned() == ["draw", "ebm", "fast", "score"]


def test_deleted_rdms_come_back_as_the_message_says_and_rerun_nothing(finished, monkeypatch):
    monkeypatch.chdir(finished.folder)
    shutil.rmtree("results/cache/rdms")
    with pytest.raises(jcas.InputError, match="keep_rdms: true") as error:
        jcas.open_rdm("results/tiny")
    finished.run(str(error.value).split()[-1].removesuffix("."))
    assert jcas.open_rdm("results/tiny").sizes["frame"] == 8
    assert finished.planned() == []


def test_a_study_does_not_drop_the_rdms_that_another_keeps(finished):
    text = (finished.folder / "tiny.yaml").read_text().replace("[rdm, czt]", "[ebm]")
    finished.write("other.yaml", text + "keep_rdms: false\n")
    finished.run("results/other/metrics.nc", study="other.yaml")
    assert jcas.open_rdm(finished.results / "tiny").sizes["frame"] == 8


def test_clean_deletes_what_no_study_needs(finished):
    needed = set(finished.results.glob("cache/**/*.nc"))
    finished.write("other.yaml", (finished.folder / "tiny.yaml").read_text() + "snr_db: 3\n")
    finished.run("results/other/metrics.nc", study="other.yaml")
    assert "Deleted 0 files" in finished.run("clean")
    shutil.rmtree(finished.results / "other")
    finished.run("clean")
    assert set(finished.results.glob("cache/**/*.nc")) == needed


def test_a_truncated_file_stops_the_run_and_its_remedy_works(finished):
    (path,) = finished.results.glob("cache/rdms/*/*.nc")
    os.truncate(path, path.stat().st_size // 2)
    finished.edit("tiny.yaml", "[rdm, czt]", "[ebm]")
    output = finished.run(fails=True)
    assert f"{path.relative_to(finished.folder)}: is truncated" in output
    assert "Tracking" not in output
    path.unlink()
    finished.run("results/tiny/metrics.nc")
    assert set(finished.summary()["method"]) == {"ebm"}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("unbroken"))
    project.write("tiny.yaml", LONGER)
    project.run("results/tiny/metrics.nc")
    return metrics(project)


@pytest.mark.xdist_group("kill")
@pytest.mark.parametrize(
    ("moment", "kill"),
    [
        ("rdms/*/.*.partial", os.killpg),
        ("rdms/*/.*.partial", os.kill),
        ("tracks/*/*.nc", os.killpg),
    ],
    ids=["all in mid-write", "snakemake alone", "all between jobs"],
)
def test_resuming_after_a_kill_gives_the_results_of_an_unbroken_run(fresh, unbroken, moment, kill):
    fresh.write("tiny.yaml", LONGER)
    target = "results/tiny/metrics.nc"
    process = subprocess.Popen(
        fresh.command(target), cwd=fresh.folder, start_new_session=True, stderr=subprocess.DEVNULL
    )
    while process.poll() is None and not list(fresh.results.glob(f"cache/{moment}")):
        time.sleep(0.002)
    kill(process.pid, signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL
    # An orphaned job finishes its file, which Snakemake still has down as incomplete.
    while kill is os.kill and list(fresh.results.glob(f"cache/{moment}")):
        time.sleep(0.05)

    fresh.run("--unlock")
    fresh.run(target)
    xr.testing.assert_identical(metrics(fresh), unbroken)


def test_touch_marks_only_current_results(finished):
    finished.run("--touch", "--forceall")
    finished.edit("tiny.yaml", "frames: 8", "frames: 9\nlink: {symbols: 2}")
    output = finished.run("--touch", fails=True)
    assert "metrics.nc comes from other parameters" in output
    assert output.count("Warning: tiny.yaml, line 3: link.symbols: has no effect") == 1
