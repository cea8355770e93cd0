import os

import pytest

from bilevel.search.run import STRICT
from heuristics.warm_up import warm_up

# Commands that the tests start inherit this too.
os.environ[STRICT] = "1"


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile once, before the workers start."""
    if not hasattr(session.config, "workerinput"):
        warm_up()
