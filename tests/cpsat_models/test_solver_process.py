"""The child process that runs CP-SAT, and what happens when it fails."""

import subprocess
import sys

import psutil
import pytest

from cpsat_models.jobs import BoxJob, CraneJob
from cpsat_models.runner import process
from cpsat_models.runner.process import Solver, SolverFault
from heuristics.cranes.construction import greedy
from instances import check, measure, read_instance
from instances.arrays.tables import tabulate
from instances.budget import Budget
from tests.paths import CALLS
from tests.processes import started

CALL = read_instance(CALLS / "paper-44-short.json")


@pytest.fixture(scope="module")
def hint():
    return greedy(tabulate(CALL))


@pytest.fixture(scope="module")
def solver():
    with Solver(CALL) as solver:
        yield solver


def workers(parent=None):
    children = psutil.Process(parent).children()
    alive = [child for child in children if child.status() != psutil.STATUS_ZOMBIE]
    return [child for child in alive if "cpsat_models.runner.worker" in child.cmdline()]


def run_small_job(solver, hint):
    assert solver.run(BoxJob(hint, frozenset({0, 1})), Budget(60), seed=0).finished


def test_short_budgets_at_the_start_are_no_fault_and_keep_the_child(solver, hint):
    started = workers()
    for _ in range(3):
        assert not solver.run(BoxJob(hint), Budget(0.01), seed=0).finished
    run_small_job(solver, hint)
    assert workers() == started != []


def test_better_schedules_are_streamed_until_a_stop(solver, hint):
    budget, seen = Budget(60), []

    def found(schedule):
        seen.append(schedule)
        budget.stop.set()

    outcome = solver.run(BoxJob(hint), budget, seed=0, found=found)
    assert not outcome.finished and outcome.schedule == seen[-1]
    assert not any(check(CALL, schedule) for schedule in seen)
    assert measure(CALL, outcome.schedule).cost < measure(CALL, hint).cost


def test_a_work_limit_repeats_exactly_and_is_always_charged(solver, hint):
    def run(limit):
        budget = Budget(limit, by_work=True)
        return solver.run(BoxJob(hint), budget, seed=3, workers=2), budget.spent

    outcome, spent = run(0.5)
    assert (outcome, spent) == run(0.5)
    assert outcome.hint_accepted and spent >= 0.5
    outcome, spent = run(1e-6)
    assert outcome.schedule is None and spent > 0


def test_an_error_in_the_child_is_a_fault(solver, hint):
    with pytest.raises(SolverFault, match="IndexError"):
        solver.run(CraneJob(hint, free=frozenset({999})), Budget(60), seed=0)
    run_small_job(solver, hint)


def test_a_killed_child_is_a_fault(solver, hint):
    job = BoxJob(hint)
    with pytest.raises(SolverFault, match="ended"):
        solver.run(job, Budget(60), seed=0, found=lambda _: [w.kill() for w in workers()])
    run_small_job(solver, hint)


def test_a_frozen_child_is_a_fault_even_with_its_pipe_full(solver, hint, monkeypatch):
    run_small_job(solver, hint)
    (child,) = workers()
    child.suspend()
    monkeypatch.setattr(process, "SILENCE", 0.3)
    large = CraneJob(hint, durations=tuple(range(10**6)))
    with pytest.raises(SolverFault, match="hung"):
        solver.run(large, Budget(60), seed=0)
    assert not child.is_running()


def test_a_slow_start_is_waited_for_no_longer_than_the_budget_and_is_no_fault(hint, monkeypatch):
    monkeypatch.setattr(process, "SILENCE", 0.05)
    others = workers()
    with Solver(CALL) as solver:
        while not (started := set(workers()) - set(others)):
            assert not solver.wait(Budget(0))
        (child,) = started
        child.suspend()
        assert not solver.wait(Budget(0.2))
        monkeypatch.undo()
        child.resume()
        assert solver.wait(Budget(60))
        run_small_job(solver, hint)
        assert child.is_running()


def test_a_child_that_never_loads_is_replaced_by_one_with_more_time(monkeypatch):
    monkeypatch.setattr(process, "LONGEST_START", 0.01)
    faults = []
    with Solver(CALL) as solver:
        while len(faults) < 20:
            try:
                assert solver.wait(Budget(60))
                break
            except SolverFault as fault:
                faults.append(str(fault))
    assert 0 < len(faults) < 20 and "did not finish loading" in faults[0]


def test_the_child_imports_nothing_once_it_listens():
    script = (
        "import sys, threading\n"
        "from cpsat_models.runner.worker import import_everything\n"
        "import_everything()\n"
        "loaded = set(sys.modules)\n"
        "from cpsat_models.jobs import JoinedJob\n"
        "from cpsat_models.runner.search import Search\n"
        "from instances import Bounds, read_instance\n"
        "from instances.arrays.tables import tabulate\n"
        "tables = tabulate(read_instance(sys.argv[1]))\n"
        "Search(tables, threading.Event(), effort_limit=0.2).run(JoinedJob(None, Bounds()))\n"
        "print(sorted(set(sys.modules) - loaded))\n"
    )
    command = [sys.executable, "-c", script, CALLS / "paper-08.json"]
    done = subprocess.run(
        command, cwd=CALLS.parents[2], capture_output=True, text=True, check=True, timeout=120
    )
    assert done.stdout.strip() == "[]"


def test_the_parent_stays_light_and_leaves_no_child_when_killed():
    script = (
        "import sys, cpsat_models.bounds.quick, cpsat_models.neighbourhoods\n"
        "from cpsat_models.jobs import CraneJob\n"
        "from cpsat_models.runner.process import Solver\n"
        "from instances import read_instance\n"
        "from instances.budget import Budget\n"
        "heavy = {'pandas', 'ortools.sat'}\n"
        "def found(schedule): print(heavy & set(sys.modules), flush=True)\n"
        "with Solver(read_instance(sys.argv[1])) as solver:\n"
        "    solver.run(CraneJob(None), Budget(60), seed=0, found=found)\n"
    )
    command = [sys.executable, "-c", script, CALLS / "paper-44.json"]
    with started(command, cwd=CALLS.parents[2], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline().strip() == b"set()"
        (child,) = workers(parent.pid)
        parent.kill()
    for _ in range(100):
        try:
            if child.status() == psutil.STATUS_ZOMBIE:
                return
            child.wait(0.1)
        except psutil.TimeoutExpired:
            continue
        except psutil.NoSuchProcess:
            return
    child.kill()
    pytest.fail("the solver's process outlived its parent")
