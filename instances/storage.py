"""Bytes to and from disk: bounded reads, atomic writes, and errors that name the file."""

import os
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
        if os.path.isdir(path):
            raise InputError(f"{path}: cannot be written: it is a folder")
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe, such as /dev/null, must be written to and not replaced.
            if content is not None:
                Path(path).write_bytes(content)
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            with open(draft, "xb") as file:
                file.write(content or b"")
                file.flush()
                os.fsync(file.fileno())
            if content is not None:
                if target.exists():
                    draft.chmod(target.stat().st_mode)
                draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
