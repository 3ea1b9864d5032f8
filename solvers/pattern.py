"""Pattern search with a step for each variable: the thesis's routine PATS."""

import math
from collections.abc import Callable

import numpy as np

from .contract import Objective, Vector, comparable

_FIRST_STEP = 0.1  # of each variable's range
_SHRINK = 0.1
_LEAST_GAIN = 1e-4
_FAILURES_PER_VARIABLE = 5

# Given the cost before a pattern move and the evaluations so far, the move's growth factor.
Growth = Callable[[float, int], float]


class PatternSearch:
    def __init__(self, objective: Objective, x0: Vector, first_step: float = _FIRST_STEP) -> None:
        self._objective = objective
        self._lower, self._upper = objective.lower.tolist(), objective.upper.tolist()
        self._steps = (first_step * (objective.upper - objective.lower)).tolist()
        self._evaluations = self._stuck = self._failures = 0
        self._x = np.array(x0, dtype=float)
        self.cost = self._evaluate()

    def run(self, growth: Growth) -> None:
        base, base_cost, in_pattern = self._x.copy(), self.cost, False
        while True:
            finished = self._sweep(in_pattern)
            if finished and self.cost < base_cost - _LEAST_GAIN:
                # The published method evaluates the point again here, and pays for it.
                reached = self._x.copy()
                base_cost = self._evaluate()
                factor = growth(base_cost, self._evaluations)
                self._x = np.clip(base + factor * (reached - base), self._lower, self._upper)
                base, self.cost, in_pattern = reached, self._evaluate(), True
            elif in_pattern:
                self._x, self.cost, in_pattern = base.copy(), base_cost, False
            elif self._stuck >= len(base):
                return
            self._stuck = 0

    def _evaluate(self) -> float:
        self._evaluations += 1
        return comparable(self._objective(self._x))

    def _sweep(self, in_pattern: bool) -> bool:
        """Try each variable in turn. False if the pattern was dropped part of the way through."""
        for k, value in enumerate(self._x.tolist()):
            step = self._steps[k]
            if self._improves(k, value + step):
                self._steps[k] = 2 * step if in_pattern else step
            elif self._improves(k, value - step):
                self._steps[k] = -step
            else:
                self._x[k] = value
                floor = max(1e-5 * abs(value), 1e-30)
                self._steps[k] = math.copysign(max(_SHRINK * abs(step), floor), step)
                self._stuck += _SHRINK * abs(step) <= floor or self._lower[k] == self._upper[k]
                self._failures += in_pattern
                if self._failures >= _FAILURES_PER_VARIABLE * len(self._steps):
                    self._failures = 0
                    return False
        return True

    def _improves(self, k: int, value: float) -> bool:
        if not self._lower[k] <= value <= self._upper[k] or self._lower[k] == self._upper[k]:
            return False
        self._x[k] = value
        cost = self._evaluate()
        if cost < self.cost:
            self.cost, self._stuck, self._failures = cost, 0, 0
            return True
        return False
