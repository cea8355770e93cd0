"""Several files are written all or none."""

import errno
import os
from pathlib import Path

import pytest

from instances import InputError
from instances.io.storage import all_or_none, make_folder, write_bytes


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def write_three(folder):
    with all_or_none():
        write_bytes(folder / "old", b"new")
        with all_or_none():
            write_bytes(make_folder(folder / "a" / "b") / "deep", b"new")
        assert (folder / "old").read_bytes() == b"old"
        write_bytes(folder / "last", b"new")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "old").write_bytes(b"old")
    return tmp_path


def test_the_files_appear_together(folder):
    write_three(folder)
    files = dict.fromkeys(["old", "a/b/deep", "last"], b"new")
    assert contents(folder) == files | {"a": False, "a/b": False}


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("failing", [1, 2, 3])
@pytest.mark.parametrize(("owner", "step"), [(os, "fsync"), (Path, "replace")])
def test_a_failure_at_any_step_changes_nothing(
    folder, monkeypatch, owner, step, failing, has_links
):
    calls, real = [], getattr(owner, step)

    def fail_once(*given):
        calls.append(given)
        if len(calls) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*given)

    def no_link(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(owner, step, fail_once)
    if not has_links:
        monkeypatch.setattr(os, "link", no_link)
    with pytest.raises(InputError, match="cannot be written: No space left"):
        write_three(folder)
    assert contents(folder) == {"old": b"old"}


def test_an_interruption_changes_nothing(folder):
    with pytest.raises(KeyboardInterrupt), all_or_none():
        write_bytes(folder / "old", b"new")
        raise KeyboardInterrupt
    assert contents(folder) == {"old": b"old"}
