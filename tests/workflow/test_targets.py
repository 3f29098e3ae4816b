import base64
import shutil

import pytest

import jcas


def test_figures_needs_neither_the_cache_nor_snakemakes_records(finished):
    before = (finished.results / "tiny/figures/scenario.png").read_bytes()
    for folder in ("results/cache", "results/tiny/figures", "results/tiny/tables", ".snakemake"):
        shutil.rmtree(finished.folder / folder)
    output = finished.run("figures", study=None, cores=1)
    assert (finished.results / "tiny/figures/scenario.png").read_bytes() == before
    assert not (finished.results / "cache").exists()
    assert "is missing" not in output  # of the default studies, which were never asked for


def test_figures_names_the_run_that_makes_missing_results(finished):
    output = finished.run("figures", config=["results_dir=new place"], fails=True)
    assert "Run: snakemake --cores all --config study=tiny.yaml 'results_dir=new place'" in output
    finished.edit("tiny.yaml", "frames: 8", "frames: 9")
    assert "was made with other parameters" in finished.run("figures", fails=True)


def test_a_sweep_over_several_keys_on_both_engines(fresh):
    sweep = "sweep: {engine: [fast, waveform], frames: [3, 4], n_czt: [512]}\n"
    fresh.edit("tiny.yaml", "methods: [rdm, czt]\n", "methods: [czt]\n" + sweep)
    (fresh.folder / "tiny.yaml").rename(fresh.folder / "my étude.yaml")
    output = fresh.run(study="my étude.yaml", config=["results_dir=out $HOME"])
    folder = fresh.folder / "out $HOME/my étude"
    with jcas.open_dataset(folder / "metrics.nc") as metrics:
        assert metrics["range_rmse_m"].dims == ("engine", "frames", "n_czt", "method", "start")
        assert metrics["frame_range_rmse_m"].sel(frames=3, frame=3).isnull().all()
        assert (metrics["settled_range_rmse_m"].sel(frames=4) < 0.8).all()
    assert (
        (folder / "summary.csv").read_text().startswith("engine,frames,n_czt,method,start,range_")
    )
    assert (folder / "figures/velocity_vs_frames.pdf").exists()
    assert "| Engine |" in " ".join(output.split())
    point = {"engine": "waveform", "frames": 3, "n_czt": 512}
    assert jcas.open_rdm(folder, sweep=point).sizes["frame"] == 3


def test_a_changed_study_clears_its_old_figures_and_keeps_the_users(finished):
    figures = finished.results / "tiny/figures"
    (figures / "mine.png").write_text("mine")
    finished.edit("tiny.yaml", "frames: 8", "frames: 8\nsweep: {settling_frames: [1, 2]}")
    finished.run()
    assert (figures / "errors_vs_settling_frames.png").exists()
    assert (figures / "mine.png").exists()
    assert not (figures / "rdm_zoom.png").exists()


def test_a_figures_section_only_redraws(finished):
    figures, scored = finished.results / "tiny/figures", finished.results / "tiny/metrics.nc"
    before = scored.stat().st_mtime_ns
    finished.edit("tiny.yaml", "frames: 8", "frames: 8\nfigures: {quantities: angle, start: known}")
    assert "tiny: RMSE and mean position error, known start" in finished.run()
    assert [path.name for path in figures.glob("*frame*.csv")] == ["angle_vs_frame_known.csv"]
    finished.edit("tiny.yaml", "quantities: angle", "quantities: velocity")
    for study in ("tiny.yaml", None):
        finished.run("figures", study=study)
        assert [path.name for path in figures.glob("*frame*.csv")] == [
            "velocity_vs_frame_known.csv"
        ]
    assert scored.stat().st_mtime_ns == before


def test_the_report_holds_figures_captions_tables_and_parameters(finished):
    finished.run("--report", "report.html")
    page = (finished.folder / "report.html").read_text()
    png = (finished.results / "tiny/figures/scenario.png").read_bytes()
    assert base64.b64encode(png).decode() in page
    for text in ("where each method places the target", "Settled range (m)", "czt_window_cells"):
        assert text in page


@pytest.mark.parametrize(
    ("line", "options", "message"),
    [
        ("snr: 3", {}, "tiny.yaml, line 1: snr: unknown key. Did you mean 'snr_db'?"),
        ("", {"study": "papre"}, "Did you mean 'paper'?"),
        ("", {"config": ["result_dir=x"]}, "Did you mean 'results_dir'?"),
        ("trajectories: 500", {"config": ["max_disk_gb=1"]}, "over the limit of 1 GB"),
    ],
)
def test_mistakes_stop_the_run_before_any_job(fresh, line, options, message):
    fresh.write("tiny.yaml", line)
    output = fresh.run(fails=True, **options)
    assert message in output.splitlines()[-1]
    assert not list(fresh.results.rglob("*.nc"))
    assert not list(fresh.folder.glob(".snakemake/locks/*"))
