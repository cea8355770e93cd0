"""The two-layer genetic algorithm of Tian, Wang and Fang, as docs/paper.md describes it."""

from heuristics.genetic.inner import search_boxes
from heuristics.genetic.outer import next_plan
from heuristics.genetic.run import evolve

KERNELS = (next_plan, search_boxes)

__all__ = ["KERNELS", "evolve"]
