"""The methods, and the baselines and ablations that show what each part is worth."""

from bilevel import METHODS
from bilevel.api import cores

NAMES = (*METHODS, "joined", "ga-then-cpsat", "no-feedback", "no-models")


def solve_with(name, instance, limit, seed, began, progress, stop):
    """A Result, or None if the variant found no schedule."""
    from bilevel.search.execution import execute
    from bilevel.search.methods import PROGRAMS
    from bilevel.search.run import Settings
    from tests.benchmarks.ablations import ABLATIONS, NoSchedule

    settings = Settings(name, limit, seed=seed, workers=cores())
    program = (PROGRAMS | ABLATIONS)[name]
    try:
        return execute(instance, program, settings, began=began, progress=progress, stop=stop)
    except NoSchedule:
        return None
