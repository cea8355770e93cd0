"""Runs in other processes: on this machine, and on a Dask scheduler's workers."""

import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace

import pandas as pd
import psutil
import pytest

from bilevel.studies import sweep
from bilevel.studies.runs import Limit, StudyRun
from bilevel.studies.workers import run_locally
from instances import check, generate, write_instance
from tests.paths import ROOT
from tests.processes import PATIENCE, eventually, is_alive, offspring, started

LOOPBACK = "127.0.0.1"
WORKER = f"""
import asyncio, sys, distributed.worker
distributed.worker.get_ip = lambda host: "{LOOPBACK}"  # in place of a look at the routing table

async def work():
    places = dict(host="{LOOPBACK}", dashboard=False, dashboard_address="{LOOPBACK}:0")
    async with distributed.Worker(sys.argv[1], nthreads=1, **places) as worker:
        await worker.finished()

asyncio.run(work())
"""


@pytest.fixture
def dask(tmp_path):
    """A scheduler, and two worker processes that each have a folder of their own."""
    distributed = pytest.importorskip("distributed")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with distributed.LocalCluster(
        n_workers=0,
        host=LOOPBACK,
        protocol="tcp://",
        dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
    ) as local:
        workers = []
        try:
            for name in ("one", "two"):
                (tmp_path / name).mkdir()
                command = [sys.executable, "-c", WORKER, local.scheduler_address]
                workers.append(subprocess.Popen(command, cwd=tmp_path / name, env=environment))
            local.wait_for_workers(2, timeout=60)
            yield local, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_dask_gives_the_same_rows_though_a_worker_is_killed(dask, tmp_path):
    local, workers = dask
    for process in (psutil.Process(), *(psutil.Process(worker.pid) for worker in workers)):
        assert {link.laddr.ip for link in process.net_connections()} == {LOOPBACK}
    orphaned = []

    def kill_a_worker(tally):
        if tally.done == 1:
            busiest = max(local.scheduler.workers.values(), key=lambda w: len(w.processing))
            orphaned.append(len(busiest.processing))
            next(worker for worker in workers if worker.pid == busiest.pid).kill()

    study = generate(boxes=60), {"vehicles": [2, 4], "fleet": ["agv", "lagv"]}
    options = {"work_limit": 0.03}
    address = local.scheduler_address
    remote = sweep(*study, tmp_path / "dask", scheduler=address, progress=kill_a_worker, **options)
    assert orphaned[0] > 0
    assert len(local.scheduler.workers) == 1
    here = sweep(*study, tmp_path / "local", **options)
    assert (remote.failures, len(remote.runs)) == ((), 4)
    pd.testing.assert_frame_equal(*(s.runs.drop(columns="seconds") for s in (remote, here)))


BRIEF_RUN = StudyRun({}, 0, generate(boxes=20), "greedy", Limit(1, by_work=True), 1)
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")


class Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (3,)


def test_a_dead_worker_costs_one_run():
    runs = [BRIEF_RUN, replace(BRIEF_RUN, seed=1, instance=Fatal()), replace(BRIEF_RUN, seed=2)]
    attempts = {run.seed: attempt for run, attempt in run_locally(runs, 2)}
    assert attempts.pop(1) == (None, "its process died")
    assert [check(BRIEF_RUN.instance, found.schedule) for found in attempts.values()] == [[], []]


class Endless:
    """Keeps the process that unpickles it busy."""

    def __reduce__(self):
        return time.sleep, (PATIENCE,)


@needs_signals
def test_ctrl_c_is_noticed_whichever_thread_gets_it():
    press = threading.Timer(1, lambda: signal.pthread_kill(threading.get_ident(), signal.SIGINT))
    began = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        press.start()
        next(run_locally([replace(BRIEF_RUN, instance=Endless())], 1))
    assert time.monotonic() - began < PATIENCE


def is_worker(process):
    return is_alive(process) and "popen_loky" in " ".join(process.cmdline())


@needs_signals
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_no_worker_outlives_the_command(tmp_path, name):
    write_instance(generate(boxes=300), call := tmp_path / "call.json")
    command = [sys.executable, "-m", "bilevel", "study", "sweep", call, "-o", tmp_path]
    command += ["--vary", "racks=1,2", "--method", "ga", "--time-limit", "600", "--workers", "1"]
    with started(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as study:
        assert eventually(lambda: any(map(is_worker, offspring(study))))
        if name == "SIGKILL":
            assert eventually(lambda: any(p.num_threads() > 1 for p in offspring(study)))
        # A terminal sends Ctrl-C to the workers too, here while they are still starting.
        (os.killpg if name == "SIGINT" else os.kill)(study.pid, getattr(signal, name))
        said = study.communicate(timeout=PATIENCE)[1]
        assert eventually(lambda: not any(map(is_alive, offspring(study))))
    assert "Traceback" not in said
    if name != "SIGKILL":
        assert study.returncode == 130
        assert said.splitlines()[1:] == [
            "The runs that have ended are saved; the same command resumes.",
            "interrupted",
        ]


def test_workers_import_nothing_from_the_working_folder(tmp_path):
    write_instance(BRIEF_RUN.instance, tmp_path / "call.json")
    (tmp_path / "random.py").write_text("raise SystemExit('the wrong random')")
    line = "-P -m bilevel study sweep call.json --vary racks=1 --method greedy -q -o out"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, *line.split()], cwd=tmp_path, env=environment, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
