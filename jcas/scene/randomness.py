"""Random streams. Each trajectory has its own, so results cannot depend on how work is split."""

import zlib
from collections.abc import Iterable
from enum import IntEnum

import numpy as np
from numpy.random import SFC64, Generator


class Stream(IntEnum):
    MOTION = 0
    SIGNAL = 1
    LINK = 2
    IMPAIRMENTS = 3
    LOST_SYMBOLS = 4
    ALIGNMENT = 5
    BODIES = 16
    DIFFUSE = 17
    SWAY = 18


def generators(seed: int, stream: Stream, trajectories: Iterable[int]) -> list[Generator]:
    """One generator for each trajectory index."""
    seeds = (np.random.SeedSequence(seed, spawn_key=(stream, index)) for index in trajectories)
    return [Generator(SFC64(sequence)) for sequence in seeds]


def sibling(generator: Generator, stream: Stream, *, is_shared: bool = False) -> Generator:
    """The same seed's and trajectory's generator in another stream, or one for all trajectories."""
    seed = generator.bit_generator.seed_seq
    assert isinstance(seed, np.random.SeedSequence)
    trajectory = () if is_shared else seed.spawn_key[1:]
    return Generator(SFC64(np.random.SeedSequence(seed.entropy, spawn_key=(stream, *trajectory))))


def named(generator: Generator, name: str) -> Generator:
    """A child that depends on no other, such as a group's. With no name, the generator itself."""
    if not name:
        return generator
    seed = generator.bit_generator.seed_seq
    assert isinstance(seed, np.random.SeedSequence)
    key = (*seed.spawn_key, zlib.crc32(name.encode()))
    return Generator(SFC64(np.random.SeedSequence(seed.entropy, spawn_key=key)))


def complex_normal(generator: Generator, shape: tuple[int, ...]) -> np.ndarray:
    """CN(0, 1) in single precision."""
    parts = generator.standard_normal((*shape, 2), np.float32)
    parts *= np.float32(np.sqrt(0.5))
    return parts.view(np.complex64)[..., 0]


def fill_normal(generator: Generator, out: np.ndarray) -> None:
    """Fill a contiguous float32 array of even size with N(0, 1), by Box and Muller's method.

    In vector instructions that takes a third of the time of NumPy's own.
    """
    words = generator.bit_generator.random_raw(out.size // 2).view(np.int32)
    radius, turn = (words.astype(np.float32) * np.float32(2**-31)).reshape(2, -1)
    radius = np.sqrt(np.float32(-2) * np.log(np.maximum(np.abs(radius), np.float32(2**-32))))
    turn *= np.float32(np.pi)
    for half, wave in zip(out.reshape(2, -1), (np.cos, np.sin), strict=True):
        np.multiply(wave(turn), radius, out=half)
