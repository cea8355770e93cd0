import pytest

from heuristics.warm_up import warm_up


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile once, before the workers start."""
    if not hasattr(session.config, "workerinput"):
        warm_up()
