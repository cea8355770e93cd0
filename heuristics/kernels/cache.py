"""Keeping the kernels' machine code on disk between runs.

numba's own cache looks only at the file that defines a kernel, so it serves old code after a
change to a callee, and it raises an error on a damaged file or an unwritable folder. This cache
has one folder for each version of all the kernel sources together, and in it one checksummed
file for each compiled kernel. There is no index, so processes that compile at the same time have
nothing to agree on.
"""

import hashlib
import os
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

from heuristics.kernels.sources import sources_digest

_PREFIX = "kernels-"
_VERSION = _PREFIX + sources_digest()
"""Taken at import, since an upgrade may replace the files while this process runs."""
_BESIDE_PACKAGE = Path(__file__).parent / "__pycache__"
_CHECKSUM_BYTES = hashlib.sha256().digest_size

_settings: Any = numba.config
"""What numba has read from its environment variables."""
_failed_saves: list[str] = []


class KernelCache(NullCache):
    """The cache of one kernel. numba's dispatcher calls these methods around a compilation."""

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
                content = (folder / name).read_bytes()
                checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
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
            _write_whole(folder / name, _checksum(name, code) + code)
        except OSError as error:
            _failed_saves.append(f"{folder}: {error.strerror or error}")
        if folder.parent == _BESIDE_PACKAGE:
            _remove_other_versions()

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
    roots = [root for root in (*chosen, _BESIDE_PACKAGE, users) if root.is_absolute()]
    folders = [root / _VERSION for root in roots]
    for position, folder in enumerate(folders):
        if _is_writable(folder):
            return folders[: position + 1], folder
    return folders, None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(f"{_VERSION}/{name}".encode() + code).digest()


def _write_whole(path: Path, content: bytes) -> None:
    """Write a file so that other processes see all of it or none."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{os.urandom(8).hex()}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _remove_other_versions() -> None:
    """Tidy up beside the package. In the other places, other installs may use other versions."""
    for folder in _BESIDE_PACKAGE.glob(f"{_PREFIX}*"):
        if folder.name != _VERSION:
            shutil.rmtree(folder, ignore_errors=True)
