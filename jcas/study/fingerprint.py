"""Hashes of parameters and of code, from which cache keys are made."""

import ast
import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]


def digest(*values: Any) -> str:
    """A short hash of JSON values."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


@cache
def code_of(*modules: str) -> str:
    """A hash of these modules' source, and that of every jcas module that they import."""
    sources: dict[str, str] = {}
    pending = list(modules)
    while pending:
        module = pending.pop()
        path = ROOT / f"{module.replace('.', '/')}.py"
        if module.startswith("jcas.") and module not in sources and path.is_file():
            sources[module], imports = _read(path)
            pending += imports
    return digest(sources)


@cache
def _read(path: Path) -> tuple[str, list[str]]:
    source = path.read_text(encoding="utf-8")
    imports = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            imports += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return source, imports
