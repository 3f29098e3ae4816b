import numpy as np

from jcas.cli.main import main


def test_a_study_of_recordings(fresh, monkeypatch, capsys):
    monkeypatch.chdir(fresh.folder)
    assert main(["simulate"]) == 0
    assert main(["simulate"]) == 1
    assert "exists already" in capsys.readouterr().err
    np.save("demo/single.npy", np.load("demo/recording.npy")[:40, :1])
    fresh.write("demo/single.truth.csv", (fresh.folder / "demo/recording.truth.csv").read_text())

    study = (fresh.folder / "demo/radio.yaml").read_text() + "methods: [kalman, gridless_kalman]\n"
    fresh.write("demo/one.yaml", study + "recording.file: single.npy\n")
    fresh.write("demo/both.yaml", study + "sweep: {recording.file: [recording.npy, single.npy]}\n")
    studies = "demo/one.yaml,demo/both.yaml"
    assert fresh.run(study=studies).count("Reading the frames") == 2

    rows = fresh.summary("both").query("method == 'gridless_kalman' and start == 'estimated'")
    assert (rows["range_rmse_m"] < 0.02).all()
    assert rows["angle_rmse_deg"].isna().tolist() == [False, True]
    assert fresh.planned(study=studies) == []
    np.save("demo/single.npy", 2 * np.load("demo/single.npy"))
    assert "gridless_kalman" in fresh.planned(study="demo/one.yaml")
