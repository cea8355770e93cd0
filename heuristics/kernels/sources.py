"""Finding the source files that can end up in machine code.

These are the modules that define kernels and all that they import from this project, directly or
not, because a callee, a constant or the fields of an argument may come from any of them.
"""

import ast
import hashlib
import re
from collections.abc import Iterator
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("heuristics", "instances")
_DECORATORS = (b"@kernel", b"@helper", b"@inlined")
_FIRST_DEFINITION = re.compile(rb"^(?:def \w+\(|class \w+[(:]|@\w)", re.MULTILINE)
_NEVER_COMPILED = {
    Path(__file__),
    Path(__file__).with_name("cache.py"),
    _ROOT / "instances/model/call.py",  # kernels see a call only through its tables
    _ROOT / "instances/model/lifts.py",
    _ROOT / "instances/model/schedule.py",
    _ROOT / "instances/model/parts.py",
}


def sources_digest() -> str:
    """A digest of the kernel sources, the same wherever and whenever they were installed."""
    digest = hashlib.sha256()
    for name in kernel_sources():
        digest.update(name.encode() + hashlib.sha256((_ROOT / name).read_bytes()).digest())
    return digest.hexdigest()[:20]


def kernel_sources() -> list[str]:
    """The files' paths from the folder that holds the packages, sorted."""
    waiting = [path for path in (_ROOT / "heuristics").rglob("*.py") if _defines_kernels(path)]
    found: set[Path] = set()
    while waiting:
        path = waiting.pop()
        if path not in found and path not in _NEVER_COMPILED:
            found.add(path)
            waiting.extend(_imported_files(path))
    return sorted(path.relative_to(_ROOT).as_posix() for path in found)


def _defines_kernels(path: Path) -> bool:
    # Editors leave files such as ".#moves.py", which are not modules and may not be readable.
    return path.stem.isidentifier() and any(word in path.read_bytes() for word in _DECORATORS)


def _imported_files(path: Path) -> Iterator[Path]:
    """The project's modules that a file imports. Its imports are absolute and at its top.

    A package's `__init__.py` is not followed: it only gathers public names, which no kernel uses.
    """
    names: list[str] = []
    head = _FIRST_DEFINITION.split(path.read_bytes(), maxsplit=1)[0]  # parsing all would be slow
    for statement in ast.parse(head).body:
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            names.append(statement.module)
            names += [f"{statement.module}.{alias.name}" for alias in statement.names]
    for name in names:
        file = _ROOT / f"{name.replace('.', '/')}.py"
        if name.partition(".")[0] in _PACKAGES and file.is_file():
            yield file
