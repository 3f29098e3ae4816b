"""The study keys of the textbook methods."""

from typing import Annotated, Literal

from pydantic import Field

from jcas.parameters import Parameters

Cells = Annotated[int, Field(ge=0, le=16)]


class Cfar(Parameters):
    """A detector with a constant false-alarm rate."""

    window: Literal["auto", "none", "hann", "hamming"] = Field(
        "auto",
        description="Window of the CFAR methods, unless `receiver.window` has set one. `auto` "
        "takes `none` or `hamming`, whichever suits the frame.",
    )
    statistic: Literal["ordered", "average"] = Field(
        "ordered", description="The noise level: a quantile of the training cells, or their mean."
    )
    quantile: float = Field(0.5, ge=0.1, le=0.9, description="That quantile, for `ordered`.")
    guard_cells: tuple[Cells, Cells] = Field(
        (2, 2), description="Cells left out on each side of a peak, in range and velocity."
    )
    training_cells: tuple[Cells, Cells] = Field(
        (6, 16), description="Cells beyond those, on each side, that give the noise level."
    )
    blanks_sidelobes: bool = Field(
        True, description="Drop a peak that the sidelobes of stronger ones can explain."
    )


def window_choice(share: float) -> str:
    """In words, from the share of frames in which `auto` took a window."""
    if not share:
        return (
            "cfar.window: chose none in every frame. No echo's sidelobes hid or disturbed another, "
            "and a window would cost about 3 dB."
        )
    return (
        f"cfar.window: chose hamming in {100 * share:.3g} % of frames, where a strong echo's "
        "sidelobes hid or disturbed another, and none in any other, which gains about 3 dB."
    )


class Subspace(Parameters):
    """MUSIC and ESPRIT."""

    subarray_elements: int = Field(
        120,
        ge=27,
        le=1024,
        description="Most elements of the smoothing subarray of `music` and `esprit`. More "
        "resolve better, and take longer.",
    )
