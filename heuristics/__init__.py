"""Compiled searches: a greedy constructor, the paper's genetic algorithm, and annealing."""

from heuristics.genetic.settings import GeneticSettings

__all__ = ["GeneticSettings"]
