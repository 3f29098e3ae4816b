"""The `figures` section of a study file. It is in no cache key, so changing it only redraws."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import Literal

from pydantic import Field, field_validator

from jcas.errors import suggest
from jcas.parameters import Parameters
from jcas.radio.numerology import Problem
from jcas.study.schema import Study

# What can be drawn against a swept key, in the groups that share a figure.
ERRORS = ("range", "velocity", "angle", "position")
SHARES = ("outliers", "lost")
DETECTION = ("detection", "false_alarms")
REPORTS = ("reports",)
GOSPA = ("gospa", "gospa_localisation", "gospa_missed", "gospa_false")
PAIR = ("resolved", "resolved_range", "resolved_velocity", "resolved_angle")
QUANTITIES = (*ERRORS, *SHARES, *DETECTION, *REPORTS, *GOSPA, *PAIR)
BY_FRAME = (*ERRORS, "gospa")  # and these against the frame


class Figures(Parameters):
    width: Literal["auto", "column", "page"] = Field(
        "auto", description="An IEEE column of 3.5 in, its page of 7.16 in, or as each needs."
    )
    methods: tuple[str, ...] = Field((), description="The methods to draw. Empty: all.")
    start: Literal["auto", "estimated", "known"] = Field(
        "auto", description="The start that figures and the closing table show."
    )
    quantities: tuple[str, ...] = Field(
        (), description="What to draw, such as [range, angle]. Empty: what suits the study."
    )
    separate: bool = Field(False, description="Give each quantity a figure of its own.")

    @field_validator("methods", "quantities")
    @classmethod
    def _each_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(plain_name, names)))

    @property
    def shown_start(self) -> str:
        return "estimated" if self.start == "auto" else self.start

    def problems(
        self, methods: Sequence[str], points: Sequence[Study], swept: bool
    ) -> Iterator[Problem]:
        """What a study with these methods and points cannot show."""
        for name in self.methods:
            if name not in map(plain_name, methods):
                remedy = suggest(name, methods)
                yield "figures.methods", f"'{name}' is not among the study's methods. {remedy}"
        for name in self.quantities:
            if name not in QUANTITIES:
                problem = f"is unknown. {suggest(name, QUANTITIES)}"
            elif not swept and name not in BY_FRAME:
                problem = f"is drawn only against a swept key. {suggest('', BY_FRAME)}"
            elif name in PAIR and not any(study.targets == 2 for study in points):
                problem = "is a score of two targets. Set targets: 2, or remove it."
            elif name not in (*GOSPA, "false_alarms") and not any(x.targets for x in points):
                problem = "needs a target. Remove it."
            else:
                continue
            yield "figures.quantities", f"'{name}' {problem}"


class StudyFile(Study):
    """All keys of a study file, but for `sweep` and `cases`."""

    figures: Figures = Figures()


def plain_name(name: str) -> str:
    """A name, or a method's file, as it is compared."""
    return PurePath(name).name.removesuffix(".py").lower().replace("-", "_")
