"""The real command, with something going wrong while it runs."""

import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest

from instances import check, example, read_schedule
from tests.processes import PATIENCE, eventually, is_alive, offspring, started

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


class Run:
    """`quayplan solve` in a session of its own, as a terminal would start it."""

    def __init__(self, output, cleanup):
        self.output, self.cleanup = output, cleanup
        self.command = None

    def start(self, limit, method):
        """Start on the feeder, which is too large to prove, and wait for the first schedule."""
        line = f"-m bilevel solve --example feeder --time-limit {limit} --method {method} -o"
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, *line.split(), self.output]
        self.command = self.cleanup.enter_context(started(command, start_new_session=True, **pipes))
        self.first_cost = next(self.costs())

    def costs(self):
        """The cost in each further line of progress."""
        for line in self.command.stderr:
            yield from re.findall(r" cost ([\d,]+)", line)

    def wait_for(self, words):
        assert any(words in line for line in self.command.stderr)

    def solvers(self):
        """The command's CP-SAT processes, once there is one."""
        assert eventually(self.command.children)
        return offspring(self.command)

    def finish(self):
        """Expect a clean end with a valid schedule; returns the rest of standard error."""
        summary, messages = self.command.communicate(timeout=PATIENCE)
        assert self.command.returncode == 0 and "Traceback" not in messages, messages
        assert "Port time" in summary
        assert check(example("feeder"), read_schedule(self.output)) == []
        assert eventually(self.left_nothing_behind)
        return messages

    def left_nothing_behind(self):
        return not any(map(is_alive, offspring(self.command)))


@pytest.fixture
def run(tmp_path):
    with ExitStack() as cleanup:
        yield Run(tmp_path / "out.json", cleanup)


def test_ctrl_c_keeps_the_schedule_however_often_it_is_pressed(run):
    run.start(PATIENCE, "hybrid")
    run.solvers()

    def press():
        os.killpg(run.command.pid, signal.SIGINT)
        return run.command.poll() is not None

    assert eventually(press)
    messages = run.finish()
    assert "Stopped early" in messages and "warning" not in messages


def test_sigterm_keeps_the_schedule(run):
    run.start(PATIENCE, "ga")
    run.command.terminate()
    assert "Stopped early" in run.finish()


def test_the_run_outlives_a_killed_solver_with_a_warning(run):
    run.start(4, "cpsat")
    for solver in run.solvers():
        solver.kill()
    (warning,) = (line for line in run.finish().splitlines() if "warning" in line)
    assert "CP-SAT's process ended: signal 9; the best schedule is kept" in warning


def test_a_solver_that_hangs_is_given_up_with_a_warning(run):
    run.start(PATIENCE / 4, "cpsat")
    assert any(cost != run.first_cost for cost in run.costs())  # so CP-SAT has loaded
    for solver in run.solvers():
        solver.suspend()
    run.wait_for("CP-SAT hung: its process gives no sign of life; the best schedule is kept")
    run.command.terminate()
    run.finish()


def test_a_killed_command_leaves_no_process_behind(run):
    run.start(PATIENCE, "cpsat")
    run.solvers()
    run.command.kill()
    run.command.communicate(timeout=PATIENCE)
    assert eventually(run.left_nothing_behind)
