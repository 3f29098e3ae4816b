"""Reports per true target."""

import pytest
from metrics.test_sets import GHOST, NOBODY, A, B, scene


def test_all_reports_count_but_only_in_frames_with_a_target():
    truth = [[NOBODY, NOBODY], [A, NOBODY], [A, B]]
    metrics = scene(truth, [[GHOST, A, B], [A, GHOST, B], [A, NOBODY, NOBODY]], settling=1)
    assert metrics["reports_per_target"] == pytest.approx((3 + 1) / (1 + 2))
    assert metrics["settled_reports_per_target"] == 1 / 2


def test_one_true_target_and_a_coasting_track():
    fields = {"identity": [[0, 1]] * 2, "detected": [[True, True], [True, False]]}
    metrics = scene([A, A], [[A, GHOST]] * 2, **fields)
    assert (metrics["reports_per_target"], metrics["false_alarms_per_frame"]) == (2, 0.5)
