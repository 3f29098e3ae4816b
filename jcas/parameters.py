"""The base of all parameter objects, and the field types they share."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict


class Parameters(BaseModel):
    """Frozen, validated and hashable. An unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def _ordered(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("the lower limit must come first")
    return span


Span = Annotated[tuple[float, float], AfterValidator(_ordered)]
