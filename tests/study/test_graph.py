"""The jobs of a study: which there are, what they read, and that storing changes no result."""

import os
from collections import Counter

import numpy as np
import pytest
import xarray as xr
from studies import configured, fill_cache

import jcas
from jcas.methods.runner.scans import OnDemand
from jcas.study import sizing
from jcas.study.agenda import Agenda
from jcas.study.graph import Job
from jcas.study.jobs import batch

RADIO = {"carrier_hz": 80e9, "subcarriers": 128, "cyclic_prefix": 16, "symbols": 33}
TRACKERS = ["gridless_smoother", "multi_smoother", "cfar_kalman", "esprit"]


@pytest.fixture
def plan(tmp_path):
    def plan(folder="results", **keys):
        keys = {"trajectories": 3, "frames": 6, "radio": RADIO} | keys
        (path := tmp_path / "study.yaml").write_text(repr(keys))
        return configured(path, tmp_path / folder)

    return plan


def filled(run, graph):
    """By method, the tracks of the first batch."""
    fill_cache(graph, [job for job in graph.behind(run.plans, only_missing=True) if job.batch])
    (point,) = run.points
    paths = {name: graph.path(Job(x.key, point.batches[0])) for name, x in point.tracks.items()}
    return {name: xr.load_dataset(path) for name, path in paths.items()}


def rules(graph, jobs):
    return Counter(graph.rule(job.key) for job in jobs if job.batch)


def test_methods_share_their_detector_unless_its_keys_differ(plan):
    methods = ["multi", "multi_kalman", "multi_smoother", "omp_kalman"]
    _, graph = plan(methods=methods, sweep={"body_size_m": [0, 1], "antenna_error": [0, 0.1]})
    counts = rules(graph, graph.missing)
    assert (counts["detect"], counts["track"]) == (2 + 1, 2 + 4 + 4 + 2)


@pytest.mark.parametrize(
    "keys",
    [
        {"snr_db": -15, "target": {"blocked_share": 0.3}},
        {"snr_db": -15, "receiver": {"beams": "one"}},
        {"targets": 2, "receiver": {"window": "hann", "clutter": "mean"}},
        {"engine": "waveform", "impairments": {"lost_share": 0.2}},
    ],
    ids=["faint", "one beam", "two targets", "lost symbols"],
)
def test_a_tracker_gets_from_files_what_it_gets_in_a_script(plan, keys):
    stored = filled(*plan(methods=TRACKERS, **keys))
    simulation = jcas.simulate(frames=6, radio=RADIO, **keys)
    for name, tracks in stored.items():
        expected = jcas.track(simulation, method=name)["range_m"].values.reshape(6, -1)
        found = tracks["range_m"].sel(start="estimated", trajectory=0).values.reshape(6, -1)
        if name == "gridless_smoother":  # a script shows no track before its first detection
            found = np.where(np.isnan(expected), np.nan, found)
        assert np.isfinite(found).any() or name == "esprit"
        for row, wanted in zip(found, expected, strict=True):
            ranges_m = (np.sort(x[np.isfinite(x)]) for x in (row, wanted))
            np.testing.assert_allclose(*ranges_m, rtol=1e-12)


def test_maps_too_large_to_store_give_the_same_tracks_in_parts(plan, monkeypatch):
    keys = {"methods": TRACKERS, "snr_db": -25, "target": {"blocked_share": 0.3}, "batch_size": 3}
    stored = filled(*plan("stored", **keys))
    monkeypatch.setattr(sizing, "MAX_FILE_BYTES", 1)
    monkeypatch.setattr(batch, "MAX_BATCH_BYTES", 1)
    run, graph = plan("drawn", **keys)
    assert next(run.points).antennas is None
    for name, tracks in filled(run, graph).items():
        xr.testing.assert_equal(tracks, stored[name])


@pytest.mark.parametrize(("blocked_share", "makes_maps"), [(0, False), (0.5, True)])
def test_the_one_target_tracker_makes_maps_only_where_it_misses(plan, blocked_share, makes_maps):
    before_s = OnDemand.spent_s
    filled(*plan(methods=["gridless_kalman"], target={"blocked_share": blocked_share}))
    assert (OnDemand.spent_s > before_s) == makes_maps


def test_the_waveform_is_simulated_once(plan):
    run, graph = plan(methods=["rdm", "gridless", "multi"], engine="waveform")
    simulations = [job for job in graph.missing if graph.task(job).stage == "rdms"]
    assert sorted(map(len, map(graph.sources, simulations))) == [1, 2]
    (point,) = run.points
    assert point.sources(point.frames)["antennas"] == point.antennas


def test_a_finished_job_lets_go_only_of_a_source_that_is_made_anew(plan):
    def lets_go(**keys):
        run, graph = plan(**{"methods": ["rdm"]} | keys)
        (point,) = run.points
        jobs = (Job(task.key, "0-2") for task in (point.frames, point.tracks["rdm"]))
        return graph.is_made_after(*jobs)

    run, graph = plan(methods=["rdm"])
    filled(run, graph)
    assert not lets_go()
    assert not lets_go(methods=["rdm", "zp"])
    (rdms,) = run.results.cache.glob("rdms/*/*")
    os.utime(rdms, (2e9, 2e9))
    assert lets_go()
    rdms.unlink()
    assert not lets_go()
    assert lets_go(methods=["rdm", "zp"])


def test_an_agenda_names_the_missing_jobs_or_all_that_are_forced(plan):
    filled(*plan(methods=["rdm", "zp"]))
    run, graph = plan(methods=["rdm", "zp", "ebm"])

    def names(count):
        agenda = Agenda.of(run, graph, {"track": count})
        return agenda.is_exact and sorted(graph.task(job).name for job in agenda.jobs)

    assert (names(1), names(2), names(3)) == (["ebm"], False, ["ebm", "rdm", "zp"])
