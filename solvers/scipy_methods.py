"""SciPy's optimizers as solvers, with their own defaults but no limit of their own on effort."""

import inspect
import warnings
from typing import Any

import numpy as np

from .contract import Generator, Objective, Vector, View

_NO_LIMIT = 10**9

# Each method, and the options by which it would otherwise stop before the budget is spent.
METHODS = {
    "Nelder-Mead": ("maxiter", "maxfev"),
    "Powell": ("maxiter", "maxfev"),
    "CG": ("maxiter",),
    "BFGS": ("maxiter",),
    "L-BFGS-B": ("maxiter", "maxfun"),
    "TNC": ("maxfun",),
    "SLSQP": ("maxiter",),
    "COBYLA": ("maxiter",),
    "COBYQA": ("maxiter", "maxfev"),
    "trust-constr": ("maxiter",),
    "differential_evolution": ("maxiter",),
    "dual_annealing": ("maxiter", "maxfun"),
}
_GLOBAL = ("differential_evolution", "dual_annealing")
_WITHOUT_BOUNDS = ("CG", "BFGS")
_OURS = {"fun", "func", "x0", "args", "bounds", "callback", "constraints", "jac", "hess", "hessp"}
_OURS |= {"grad", "rng", "seed", "workers", "vectorized"}


def option_names(method: str) -> list[str]:
    """What the method takes. `minimize` only warns about other names, so ask its back end."""
    from scipy import optimize
    from scipy.optimize import _minimize

    if method in _GLOBAL:
        function, extra = getattr(optimize, method), []
    else:
        back_end = method.lower().replace("-", "").replace("trustconstr", "trustregion_constr")
        function, extra = getattr(_minimize, f"_minimize_{back_end}"), ["tol"]
    parameters = inspect.signature(function).parameters.values()
    names = [p.name for p in parameters if p.kind is not p.VAR_KEYWORD and p.name not in _OURS]
    return sorted({*names, *extra, "unit_box"})


def scipy_search(
    method: str, objective: Objective, x0: Vector, rng: Generator, **given: Any
) -> None:
    """With `unit_box`, SciPy sees each variable as a share of its range."""
    from scipy import optimize

    options: dict[str, Any] = {**dict.fromkeys(METHODS[method], _NO_LIMIT), **given}
    if method in ("COBYLA", "COBYQA") and "maxiter" not in given:
        # These two reserve memory in proportion to their limits.
        options.update(
            dict.fromkeys(set(METHODS[method]) - set(given), objective.budget + x0.size + 2)
        )
    objective, x0 = _free_variables(objective, x0, options.pop("unit_box", False))
    if not x0.size:
        objective(x0)
        return
    bounds = optimize.Bounds(objective.lower, objective.upper)
    with warnings.catch_warnings(action="ignore"):
        if method == "differential_evolution":
            # Its own first population would fill the box, and so ignore the start.
            size = max(5, options.get("popsize", 15) * x0.size)
            spread = rng.uniform(-0.1, 0.1, (size, x0.size)) * (objective.upper - objective.lower)
            spread[0] = 0
            options.setdefault("init", np.clip(x0 + spread, objective.lower, objective.upper))
            optimize.differential_evolution(objective, bounds, rng=rng, **options)
        elif method == "dual_annealing":
            optimize.dual_annealing(objective, bounds, x0=x0, rng=rng, **options)
        else:
            box = None if method in _WITHOUT_BOUNDS else bounds
            tol = options.pop("tol", None)
            optimize.minimize(objective, x0, method=method, bounds=box, tol=tol, options=options)


def _free_variables(objective: Objective, x0: Vector, unit_box: bool) -> tuple[Objective, Vector]:
    """The problem without its fixed variables, which several of the methods refuse."""
    free = objective.upper > objective.lower
    if free.all() and not unit_box:
        return objective, x0
    unit = (objective.upper - objective.lower)[free] if unit_box else 1.0

    def cost(u: Vector) -> float:
        x = x0.copy()
        x[free] = u * unit
        return objective(x)

    lower, upper, start = (x[free] / unit for x in (objective.lower, objective.upper, x0))
    return View(objective, cost, lower, upper), start
