"""An array in a file, which can be read a slice at a time."""

import math
import mmap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from jcas.errors import InputError

MAPPED_BYTES = 2**25


@dataclass(frozen=True, eq=False)
class LazyArray:
    path: Path
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype
    slicer: Callable[[int, slice], np.ndarray]  # a new array, cut along one axis
    slowest_axis: int = 0
    axis_names: tuple[str, ...] = ()
    units: str = ""

    @classmethod
    def of(cls, path: Path, name: str, array: Any, **more: Any) -> "LazyArray":
        """From anything that NumPy's indexing works on."""

        def slicer(axis: int, cut: slice) -> np.ndarray:
            part = array[(*[slice(None)] * axis, cut)]
            if np.ma.isMaskedArray(part):
                return np.where(np.ma.getmaskarray(part), np.nan, part.data)
            return part.copy(order="K") if isinstance(array, np.ndarray) else part

        return cls(path, name, tuple(array.shape), np.dtype(array.dtype), slicer, **more)

    def transposed(self) -> "LazyArray":
        last = len(self.shape) - 1

        def slicer(axis: int, cut: slice) -> np.ndarray:
            return self.slicer(last - axis, cut).T

        return LazyArray(self.path, self.name, self.shape[::-1], self.dtype, slicer, last)

    def read(self, axis: int = 0, cut: slice = slice(None)) -> np.ndarray:
        with reading(self.path):
            return self.slicer(axis, cut)

    @property
    def is_numeric(self) -> bool:
        parts = [self.dtype[name] for name in self.dtype.names or ()] or [self.dtype]
        return len(parts) <= 2 and all(part.kind in "iufcMm" for part in parts) and self.shape != ()

    def __str__(self) -> str:
        return f"{self.path}" + f", variable '{self.name}'" * bool(self.name)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Report whatever a format's library makes of a broken file as that."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise damaged(path, " ".join(str(error).split())[:120] or type(error).__name__) from None


def damaged(path: Path, how: str) -> InputError:
    return InputError(f"{path}: is truncated or damaged ({how}). Copy or export it again.")


def read_raw(
    file: IO[bytes], offset: int, shape: tuple[int, ...], dtype: np.dtype, axis: int, cut: slice
) -> np.ndarray:
    """A slice of a C-ordered array. Mapped pages count as memory, so few are mapped at a time."""
    outer, length, inner = math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :])
    part = np.empty((outer, len(range(length)[cut]), inner), dtype)
    rows = max(1, MAPPED_BYTES // (length * inner * dtype.itemsize))
    for first in range(0, outer, rows):
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as pages:
            whole = np.ndarray((outer, length, inner), dtype, pages, offset)
            part[first : first + rows] = whole[first : first + rows, cut]
            del whole
    return part.reshape(*shape[:axis], -1, *shape[axis + 1 :])
