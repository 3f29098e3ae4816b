"""What a tracker learns of each trajectory's scene, so that none of it has to be set."""

import numpy as np

from jcas.tracking.echoes import Echoes
from jcas.tracking.evidence import THRESHOLD_DB

PRIOR_HITS = 10  # a scene is first taken to hide a target once in so many
PRIOR_FRAMES = 10
# The chance that a frame shows a new echo in a track's shadow, among bodies and among points.
SIGN_IF_ROUGH, SIGN_IF_POINTS = 0.3, 0.03
SURE_LOG_ODDS = 6
FIRST_LOG_ODDS = -4  # all echoes are new at first, so one in a shadow may well be a target


class World:
    """All arrays are (trajectory,). A scene is *rough* if it has bodies or reflections."""

    def __init__(self, trajectories: int) -> None:
        self.floor_db = np.full(trajectories, float(THRESHOLD_DB))  # the faintest echo so far
        self.targets = np.zeros(trajectories, int)  # the identities that have been given
        self._hits, self._returns, self._strays = np.zeros((3, trajectories))
        self._noted = np.zeros(trajectories, int)  # the last frame that told of its roughness
        self._roughness = np.full(trajectories, float(FIRST_LOG_ODDS))
        self._frames = 0

    @property
    def hiding(self) -> np.ndarray:
        """The chance that a target which was seen is hidden in the next frame."""
        return (1 + self._returns) / (PRIOR_HITS + self._hits)

    @property
    def strays(self) -> np.ndarray:
        """Clear echoes in a frame that come only once. In a rough scene, shadows explain those."""
        return self._strays / (PRIOR_FRAMES + self._frames) * ~self.is_rough

    @property
    def is_rough(self) -> np.ndarray:
        return self._roughness > 0

    @property
    def is_unseen(self) -> np.ndarray:
        return self._noted == 0

    def note_echoes(self, echoes: Echoes) -> None:
        np.minimum.at(
            self.floor_db, echoes.owner[~echoes.is_clear], echoes.snr_db[~echoes.is_clear]
        )
        self._frames += 1

    def note_hits(self, hits: np.ndarray, returns: np.ndarray, strays: np.ndarray) -> None:
        """Each names the trajectory of every such event."""
        for counts, owners in (self._hits, hits), (self._returns, returns), (self._strays, strays):
            np.add.at(counts, owners, 1)

    def note_signs(self, signs: np.ndarray, strong: np.ndarray, alone: np.ndarray) -> None:
        """The same of the signs of roughness, the strong echoes, and those of these that are alone.

        A frame tells only once, and without a sign only if it has a strong echo.
        """
        signs, strong, alone = (
            np.bincount(each, minlength=len(self.targets)) for each in (signs, strong, alone)
        )
        step = np.log(SIGN_IF_ROUGH / SIGN_IF_POINTS) * signs
        step += np.log((1 - SIGN_IF_ROUGH) / (1 - SIGN_IF_POINTS)) * np.maximum(alone, signs == 0)
        tells = (signs + strong > 0) & (self._noted < self._frames)
        self._roughness = (self._roughness + step * tells).clip(-SURE_LOG_ODDS, SURE_LOG_ODDS)
        self._noted[tells] = self._frames
