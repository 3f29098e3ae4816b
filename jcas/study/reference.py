"""The study keys, written out from their schema.

Print the table of docs/studies.md with: python -m jcas.study.reference
"""

from typing import Literal, get_args, get_origin

import yaml
from pydantic.fields import FieldInfo

from jcas.files.text.fields import NAME, fields_of
from jcas.study.figure_keys import StudyFile

TEMPLATE_START = """\
# A jcas study. Every key is optional, and defaults to the value of the KalmanCZT paper.
# To set one, remove the # before it. Numbers may carry units, as in 25 MHz.

trajectories: 100  # The paper has 1000.

# The product of all these lists is run. Any key may be swept; write radio.antennas with a dot.
sweep:
  # snr_db: [-20, -10, 0]

# Groups of targets, and walls, have names of your choice.
groups:
  # cars: {targets: 3, target: {kind: vehicle}}
walls:
  # facade: {from_m: [-30, 25], to_m: [30, 25], material: concrete}
"""
SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def key_table() -> str:
    """Every key as a row of Markdown, those outside sections first."""
    rows = [
        f"| `{key}` | {default_text(info)} | {_allowed(info)} | {info.description} |"
        for key, info in _fields()
    ]
    return "\n".join(["| Key | Default | Allowed | Meaning |", "| --- | --- | --- | --- |", *rows])


def template() -> str:
    """A study file that runs as it is, with every other key commented out at its default."""
    lines, last_section = [TEMPLATE_START], ""
    for key, info in _fields():
        section, _, name = key.rpartition(".")
        if NAME in section:
            continue
        if section != last_section:
            lines.append(f"\n{section}:")
        last_section = section
        choices = f" One of {_allowed(info)}." if get_origin(info.annotation) is Literal else ""
        setting = f"{'  ' * bool(section)}# {name}: {default_text(info)}"
        if key not in ("trajectories", "options"):
            lines.append(f"{setting:<34}  # {info.description}{choices}")
    return "\n".join(lines) + "\n"


def _fields() -> list[tuple[str, FieldInfo]]:
    """Without a group's `target` and `trajectory`, which repeat the study's."""
    fields = ((key, info) for key, info in fields_of(StudyFile).items() if key.count(".") < 3)
    return sorted(fields, key=lambda item: item[0].rpartition(".")[0])


def default_text(info: FieldInfo) -> str:
    """A field's default as one would type it."""

    def typed(value: object) -> str:
        if isinstance(value, tuple):
            return f"[{', '.join(map(typed, value))}]"
        if isinstance(value, float):
            return f"{value:g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
        return yaml.safe_dump(value).partition("\n")[0]

    return typed(info.default)


def _allowed(info: FieldInfo) -> str:
    if get_origin(info.annotation) is Literal:
        return ", ".join(get_args(info.annotation))
    limits = [
        (sign, getattr(rule, name, None)) for name, sign in SIGNS.items() for rule in info.metadata
    ]
    return ", ".join(f"{sign} {limit:.8g}" for sign, limit in limits if limit is not None)


if __name__ == "__main__":
    print(key_table())
