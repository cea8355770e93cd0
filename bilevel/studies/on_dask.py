"""Runs on Dask workers. Calls and schedules travel with the tasks, so no disk is shared."""

from collections.abc import Sequence

from bilevel.studies.local import Attempts
from bilevel.studies.runs import Attempt, StudyRun, perform
from instances import InputError

CONNECT_SECONDS = 10


def run_on_dask(runs: Sequence[StudyRun], scheduler: str) -> Attempts:
    """Hand the runs to a Dask scheduler, which repeats those of a worker that dies."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'quayplan[dask]'") from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{scheduler}: no Dask scheduler answers there: {error}") from None
    with client:
        waiting = {client.submit(perform, run, pure=False): run for run in runs}
        for future in as_completed(list(waiting), loop=client.loop):
            try:
                attempt = future.result()
            except Exception as error:
                attempt = Attempt(None, f"{type(error).__name__}: {error}")
            yield waiting.pop(future), attempt
