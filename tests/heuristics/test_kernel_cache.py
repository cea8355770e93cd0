"""The kernel cache, tried on installed copies that have one small kernel added."""

import errno
import inspect
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from numba.extending import is_jitted

from bilevel import solve
from heuristics import warm_up
from heuristics.kernels import cache
from heuristics.kernels.compiled import kernel
from instances import generate
from tests.paths import ROOT
from tests.processes import PATIENCE, started

KERNEL = """
from heuristics.kernels.compiled import kernel
from heuristics.trial_callee import step

@kernel
def advance(number):
    return step(number)
"""
CALLEE = """
from heuristics.kernels.compiled import helper

@helper
def step(number):
    return number + {}
"""
PROGRAM = """
from heuristics.kernels.cache import cache_warning
from heuristics.trial_kernel import advance
print(advance(10), "compiled" if advance.stats.cache_misses else "loaded", cache_warning())
"""


def install(folder):
    for package in ("heuristics", "instances"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / package, folder / package, ignore=ignored)
    (folder / "heuristics/trial_kernel.py").write_text(KERNEL)
    (folder / "heuristics/trial_callee.py").write_text(CALLEE.format(1))
    return folder


def start(folder, **variables):
    """Start the program in an installed copy, with the user's cache folder in that copy too."""
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    places = {"PYTHONPATH": folder, "HOME": folder / "home", "XDG_CACHE_HOME": folder / "home"}
    environment |= {name: str(value) for name, value in (places | variables).items()}
    command = [sys.executable, "-c", PROGRAM]
    return started(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True)


def outputs(*programs):
    """What programs from `start` print when they run side by side."""
    with ExitStack() as running:
        processes = [running.enter_context(program) for program in programs]
        printed = [process.communicate(timeout=PATIENCE)[0].strip() for process in processes]
    assert not any(process.returncode for process in processes)
    return printed


def output(program):
    return outputs(program)[0]


def test_an_upgrade_that_changes_only_a_callee_takes_effect(tmp_path):
    install(tmp_path)
    assert output(start(tmp_path)) == "11 compiled None"
    (tmp_path / "heuristics/trial_callee.py").write_text(CALLEE.format(20))
    assert output(start(tmp_path)) == "30 compiled None"
    assert len(list(tmp_path.glob("heuristics/kernels/__pycache__/kernels-*"))) == 1


def test_installs_may_fill_a_shared_folder_at_once_and_use_each_others_code(tmp_path):
    shared = tmp_path / "shared"
    other_version = shared / "quayplan" / "kernels-0123"
    other_version.mkdir(parents=True)
    first, second = install(tmp_path / "first"), install(tmp_path / "second")
    for printed in outputs(*(start(first, NUMBA_CACHE_DIR=shared) for _ in range(2))):
        assert printed.startswith("11 ")
    assert output(start(second, NUMBA_CACHE_DIR=shared)) == "11 loaded None"
    assert other_version.exists()


@pytest.mark.skipif(sys.platform == "win32", reason="the user's folder is not set by a variable")
def test_without_a_writable_folder_it_compiles_and_says_how_to_get_one(tmp_path):
    install(tmp_path)
    # A file in a folder's place stops even the superuser.
    for place in ("chosen", "heuristics/kernels/__pycache__", "home"):
        (tmp_path / place).touch()
    printed = output(start(tmp_path, NUMBA_CACHE_DIR=tmp_path / "chosen"))
    assert printed.startswith("11 compiled the compiled code could not be cached")
    assert "set NUMBA_CACHE_DIR" in printed


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def double(number):
    return 2 * number


def use_anew():
    """Call a kernel as a new process would, and say where its code came from."""
    fresh = kernel(double)
    assert fresh(21) == 42
    return "compiled" if fresh.stats.cache_misses else "loaded"


@pytest.fixture
def places(tmp_path, monkeypatch):
    """Point this process's cache at three empty folders: chosen, package and user."""
    monkeypatch.setattr(cache._settings, "CACHE_DIR", str(tmp_path / "chosen"))
    monkeypatch.setattr(cache, "_BESIDE_PACKAGE", tmp_path / "package")
    monkeypatch.setattr(cache, "user_cache_dir", lambda *_, **__: tmp_path / "user")
    monkeypatch.setattr(cache, "_folders", cache._folders.__wrapped__)
    monkeypatch.setattr(cache, "_failed_saves", [])
    return tmp_path


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: b"garbage" * 100,
        lambda content: content[:2000] + bytes([content[2000] ^ 1]) + content[2001:],
    ],
    ids=["empty", "cut off", "garbage", "one bit"],
)
def test_a_damaged_file_is_rebuilt(places, damage):
    use_anew()
    (file,) = places.rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert (use_anew(), use_anew(), cache.cache_warning()) == ("compiled", "loaded", None)


@pytest.mark.parametrize(
    ("blocked", "used"), [([], "chosen"), (["chosen"], "package"), (["chosen", "package"], "user")]
)
def test_the_first_writable_place_is_used(places, blocked, used):
    for name in blocked:
        (places / name).touch()
    use_anew()
    assert [file.relative_to(places).parts[0] for file in places.rglob("*.nbc")] == [used]


def test_a_complete_cache_may_be_read_only(places, monkeypatch):
    use_anew()
    monkeypatch.setattr(cache.tempfile, "TemporaryFile", failing(errno.EROFS))
    assert (use_anew(), cache.cache_warning()) == ("loaded", None)


def test_a_full_disk_is_a_warning_and_leaves_no_half_file(places, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    assert use_anew() == "compiled"
    assert "No space left on device" in cache.cache_warning()
    assert [path for path in places.rglob("*") if path.is_file()] == []


def test_a_run_passes_the_warning_on(monkeypatch):
    monkeypatch.setattr(cache, "_failed_saves", ["no cache folder is writable"])
    (warning,) = solve(generate(boxes=4), method="greedy").warnings
    assert "set NUMBA_CACHE_DIR" in warning


def test_no_second_process_compiles_what_it_could_not_hand_over(places, monkeypatch):
    announced = []
    monkeypatch.setattr(cache.tempfile, "TemporaryFile", failing(errno.EROFS))
    monkeypatch.setattr(warm_up, "_use_kernels", use_anew)
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a process was started"))
    assert warm_up.warm_up(lambda: announced.append(True)) > 0
    assert announced == [True]


def test_the_key_covers_every_compiled_function_and_its_arguments_but_not_the_rest():
    modules = [module for name, module in sys.modules.items() if name.startswith("heuristics.")]
    compiled = [one.py_func for each in modules for one in vars(each).values() if is_jitted(one)]
    kinds = [kind for one in compiled for kind in one.__annotations__.values()]
    tuples = [kind for kind in kinds if hasattr(kind, "_fields")]
    files = {Path(inspect.getfile(one)) for one in compiled + tuples}
    assert {ROOT / "instances/model/geometry.py", ROOT / "instances/arrays/lifts.py"} <= files
    assert files <= set(cache.SOURCES)
    assert ROOT / "instances/rules/checker.py" not in cache.SOURCES
