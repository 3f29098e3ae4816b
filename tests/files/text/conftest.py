import numpy as np
import pytest

from jcas.files.recording.stamps import read_stamps
from jcas.files.text.paths import read_paths
from jcas.files.text.truth import read_truth
from jcas.radio.link import Link


@pytest.fixture
def save(tmp_path):
    def save(text):
        (path := tmp_path / "table.csv").write_bytes(text.encode())
        return path

    return save


@pytest.fixture
def paths(save):
    return lambda text: [path.rows.tolist() for path in read_paths(save(text))]


@pytest.fixture
def truth(save):
    """(time, 3) or (time, target, 3): range, velocity and angle in rad at the table's own times."""

    def truth(text):
        table = read_truth(save(text), Link())
        return table.at(np.unique(table.time_s), 0)[0]

    return truth


@pytest.fixture
def stamps(save):
    return lambda *cells: read_stamps(save("\n".join(["time;n", *cells]))).tolist()
