"""The simplex search of Nelder and Mead, from SciPy."""

import numpy as np

from .contract import Generator, Objective, Vector, comparable


def nelder_mead(objective: Objective, x0: Vector, rng: Generator, *, adaptive: bool = True) -> None:
    """The simplex method, from a first simplex that spans a tenth of the box.

    `adaptive` uses Gao and Han's coefficients, which suit many variables.
    """
    from scipy.optimize import Bounds, minimize

    steps = 0.1 * (objective.upper - objective.lower)
    steps[x0 + steps > objective.upper] *= -1
    options = {
        "initial_simplex": np.vstack([x0, x0 + np.diag(steps)]),
        "adaptive": adaptive and x0.size > 1,
        "maxfev": np.inf,
        "maxiter": np.inf,
    }
    bounds = Bounds(objective.lower, objective.upper)
    minimize(
        lambda x: comparable(objective(x)), x0, method="Nelder-Mead", bounds=bounds, options=options
    )
