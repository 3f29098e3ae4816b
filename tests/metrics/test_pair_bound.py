import numpy as np
import pytest
from support import SMALL, array_channels

from jcas.scene.truth import Truth
from jcas.study.schema import Study
from jcas.study.theory import JOINT_BOUNDS, Theory

pytestmark = pytest.mark.filterwarnings("error")

FIRST = np.array([40, 5, 0.4])
CELL = np.array([SMALL.range_cell_m, SMALL.velocity_cell_mps, 0.5])


def bounds_of(pair, **keys):
    theory = Theory(Study(**{"radio": SMALL, "targets": 2} | keys))
    theory.add(Truth(np.zeros(1), np.array(pair)[None, None]))
    return theory.metrics()


def numerical_bounds(pair, radio, amplitudes, noise_power):
    """From the Fisher matrix of all unknowns, inverted for each of many relative phases."""
    axes = 3 if radio.antennas > 1 else 2
    columns = []
    for state, amplitude in zip(pair, amplitudes, strict=True):
        for step in 1e-5 * np.diag(CELL)[:axes]:
            rise = array_channels(radio, *state + step) - array_channels(radio, *state - step)
            columns.append(amplitude * rise / (2 * step.sum()))
        columns += [unit * array_channels(radio, *state) for unit in (1, 1j)]
    slopes = np.reshape(columns, (len(columns), -1))
    turns = np.exp(1j * np.pi * np.outer(np.arange(2000) / 2000, np.repeat([0, 1], axes + 2)))
    gram = turns[:, :, None] * (slopes @ slopes.conj().T) * turns.conj()[:, None]
    variances = np.diag(np.linalg.inv(2 * gram.real / noise_power).mean(axis=0))
    return np.sqrt(variances.reshape(2, -1)[:, :axes].mean(axis=0)) * [1, 1, 180 / np.pi][:axes]


@pytest.mark.parametrize(
    ("cells", "antennas"),
    [
        ((0.1, 0, 0), 4),
        ((0.02, 0, 0), 4),
        ((0, -0.25, 0), 4),
        ((0, 0, 0.3), 4),
        ((0.7, -0.2, 0.6), 4),
        ((1.5, 0.1, -2.5), 4),
        ((0.3, 0.6, 0.5), 1),
    ],
)
def test_the_joint_bound_inverts_the_fisher_matrix(cells, antennas):
    radio, pair = SMALL.model_copy(update={"antennas": antennas}), [FIRST, FIRST + CELL * cells]
    bounds = bounds_of(pair, radio=radio, snr_db=-10, scene={"power_spread_db": 20})
    expected = numerical_bounds(pair, radio, amplitudes=(1, 0.1), noise_power=10)
    np.testing.assert_allclose([bounds[x] for x in JOINT_BOUNDS][: len(expected)], expected, 1e-3)


def test_distant_echoes_have_their_lone_bounds():
    bounds = bounds_of([FIRST, FIRST + CELL * (10.3, 7.7, 0)])
    for joint, lone in JOINT_BOUNDS.items():
        assert bounds[joint] == pytest.approx(bounds[lone], rel=1e-4)


@pytest.mark.parametrize("second", [FIRST, FIRST * np.nan])
def test_there_is_no_joint_bound_without_two_distinct_echoes(second):
    bounds = bounds_of([FIRST, second])
    assert np.isnan(bounds["range_pair_crb_m"])
    assert bounds["range_crb_m"] > 0
