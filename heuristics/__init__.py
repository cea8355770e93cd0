"""The compiled searches: annealing, a beam search and the paper's genetic algorithm."""

from heuristics.parameters import GeneticSettings

__all__ = ["GeneticSettings"]
