"""Hashes of parameters, code and files, from which cache keys are made."""

import ast
import hashlib
import json
from collections.abc import Iterator
from functools import cache
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
MAX_HASHED_BYTES = 2**28
# What `import jcas` offers to a method.
METHOD_API = (
    "jcas.methods.gridless",
    "jcas.methods.multi",
    "jcas.methods.runner.reporting",
    "jcas.tracking.tracker",
    "jcas.receiver.rdm.search",
    "jcas.receiver.rdm.whole_frame",
)


def digest(*values: Any) -> str:
    """A short hash of JSON values."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


def content_of(path: Path) -> str:
    """A hash of a file. A large one is known by its size and age, which is far quicker."""
    if (status := path.stat()).st_size > MAX_HASHED_BYTES:
        return digest(status.st_size, status.st_mtime_ns)
    return _hash_of(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@cache
def _hash_of(path: Path, *_version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


@cache
def code_of(*modules: str) -> str:
    """A hash of these modules' source, and that of every jcas module that they import."""
    return digest(_sources(modules, ROOT, prefix="jcas.")[0])


@cache
def code_of_own(module: ModuleType) -> str:
    """The same for a user's module, with the modules beside it that it imports."""
    path = Path(str(module.__file__))
    name = module.__name__ if module.__package__ else path.stem
    root = path.parents[name.count(".") + (path.stem == "__init__")]
    # Beside an installed module lie all other libraries, so only its own package counts.
    is_installed = root.name in ("site-packages", "dist-packages")
    sources, imported = _sources((name,), root, name.partition(".")[0] if is_installed else "")
    return digest(sources, code_of(*METHOD_API, *sorted(imported)))


def _sources(modules: tuple[str, ...], root: Path, prefix: str) -> tuple[dict[str, str], set[str]]:
    """The source of the modules under a root that these import, and all names imported."""
    sources: dict[str, str] = {}
    pending, seen = list(modules), set()
    while pending:
        if (module := pending.pop()) in seen:
            continue
        seen.add(module)
        if module.startswith(prefix) and (prefix or module.partition(".")[0] != "jcas"):
            stem = root / module.replace(".", "/")
            for path, package in (
                (stem.with_name(f"{stem.name}.py"), module.rpartition(".")[0]),
                (stem / "__init__.py", module),
            ):
                if path.is_file():
                    sources[module], imports = _read(path, package)
                    pending += [*imports, module.rpartition(".")[0] or module]
    return sources, seen


@cache
def _read(path: Path, package: str) -> tuple[str, list[str]]:
    source = decode_source(path.read_bytes())
    imports = []
    for node in _statements(ast.parse(source)):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            anchor = package.rsplit(".", node.level - 1)[0] if node.level else None
            module = ".".join(filter(None, (anchor, node.module)))
            imports += [module, *(f"{module}.{alias.name}" for alias in node.names)]
    return source, imports


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """At any depth. Unlike ast.walk it skips expressions, which are many and hold no import."""
    for block in ("body", "orelse", "handlers", "finalbody", "cases"):
        for statement in getattr(node, block, ()):
            yield statement
            yield from _statements(statement)
