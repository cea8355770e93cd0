import os
import signal

import pytest

from bilevel.search.run import STRICT
from heuristics.warm_up import warm_up

# Commands that the tests start inherit this too.
os.environ[STRICT] = "1"


def pytest_configure(config):
    """A job in a script's background ignores Ctrl-C, and so would all that the tests start."""
    if not hasattr(config, "workerinput"):
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile once before xdist's workers start, or each of them would."""
    if session.config.pluginmanager.has_plugin("dsession"):
        warm_up()


@pytest.fixture
def performed(monkeypatch):
    """The names of the runs that a study performs, which it does in this process."""
    from bilevel.studies import running, runs  # pandas and matplotlib load with them

    names = []

    def here(due, workers):
        for run in due:
            names.append(run.name)
            yield run, runs.perform(run)

    monkeypatch.setattr(running, "run_locally", here)
    return names
