"""What both layers share: a population of permutations, and the operators that breed it."""

from typing import NamedTuple

import numpy as np

from heuristics.kernels.compiled import by_reference, helper, inlined
from heuristics.kernels.randomness import Random, below, uniform
from instances.arrays.types import Floats, Ints


@by_reference
class Population(NamedTuple):
    """Two generations, parents and children, which swap halves of the arrays.

    Members are numbered from 0 as they are born, through all generations.
    """

    size: int
    lifetime: int  # how many members are born in all
    crossover: float
    mutation: float
    genes: Ints  # [row, position]
    cost: Ints  # [row] the layer's weighted sum; fitness is its inverse
    digest: Ints  # [row] equal for equal genes
    wheel: Floats  # [parent] cumulative fitness
    position: Ints  # [gene] scratch


def new_population(
    length: int, size: int, generations: int, crossover: float, mutation: float
) -> Population:
    """An empty population for permutations of `length` genes."""
    return Population(
        size,
        size * generations,
        float(crossover),
        float(mutation),
        genes=np.zeros((2 * size, length), dtype=np.int64),
        cost=np.zeros(2 * size, dtype=np.int64),
        digest=np.zeros(2 * size, dtype=np.int64),
        wheel=np.zeros(size),
        position=np.zeros(length, dtype=np.int64),
    )


@helper
def breed(population: Population, member: int, random: Random) -> None:
    """Give a member its genes: at random in the first generation, later from two parents."""
    size, genes, wheel = population.size, population.genes, population.wheel
    row = member % (2 * size)
    child = genes[row]
    if member < size:
        shuffle(child, random)
        return
    parents = size if row < size else 0
    if member % size == 0:
        build_wheel(wheel, population.cost[parents : parents + size])
    mother = genes[parents + spin(wheel, random)]
    for position in range(len(child)):
        child[position] = mother[position]
    if uniform(random) < population.crossover:
        start, stop = segment(len(child), random)
        cross(child, genes[parents + spin(wheel, random)], start, stop, population.position)
    if uniform(random) < population.mutation:
        mutate(child, random)


@inlined
def shuffle(genes: Ints, random: Random) -> None:
    """Fill `genes` with a random permutation."""
    for gene in range(len(genes)):
        other = below(random, gene + 1)
        genes[gene] = genes[other]
        genes[other] = gene


@inlined
def build_wheel(wheel: Floats, cost: Ints) -> None:
    """Give each parent a slice of the roulette wheel as wide as its fitness."""
    total = 0.0
    for parent in range(len(wheel)):
        total += 1 / (cost[parent] + 1)  # a cost may be 0
        wheel[parent] = total


@inlined
def spin(wheel: Floats, random: Random) -> int:
    """The parent on whose slice the ball lands."""
    ball, parent = uniform(random) * wheel[-1], 0
    for edge in range(len(wheel) - 1):
        parent += wheel[edge] <= ball
    return parent


@inlined
def segment(length: int, random: Random) -> tuple[int, int]:
    """The start and stop of a random stretch of genes."""
    one, other = below(random, length), below(random, length)
    return min(one, other), max(one, other) + 1


@inlined
def cross(child: Ints, father: Ints, start: int, stop: int, position: Ints) -> None:
    """Partially matched crossover: a copy of the mother takes over a segment of the father."""
    for index in range(len(child)):
        position[child[index]] = index
    for index in range(start, stop):
        displaced, vacated = child[index], position[father[index]]
        child[vacated], position[displaced] = displaced, vacated
        child[index] = father[index]


@helper
def mutate(genes: Ints, random: Random) -> None:
    """Reverse a random segment."""
    start, stop = segment(len(genes), random)
    for step in range((stop - start) // 2):
        left, right = start + step, stop - 1 - step
        genes[left], genes[right] = genes[right], genes[left]


@inlined
def is_duplicate(population: Population, row: int) -> bool:
    """Whether an earlier member of the same generation has the same genes."""
    genes, digest, twins = population.genes[row], 0, 0
    for position in range(len(genes)):
        digest = (digest ^ genes[position]) * 0x100000001B3 + 1
    population.digest[row] = digest
    for other in range(row - row % population.size, row):
        twins += population.digest[other] == digest
    return twins > 0
