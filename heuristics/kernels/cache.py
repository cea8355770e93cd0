"""Keeping the kernels' machine code on disk between runs.

There is one folder for each version of the kernels' sources, and in it one checksummed file for
each kernel. numba's own cache (`cache=True`) would not do, even in such a folder: it raises an
error on a damaged file and where no folder is writable, and it passes over a read-only one.
"""

import hashlib
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.misc.appdirs import user_cache_dir

from instances.errors import InputError
from instances.io.storage import write_bytes

_ROOT = Path(__file__).parents[2]
# The first letter keeps out an editor's files, such as ".#beam.py".
_PATTERNS = "heuristics/**/[a-z]*.py", "instances/arrays/[a-z]*.py", "instances/model/geometry.py"
SOURCES = sorted(path for pattern in _PATTERNS for path in _ROOT.glob(pattern))
"""The files from which a kernel may take a function, a constant or the type of an argument."""
_VERSION = "kernels-" + hashlib.sha256(b"".join(map(Path.read_bytes, SOURCES))).hexdigest()[:20]
"""Taken at import, since an upgrade may replace the files while this process runs."""
_BESIDE_PACKAGE = Path(__file__).parent / "__pycache__"

_settings: Any = numba.config
"""What numba has read from its environment variables."""
_failed_saves: list[str] = []


class KernelCache(NullCache):
    """The cache of one kernel. numba calls these methods before and after it compiles."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled kernel for these argument types, or None if no folder has it intact.

        numba's own cache first loads all of the compiler and its runtime, which takes a fifth of
        our start-up. Kernels allocate nothing, and so run without either.
        """
        name = self._file_name(sig, target_context.codegen())
        for folder in _folders()[0]:
            with suppress(OSError):
                checksum, _, code = (folder / name).read_bytes().partition(b"\n")
                if checksum == _checksum(name, code):
                    return CompileResult._rebuild(target_context, *pickle.loads(code))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Keep a compiled kernel if possible. `cache_warning` tells of a failure."""
        if cres.library.has_dynamic_globals:
            raise TypeError(f"{self._name} holds addresses that are valid in this process only")
        folder = _folders()[1]
        if folder is None:
            _failed_saves.append("no cache folder is writable")
            return
        name, code = self._file_name(sig, cres.codegen), serialize.dumps(cres._reduce())
        try:
            folder.mkdir(parents=True, exist_ok=True)  # a user may delete it at any time
            write_bytes(folder / name, _checksum(name, code) + b"\n" + code)
        except (OSError, InputError) as error:
            _failed_saves.append(str(error))
        if folder.parent == _BESIDE_PACKAGE:  # in the other places, other installs may use them
            for other_version in set(_BESIDE_PACKAGE.glob("kernels-*")) - {folder}:
                shutil.rmtree(other_version, ignore_errors=True)

    def _file_name(self, sig: Any, codegen: Any) -> str:
        """A name that covers all that the machine code depends on, apart from the sources."""
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__
        key = sig, codegen.magic_tuple(), versions, _settings.OPT, _settings.BOUNDSCHECK
        return f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc"


def can_save() -> bool:
    """Whether some cache folder is writable."""
    return _folders()[1] is not None


def cache_warning() -> str | None:
    """What to tell the user if this process has compiled a kernel that it could not keep."""
    if not _failed_saves:
        return None
    return (
        f"the compiled code could not be cached ({_failed_saves[0]}), so the next start compiles "
        "it again; set NUMBA_CACHE_DIR to a writable folder to keep it"
    )


@cache
def _folders() -> tuple[list[Path], Path | None]:
    """The folders to read, which end with the first writable one, and that one if there is any."""
    chosen = [Path(_settings.CACHE_DIR, "quayplan").absolute()] if _settings.CACHE_DIR else []
    users = Path(user_cache_dir("quayplan", appauthor=False))
    # For an account without a home, the user's folder is a relative path that starts with "~".
    folders = [root / _VERSION for root in (*chosen, _BESIDE_PACKAGE, users) if root.is_absolute()]
    for position, folder in enumerate(folders):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folders[: position + 1], folder
    return folders, None


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(f"{_VERSION}/{name}".encode() + code).hexdigest().encode()
