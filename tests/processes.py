"""Processes that a test starts, and that end with it whether it passes or not."""

import time
from contextlib import contextmanager, suppress

import psutil

from tests.paths import ROOT

PATIENCE = 120
"""Seconds after which a test gives up waiting."""


@contextmanager
def started(command, **options):
    """The running command. Leaving the block kills it, and all that `offspring` has seen of it."""
    with psutil.Popen(command, **{"cwd": ROOT} | options) as process:
        process.seen = set()
        try:
            yield process
        finally:
            for each in (*offspring(process), process):
                with suppress(psutil.NoSuchProcess):
                    each.kill()


def offspring(process):
    """What a process from `started` has started in turn, now or when last asked."""
    with suppress(psutil.NoSuchProcess):
        process.seen.update(process.children(recursive=True))
    return process.seen


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not (met := condition()) and time.monotonic() < deadline:
        time.sleep(0.01)
    return met
