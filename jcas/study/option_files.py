"""The files that a user's method may read, because one of its arguments names them.

An argument reaches the method as it was written, so it is not known where the method will look.
Every likely place counts, and so does the absence of a file there.
"""

import inspect
import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from jcas.methods.runner.registry import Method
from jcas.study.fingerprint import content_of, digest

MAX_FOLDER_ENTRIES = 20_000
TOOLS_FOLDERS = ("__pycache__", ".git", ".snakemake", ".ipynb_checkpoints")
ENVIRONMENT_KEY = "JCAS_OPTION_FILES"

Places = tuple[str, ...]


@dataclass
class Snapshot:
    """What places held when they were first looked at.

    A run's later processes inherit it, so that they arrive at the same cache keys even if a file
    has changed since, as one does that the method itself writes.
    """

    hashes: dict[str, str] = field(default_factory=dict)

    @classmethod
    def inherited(cls) -> "Snapshot":
        pairs = (pair.partition("-") for pair in os.getenv(ENVIRONMENT_KEY, "").split(":") if pair)
        return cls({places: content for places, _, content in pairs})

    def environment(self) -> dict[str, str]:
        """The variable from which a child process inherits it."""
        return {ENVIRONMENT_KEY: ":".join(map("-".join, self.hashes.items()))}

    def content(self, places: Places) -> str:
        """A hash of the files and folders at these places."""
        if not places:
            return ""
        if (key := digest(places)) not in self.hashes:
            self.hashes[key] = digest(*(_content_at(Path(place)) for place in places))
        return self.hashes[key]


def places_named(
    method: Method, values: Mapping[str, Any], study_folder: str, function: str = "track"
) -> Places:
    """Where the texts among a method's options and default arguments could lead."""
    if not method.origin:
        return ()
    parameters = inspect.signature(getattr(method.module, function)).parameters.values()
    arguments = {each.name: each.default for each in parameters} | method.settings(values, function)
    own = [value for key, value in arguments.items() if key == "options" or key not in values]
    folders = (study_folder, Path(str(method.module.__file__)).parent, "")
    names = map(os.path.expanduser, _texts(own))
    return tuple(str(Path(folder, name)) for name in names for folder in folders)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str | os.PathLike):
        yield from filter(None, [os.fsdecode(value)])
    elif isinstance(value, Mapping):
        yield from _texts(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _texts(item)
    elif isinstance(value, set | frozenset):
        yield from sorted(_texts(list(value)))


def _content_at(path: Path) -> str | None:
    with suppress(OSError):  # such as a text that is too long to be a file's name
        return _folder_content(path) if path.is_dir() else _file_content(path)
    return None


def _folder_content(path: Path) -> str | None:
    entries = list(islice(_entries(path), MAX_FOLDER_ENTRIES + 1))
    if len(entries) > MAX_FOLDER_ENTRIES:
        logging.getLogger("jcas").warning(
            f"{path}: a method's argument names this folder, but it holds over "
            f"{MAX_FOLDER_ENTRIES} files, so a change in it goes unnoticed. Name the files that "
            "the method reads, or pass --forcerun track after a change."
        )
        return None
    contents = {str(entry.relative_to(path)): _file_content(entry) for entry in entries}
    return digest({name: content for name, content in contents.items() if content})


def _file_content(path: Path) -> str | None:
    with suppress(OSError):  # what cannot be read here cannot be read by the method
        return content_of(path) if path.is_file() else None
    return None


def _entries(folder: Path) -> Iterator[Path]:
    """All that lies under a folder, but for what jcas and other tools write as they run."""
    visited = set()
    for parent, folders, files in os.walk(folder, followlinks=True):
        is_results = "cache" in folders and Path(parent, "cache", "plans").is_dir()
        if is_results or (real := os.path.realpath(parent)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if name not in TOOLS_FOLDERS)
        yield from (Path(parent, name) for name in (*folders, *files))
