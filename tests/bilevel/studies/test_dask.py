import os
import subprocess
import sys

import pandas as pd
import psutil
import pytest

from bilevel.studies import sweep
from instances import generate
from tests.paths import ROOT

distributed = pytest.importorskip("distributed")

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
