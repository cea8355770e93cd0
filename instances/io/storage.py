"""Bytes to and from disk: bounded reads, atomic writes, and errors that name the file."""

import os
import stat
import uuid
from pathlib import Path

from instances.errors import InputError

MAX_BYTES = 64 * 2**20

FilePath = str | os.PathLike[str]


def read_bytes(path: FilePath) -> bytes:
    """A file's content; InputError if it cannot be read or is over the size limit."""
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 2**20} MB")
    return content


def write_bytes(path: FilePath, content: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    _write(path, content)


def ensure_writable(path: FilePath) -> None:
    """Raise InputError now if `write_bytes` would fail later. The file is left as it is."""
    _write(path, None)


def _write(path: FilePath, content: bytes | None) -> None:
    try:
        mode = _writable_mode(path)
        if mode is None or stat.S_ISREG(mode):
            _replace(Path(os.path.realpath(path)), content, mode)
        elif content is not None:
            Path(path).write_bytes(content)  # a device or a pipe, such as /dev/null
    except FileNotFoundError:
        raise InputError(f"{path}: cannot be written: there is no such folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _writable_mode(path: FilePath) -> int | None:
    """The type and permissions of what is there now, if anything."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise InputError(f"{path}: cannot be written: it names a folder, not a file")
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        return None
    if not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot be written: it is read-only")
    return mode


def _replace(target: Path, content: bytes | None, mode: int | None) -> None:
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(content or b"")
            file.flush()
            os.fsync(file.fileno())
        if content is not None:
            if mode is not None:
                draft.chmod(mode)
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
