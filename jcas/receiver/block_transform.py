"""The DFT onto a narrow gate, in two stages of low rank.

Over a block of B of the N subcarriers, a gate of G cells spans only G·B/N turns of phase. So a few
sums over each block hold all that the gate needs of it, as when a signal is decimated.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jcas.radio.kernel import centred
from jcas.receiver.rdm.grid import Axis

BLOCK = 128
TOLERANCE = 1e-7  # of a block's largest singular value: the rounding of single precision


class BlockTransform(NamedTuple):
    """The windowed DFT onto an axis's samples, factorised."""

    within: np.ndarray  # (block, rank, subcarrier in the block)
    across: np.ndarray  # (sample, block and rank)
    rest: np.ndarray  # (sample, subcarrier): for those after the last whole block

    @property
    def multiplications(self) -> int:
        return sum(factor.size for factor in self)

    def __matmul__(self, channels: np.ndarray) -> np.ndarray:
        """(..., sample, symbol) from (..., subcarrier, symbol), in any order in memory."""
        *others, _, symbols = channels.shape
        blocks = len(self.within)
        whole, rest = np.split(channels, [blocks * BLOCK], axis=-2)
        whole = whole.reshape(*others, blocks, BLOCK, symbols)
        if whole.strides[-2] < whole.strides[-1]:  # BLAS is quicker if it need not transpose them
            sums = (whole.mT @ np.ascontiguousarray(self.within.mT)).mT
        else:
            sums = self.within @ whole
        return self.across @ sums.reshape(*others, -1, symbols) + self.rest @ rest


@lru_cache(maxsize=4)
def block_transform(axis: Axis, dtype: np.dtype) -> BlockTransform:
    """Blocks differ only by a phase for each sample and by their weights, so one SVD serves all."""

    def phases(offsets: np.ndarray) -> np.ndarray:
        return np.exp(2j * np.pi * np.outer(axis.cells, offsets) / axis.length)

    left, singular, right = np.linalg.svd(phases(np.arange(BLOCK)), full_matrices=False)
    kept = singular > TOLERANCE * singular[0]
    offsets, end = centred(axis.length), axis.length // BLOCK * BLOCK
    within = right[kept] * axis.weights[:end].reshape(-1, 1, BLOCK)
    across = phases(offsets[:end:BLOCK])[..., None] * (left * singular)[:, None, kept]
    rest = phases(offsets[end:]) * axis.weights[end:]
    factors = within, across.reshape(axis.count, -1), rest
    return BlockTransform(*(np.ascontiguousarray(factor, dtype) for factor in factors))
