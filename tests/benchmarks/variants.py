"""The methods, and the baselines and ablations that show what each part is worth."""

from bilevel import METHODS
from bilevel.api import cores
from tests.benchmarks.parts import PARTS, without

NAMES = (*METHODS, "joined", "ga-then-cpsat", "no-feedback", "no-models")
NAMES += tuple(f"without-{part}" for part in PARTS)


def solve_with(name, instance, limit, by_work, seed, began, progress, stop):
    """A Result, or None if the variant found no schedule."""
    from bilevel.search.execution import execute
    from bilevel.search.methods import PROGRAMS
    from bilevel.search.run import Settings
    from tests.benchmarks.baselines import BASELINES, NoSchedule

    settings = Settings(name, limit, by_work=by_work, seed=seed, workers=1 if by_work else cores())
    if name.startswith("without-"):
        settings, name = without(name.removeprefix("without-"), settings), "hybrid"
    program = (PROGRAMS | BASELINES)[name]
    try:
        return execute(instance, program, settings, began=began, progress=progress, stop=stop)
    except NoSchedule:
        return None
