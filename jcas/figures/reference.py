"""Table II of the paper. These are reference values to print beside results, and nothing else."""

from jcas.metrics.scores import ERRORS
from jcas.scene.motion import Motion
from jcas.study.schema import Study

PUBLISHED = {
    method: dict(zip(ERRORS, values, strict=True))
    for method, values in {
        "rdm": ("1.715", "0.40", "0.08", "1.51"),
        "kalman": ("0.156", "0.40", "0.08", "0.12"),
        "ebm": ("0.321", "0.40", "0.08", "0.24"),
        "zp": ("0.109", "0.40", "0.08", "0.06"),
        "czt": ("0.214", "0.40", "0.08", "0.12"),
        "kalman_czt": ("0.003", "0.41", "0.08", "0.02"),
    }.items()
}


def is_papers_scenario(study: Study) -> bool:
    """Whether a study measures the same quantities as the paper, however precisely."""
    free = {
        "trajectories",
        "seed",
        "engine",
        "methods",
        "settling_frames",
        "keep_rdms",
        "keep_antenna_rdms",
        "batch_size",
    }
    free |= {"false_alarm_rate", "options", "link"}
    paper = Study(trajectory=Motion().resolved())
    return study.model_dump(exclude=free) == paper.model_dump(exclude=free)
