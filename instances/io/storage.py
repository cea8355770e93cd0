"""Bytes to and from disk: bounded reads, atomic writes, and errors that name the file."""

import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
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
    with all_or_none() as batch:
        batch.add(path, content)


def ensure_writable(path: FilePath) -> None:
    """Raise InputError now if `write_bytes` would fail later. The file is left as it is."""
    with _Batch() as trial:
        trial.add(path, b"")


def make_folder(folder: Path) -> Path:
    """The folder, made if need be. Raises InputError."""
    with all_or_none() as batch:
        batch.add_folder(folder)
    return folder


@contextmanager
def all_or_none() -> Iterator["_Batch"]:
    """Hold back the files that the block writes, and put them all in place when it ends.

    If the block raises, or one file cannot be put in place, every file is left as it was, and the
    folders that were made for them are removed. A block within another is part of the outer one.
    """
    if outer := _open_batch.get():
        yield outer
        return
    with _Batch() as batch:
        token = _open_batch.set(batch)
        try:
            yield batch
        finally:
            _open_batch.reset(token)
        batch.put_in_place()


@contextmanager
def writing(path: FilePath) -> Iterator[None]:
    """Turn a failure of the disk, while the block makes this file, into an InputError."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: cannot be written: there is no such folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


class _Batch:
    """Files that wait under hidden names beside their places. Leaving it clears those away."""

    def __init__(self) -> None:
        self._drafts: list[tuple[FilePath, Path]] = []
        self._for_devices: list[tuple[FilePath, bytes]] = []
        self._hidden: list[Path] = []
        self._new_folders: list[Path] = []

    def __enter__(self) -> "_Batch":
        return self

    def __exit__(self, *_: object) -> None:
        for file in self._hidden:
            with suppress(OSError):
                file.unlink()
        for folder in reversed(self._new_folders):
            with suppress(OSError):
                folder.rmdir()

    def add(self, path: FilePath, content: bytes) -> None:
        with writing(path):
            mode = _writable_mode(path)
            if mode is not None and not stat.S_ISREG(mode):  # such as /dev/null, or a pipe
                self._for_devices.append((path, content))
                return
            draft = self._beside(path)
            with open(draft, "xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if mode is not None:
                draft.chmod(mode)
            self._drafts.append((path, draft))

    def add_folder(self, folder: Path) -> None:
        try:
            self._new_folders += [p for p in (*reversed(folder.parents), folder) if not p.exists()]
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None

    def put_in_place(self) -> None:
        for path, content in self._for_devices:  # first, since they cannot be taken back
            with writing(path):
                Path(path).write_bytes(content)
        with ExitStack() as undoing:
            for number, (path, draft) in enumerate(self._drafts, start=1):
                target = Path(os.path.realpath(path))
                with writing(path):
                    if number < len(self._drafts):  # after the last, nothing can fail
                        undoing.callback(_put_back, self._old_version(target), target)
                    draft.replace(target)
            undoing.pop_all()
        self._new_folders.clear()

    def _old_version(self, target: Path) -> Path | None:
        if not target.exists():
            return None
        kept = self._beside(target)
        try:
            os.link(target, kept)
        except OSError:  # not every file system has links
            shutil.copy2(target, kept)
        return kept

    def _beside(self, path: FilePath) -> Path:
        self._hidden.append(Path(os.path.realpath(path)).with_name(f".{uuid.uuid4().hex}.tmp"))
        return self._hidden[-1]


_open_batch: ContextVar[_Batch | None] = ContextVar("open_batch", default=None)


def _put_back(old_version: Path | None, target: Path) -> None:
    with suppress(OSError):
        if old_version:
            old_version.replace(target)
        else:
            target.unlink()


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
