"""Writing what a search has found: all of its files or none, and without ever losing the result."""

import os
import tempfile
from collections.abc import Callable, Mapping

from bilevel.cli.interruption import Interruption
from bilevel.cli.output import complain
from instances import InputError, Instance, Schedule, write_instance, write_schedule
from instances.io.storage import all_or_none

Results = Mapping[str, Instance | Schedule]
"""What a search has found, by the path that each is to be written to."""


def save(
    results: Results,
    report: str | None,
    write_report: Callable[[str], None],
    interruption: Interruption,
) -> list[str]:
    """Write the results and any report, and return the lines that say so.

    If one cannot be written, none is: the results then go to the temporary folder, and the
    InputError says where. Ctrl-C cancels only the report, and is raised once the rest is written.
    """
    try:
        with all_or_none():
            if report:
                with interruption.aborting():
                    write_report(report)
            _write(results)
    except InputError as error:
        raise InputError(f"{error}{_rescue(results)}") from None
    except KeyboardInterrupt:
        for line in save(results, None, write_report, interruption):
            complain(f"{line} The report was cancelled.")
        raise
    return [f"Wrote {names}." for names in (" and ".join(results), report) if names]


def _write(results: Results) -> None:
    for path, result in results.items():
        if isinstance(result, Instance):
            write_instance(result, path)
        else:
            write_schedule(result, path)


def _rescue(results: Results) -> str:
    """Write the results to the temporary folder. Returns a clause that says where, if it worked."""
    kinds = {"call" if isinstance(r, Instance) else "schedule": r for r in results.values()}
    mark = os.urandom(4).hex()
    try:
        spare = {
            kind: os.path.join(tempfile.gettempdir(), f"quayplan-{kind}-{mark}.json")
            for kind in kinds
        }
        with all_or_none():
            _write({spare[kind]: result for kind, result in kinds.items()})
    except (InputError, OSError):
        return ""
    return "".join(f"; the {kind} is in {path}" for kind, path in spare.items())
