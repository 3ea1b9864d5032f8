"""The pattern search of Weisman, Wood and Rivlin."""

from .contract import Generator, Objective, Vector
from .pattern import PatternSearch


def weisman(objective: Objective, x0: Vector, rng: Generator) -> None:
    """Pattern search with a step for each variable and a fixed growth factor of 2."""
    PatternSearch(objective, x0).run(lambda cost, evaluations: 2.0)
