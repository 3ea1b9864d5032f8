"""Taubert's adaptive pattern search (1968), which the thesis uses throughout."""

from .contract import Generator, Objective, Vector
from .pattern import PatternSearch

_FIRST_GROWTH, _MOST_GROWTH = 2.2, 3.5


def taubert(objective: Objective, x0: Vector, rng: Generator) -> None:
    """Pattern search that lengthens its moves when progress slows."""
    search = PatternSearch(objective, x0)
    search.run(_AdaptiveGrowth(search.cost))


class _AdaptiveGrowth:
    def __init__(self, cost: float) -> None:
        self._factor, self._cost, self._evaluations, self._speed = _FIRST_GROWTH, cost, 0, 0.0

    def __call__(self, cost: float, evaluations: int) -> float:
        percent = 100 * (self._cost - cost) / max(abs(self._cost), 1e-300)
        speed = percent / (evaluations - self._evaluations)
        if speed < 0.3:
            self._factor += 0.1
        elif speed <= 0.6 and speed <= self._speed:
            self._factor += 0.05
        if self._factor >= _MOST_GROWTH:
            self._factor = _FIRST_GROWTH
        self._cost, self._evaluations, self._speed = cost, evaluations, speed
        return self._factor
