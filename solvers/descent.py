"""The gradient, line search and outer loop that the gradient methods share."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from .contract import Objective, Vector, comparable

Cost = Callable[[Vector], float]

_DIFFERENCE = 1e-8  # of each variable's range: about the square root of the machine's precision
_LINE_EVALUATIONS = 30


class Directions(Protocol):
    def restart(self, gradient: Vector) -> Vector: ...

    def next(self, gradient: Vector, step: Vector) -> Vector: ...


def descend(objective: Objective, x0: Vector, directions: Directions) -> None:
    """Search along each direction in turn, until even the steepest one gains nothing.

    Variables are measured as shares of their range, so that people and units weigh the same.
    """
    span = objective.upper - objective.lower
    unit = np.where(span > 0, span, 1.0)
    low, high = (objective.lower - x0) / unit, (objective.upper - x0) / unit

    def cost_at(u: Vector) -> float:
        return comparable(objective(np.clip(x0 + u * unit, objective.lower, objective.upper)))

    u, step, length = np.zeros(x0.size), None, 0.1
    cost = cost_at(u)
    while True:
        slope = gradient(cost_at, u, cost, low, high, np.full(u.size, _DIFFERENCE))
        slope[((u <= low) & (slope > 0)) | ((u >= high) & (slope < 0))] = 0.0
        direction = directions.restart(slope) if step is None else directions.next(slope, step)
        steepest = step is None or not direction @ slope < 0
        if steepest:
            direction = directions.restart(slope)
        if not direction.any():
            return
        found = _line_search(cost_at, u, cost, direction, length, low, high)
        if found is None and not steepest:
            found = _line_search(cost_at, u, cost, directions.restart(slope), length, low, high)
        if found is None:
            return
        step = found[0] - u
        (u, cost), length = found, float(np.linalg.norm(step))


def gradient(
    cost_at: Cost, x: Vector, cost: float, lower: Vector, upper: Vector, steps: Vector
) -> Vector:
    """One-sided differences that stay in the box. A failed evaluation gives a slope of 0."""
    slope, trial = np.zeros(x.size), x.copy()
    for k in np.flatnonzero(upper - lower >= 2 * steps):
        trial[k] += steps[k] if x[k] + steps[k] <= upper[k] else -steps[k]
        rise = cost_at(trial) - cost
        if math.isfinite(rise) and trial[k] != x[k]:
            slope[k] = rise / (trial[k] - x[k])
        trial[k] = x[k]
    return slope


def _line_search(
    cost_at: Cost, u: Vector, cost: float, direction: Vector, t: float, low: Vector, high: Vector
) -> tuple[Vector, float] | None:
    """Bracket a minimum along the path projected on the box, then try a parabola's vertex."""
    direction = direction / np.linalg.norm(direction)
    costs = {0.0: cost}

    def point(length: float) -> Vector:
        return np.clip(u + length * direction, low, high)

    for _ in range(_LINE_EVALUATIONS):
        costs[t] = cost_at(point(t))
        lengths = sorted(costs)
        best = lengths.index(min(lengths, key=costs.__getitem__))
        if 0 < best < len(lengths) - 1:
            a, b, c = lengths[best - 1 : best + 2]
            left, right = (b - a) * (costs[c] - costs[b]), (c - b) * (costs[a] - costs[b])
            if 0 < left + right < math.inf:
                vertex = b + ((c - b) * right - (b - a) * left) / (2 * (left + right))
                if vertex not in costs:
                    costs[vertex] = cost_at(point(vertex))
            break
        t = t / 4 if best == 0 else t * 2.5
        if t < _DIFFERENCE / 100:
            break
    t = min(costs, key=costs.__getitem__)
    return (point(t), costs[t]) if t > 0 else None
