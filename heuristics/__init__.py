"""Compiled searches: a greedy constructor, the paper's genetic algorithm, and annealing."""

__all__: list[str] = []
