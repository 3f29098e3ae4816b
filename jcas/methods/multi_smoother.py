"""The fixed-interval smoother of `multi_kalman`. It is non-causal: it needs the whole scene."""

from jcas.association.smoother import smooth_tracks as smooth
from jcas.methods.multi_kalman import NEEDS, track

__all__ = ["NEEDS", "smooth", "track"]
