"""YAML files whose keys are the fields of a parameter model.

PyYAML only finds the structure. Values are read here, by the type of their key, because YAML 1.1
takes 25e6 for a string, 010 for 8 and `no` for false, and lets a repeated key win in silence.
"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_origin

import yaml
from pydantic import BaseModel, ValidationError

from jcas.errors import InputError
from jcas.files.text.decoding import STRAIGHT_QUOTES, read_lines
from jcas.files.text.fields import (
    NAME,
    convert,
    fields_near,
    fields_of,
    first_problem,
    guess,
    nested,
    unknown_key,
    usual_key,
)
from jcas.files.text.ranges import with_quoted_ranges

MAX_BYTES = 100_000
MAX_VALUES = 20_000

Model = TypeVar("Model", bound=BaseModel)


@dataclass
class KeyedFile:
    """A file's values as text (or lists of text) by dotted key, and the line of each."""

    path: Path
    values: dict[str, Any] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path, model: type[BaseModel]) -> "KeyedFile":
        file = cls(path)
        try:
            root = yaml.compose(_tidy(read_lines(path, MAX_BYTES), model), yaml.BaseLoader)
            if isinstance(root, yaml.MappingNode):
                file._collect(root, "", iter(range(MAX_VALUES)))
            elif root is not None and root.value:
                raise InputError(f"{path}: holds no keys. Write each line as 'key: value'.")
        except yaml.YAMLError as error:
            # An open bracket or quote is at fault where it begins, and a block where it ends.
            is_block = "block" in (getattr(error, "context", None) or "")
            start = None if is_block else getattr(error, "context_mark", None)
            mark = start or getattr(error, "problem_mark", None)
            where = f", line {mark.line + 1}" if mark else ""
            raise InputError(
                f"{path}{where}: is not valid YAML ({getattr(error, 'problem', 'bad character')}). "
                "Write 'key: value', indent nested keys alike (not some with tabs and some with "
                "spaces), and start comments with #."
            ) from None
        except (RecursionError, StopIteration):
            raise InputError(f"{path}: expands to over {MAX_VALUES} values. Shorten it.") from None
        return file._with_usual_keys()

    @classmethod
    def of(cls, origin: str, keys: Mapping[str, Any]) -> "KeyedFile":
        """From Python values, so that arguments are checked as a file's keys are."""
        file = cls(Path(origin))
        pending = list(keys.items())
        for key, value in pending:
            if isinstance(value, BaseModel):
                value = value.model_dump()
            if isinstance(value, Mapping):
                pending += [(f"{key}.{name}", item) for name, item in value.items()]
            else:
                file.values[key] = _as_text(value)
        return file._with_usual_keys()

    def error(self, key: str, problem: str) -> InputError:
        where = f", line {self.lines[key]}" if key in self.lines else ""
        return InputError(f"{self.path}{where}: {key}: {problem}")

    def typed(self, model: type[BaseModel], key: str, text: Any, prefix: str = "") -> Any:
        """The text of the file's `prefix + key`, read as a value of the model's `key`."""
        fields = fields_near(model, key)
        section = fields.get(key.rpartition(".")[0])
        if section and get_origin(section.annotation) is dict:
            return guess(text, key)
        if key not in fields and (named := [x for x in fields if x.startswith(f"{key}.{NAME}.")]):
            example = f"{key}: {{one: {{{named[0].split('.')[2]}: …}}, other: {{…}}}}"
            raise self.error(prefix + key, f"give each a name and its keys, like {example}.")
        if key not in fields:
            raise self.error(prefix + key, unknown_key(key, list(fields)))
        try:
            return convert(text, key, fields[key].annotation)
        except ValueError as error:
            raise self.error(prefix + key, f"{error}.") from None

    def typed_values(self, model: type[BaseModel]) -> dict[str, Any]:
        """All values, but for sections that were left empty."""
        sections = {*model.model_fields} - {*fields_of(model)} | {"options"}
        return {
            key: self.typed(model, key, text)
            for key, text in self.values.items()
            if not (key in sections and text == "")
        }

    def build(self, model: type[Model], values: Mapping[str, Any], prefix: str = "") -> Model:
        """Validate values by dotted key. Errors point at the file's `prefix + key`."""
        try:
            return model.model_validate(nested(values))
        except ValidationError as error:
            key, problem = first_problem(error, model, values)
            raise self.error(prefix + key, problem) from None

    def beside(self, name: str) -> str:
        """A path that the file gives, relative to the file or else to the working directory."""
        path = Path(name).expanduser()
        is_in_working_directory = path.exists() and not (self.path.parent / path).exists()
        return os.path.normpath(path if is_in_working_directory else self.path.parent / path)

    def with_paths(self, values: dict[str, Any], keys: Iterable[str]) -> dict[str, Any]:
        """The values, with the files that these keys name found. FILE:VARIABLE names one too."""
        found = {}
        for key in keys:
            if isinstance(name := values.get(key), str):
                file, colon, variable = name.rpartition(":")
                if Path(self.beside(name)).exists() or key.endswith((".file", ".truth", "_mask")):
                    found[key] = self.beside(name)
                elif colon:
                    found[key] = f"{self.beside(file)}:{variable}"
        return values | found

    def take(self, section: str) -> dict[str, Any]:
        """Remove a section, and return its values by their keys within it."""
        inside = [key for key in self.values if key.startswith(f"{section}.")]
        return {key.removeprefix(f"{section}."): self.values.pop(key) for key in inside}

    def _with_usual_keys(self) -> "KeyedFile":
        given, self.values = self.values, {}
        for key, text in given.items():
            usual = usual_key(key, text)
            if usual != key and usual in given:
                raise self.error(key, f"is already set as {usual}. Keep one of the two.")
            self.values[usual] = text
            if key in self.lines:
                self.lines[usual] = self.lines[key]
        return self

    def _collect(self, mapping: yaml.MappingNode, prefix: str, budget: Iterator[int]) -> None:
        for key_node, node in mapping.value:
            next(budget)
            name = key_node.value if isinstance(key_node.value, str) else "?"
            key = prefix + re.sub(r"[- ]+", "_", name.strip().lower())
            earlier, self.lines[key] = self.lines.get(key), key_node.start_mark.line + 1
            if earlier:
                raise self.error(key, f"is already set on line {earlier}. Keep one of the two.")
            if isinstance(node, yaml.MappingNode):
                self._collect(node, f"{key}.", budget)
            else:
                self.values[key] = self._text(key, node, budget)

    def _text(self, key: str, node: yaml.Node, budget: Iterator[int]) -> Any:
        next(budget)
        if isinstance(node, yaml.MappingNode):
            raise self.error(key, "a list holds values, not 'key: value' pairs. Remove the dashes.")
        if isinstance(node, yaml.SequenceNode):
            return [self._text(key, item, budget) for item in node.value]
        return node.value.strip()


def _as_text(value: Any) -> Any:
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    return [_as_text(item) for item in value] if is_list else str(value)


def _tidy(lines: list[str], model: type[BaseModel]) -> str:
    """Undo what editors and habit do to YAML, keeping the line numbers."""

    def semicolon_list(match: re.Match[str]) -> str:
        return "[" + ", ".join(f"'{item.strip()}'" for item in match[1].split(";")) + "]"

    lines = "\n".join(lines).translate(STRAIGHT_QUOTES).splitlines()
    for number, line in enumerate(lines):
        words = line.lower().split()
        if words and not words[0].startswith("#"):
            is_key = get_close_matches(words[0], model.model_fields, cutoff=0.8)
            if is_key or re.search(r"[:=]|^\s*[-\[{]", line) or not any(lines[number + 1 :]):
                break
            lines[number] = ""  # a title
    text = with_quoted_ranges("\n".join(line.expandtabs(4) for line in lines))
    return re.sub(r"\[([^\[\]\n;']*;[^\[\]\n']*)\]", semicolon_list, text)
