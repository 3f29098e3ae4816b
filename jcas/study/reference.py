"""The table of study keys in docs/studies.md. Print it with: python -m jcas.study.reference"""

from typing import Literal, get_args, get_origin

import yaml
from pydantic.fields import FieldInfo

from jcas.study.schema import Study
from jcas.text.keyed import fields_of

SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def key_table() -> str:
    """Every key as a row of Markdown, those outside sections first."""
    fields = sorted(fields_of(Study).items(), key=lambda item: item[0].rpartition(".")[0])
    rows = [
        f"| `{key}` | {default_text(info)} | {_allowed(info)} | {info.description} |"
        for key, info in fields
    ]
    return "\n".join(["| Key | Default | Allowed | Meaning |", "| --- | --- | --- | --- |", *rows])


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
