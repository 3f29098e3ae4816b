"""The base of all parameter objects, and the field types they share."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict


class Parameters(BaseModel):
    """Frozen, validated and hashable. An unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class ConflictError(ValueError):
    """A key whose value is possible in itself, but not beside another's."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key}: {problem}")
        self.key, self.problem = key, problem


def given_keys(section: BaseModel | Mapping[str, Any]) -> dict[str, Any]:
    """Those of a section's keys that were set, before or after its validation."""
    return section.model_dump(exclude_unset=True) if isinstance(section, BaseModel) else {**section}


def _ordered(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("the lower limit must come first")
    return span


Span = Annotated[tuple[float, float], AfterValidator(_ordered)]
