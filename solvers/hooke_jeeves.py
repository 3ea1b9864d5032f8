"""The direct search of Hooke and Jeeves (1961)."""

import numpy as np

from .contract import Generator, Objective, Vector, comparable

_FIRST_SCALE, _LAST_SCALE = 0.1, 1e-10  # of each variable's range


def hooke_jeeves(objective: Objective, x0: Vector, rng: Generator) -> None:
    """Pattern search with one step scale, halved whenever exploring fails."""
    base, base_cost = x0.copy(), comparable(objective(x0))
    scale = _FIRST_SCALE
    while scale > _LAST_SCALE:
        steps = scale * (objective.upper - objective.lower)
        x, cost = _explore(objective, base, base_cost, steps)
        if cost >= base_cost:
            scale /= 2
        while cost < base_cost:
            ahead = np.clip(2 * x - base, objective.lower, objective.upper)
            base, base_cost = x, cost
            x, cost = _explore(objective, ahead, comparable(objective(ahead)), steps)
            # A point that differs from the base by rounding alone would creep on for ever.
            if (np.abs(x - base) <= steps / 2).all():
                break


def _explore(objective: Objective, x: Vector, cost: float, steps: Vector) -> tuple[Vector, float]:
    x = x.copy()
    for k in np.flatnonzero(steps):
        value = x[k]
        for trial in (value + steps[k], value - steps[k]):
            if objective.lower[k] <= trial <= objective.upper[k]:
                x[k] = trial
                trial_cost = comparable(objective(x))
                if trial_cost < cost:
                    cost = trial_cost
                    break
        else:
            x[k] = value
    return x, cost
