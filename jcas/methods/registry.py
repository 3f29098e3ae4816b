"""The methods that a study can name."""

import inspect
from dataclasses import dataclass
from importlib import import_module

from jcas.errors import InputError, suggest


@dataclass(frozen=True)
class Method:
    """Where a method's code is, and how tables and figures describe it."""

    name: str
    label: str
    transform: str | None  # the whole-frame transform that it stands for: fft, zp or czt
    extra_flops: float = 0  # on top of that transform, per frame

    @property
    def module(self) -> str:
        return f"jcas.methods.{self.name}"

    @property
    def keys(self) -> list[str]:
        """The study keys that it depends on."""
        parameters = inspect.signature(import_module(self.module).track).parameters.values()
        return [item.name for item in parameters if item.kind is item.KEYWORD_ONLY]


PUBLISHED = (
    Method("rdm", "RDM", "fft"),
    Method("kalman", "Kalman", "fft", extra_flops=50),
    Method("ebm", "EBM", "fft", extra_flops=3),
    Method("zp", "ZP", "zp"),
    Method("czt", "CZT", "czt"),
    Method("kalman_czt", "KalmanCZT", "czt", extra_flops=50),
)
REGISTRY = {method.name: method for method in PUBLISHED}


def find_method(name: str) -> Method:
    """The method of a name, in any letter case."""
    key = name.lower().replace("-", "_")
    if key not in REGISTRY:
        raise InputError(f"unknown method '{name}'. {suggest(key, REGISTRY)}")
    return REGISTRY[key]
