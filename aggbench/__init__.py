"""Benchmark optimizers on aggregate production planning. docs/python.md lists what is public."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Names are imported on first use, which keeps `aggbench --help` and other people's pytest quick.
_HOMES = {
    "BestKnown": "problems.problem",
    "InputError": "problems.errors",
    "Problem": "problems.problem",
    "Results": "results",
    "Run": "run",
    "check_solver": "solver_check",
    "compare": "study",
    "configure": "solver",
    "get_problem": "problem_names",
    "load": "study",
    "measure_replanning": "replanning",
    "measure_staging": "staging",
    "multistart": "solver",
    "perturb": "problems.perturbed",
    "read_demand": "problems.demand",
    "solve": "runner",
    "staged": "solver",
    "sweep_staging": "staging",
}
__all__ = ["plots", *_HOMES]

if TYPE_CHECKING:
    from . import plots as plots
    from .problem_names import get_problem as get_problem
    from .problems.demand import read_demand as read_demand
    from .problems.errors import InputError as InputError
    from .problems.perturbed import perturb as perturb
    from .problems.problem import BestKnown as BestKnown
    from .problems.problem import Problem as Problem
    from .replanning import measure_replanning as measure_replanning
    from .results import Results as Results
    from .run import Run as Run
    from .runner import solve as solve
    from .solver import configure as configure
    from .solver import multistart as multistart
    from .solver import staged as staged
    from .solver_check import check_solver as check_solver
    from .staging import measure_staging as measure_staging
    from .staging import sweep_staging as sweep_staging
    from .study import compare as compare
    from .study import load as load
else:

    def __getattr__(name: str) -> object:
        if name == "plots":
            return import_module(".plots", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module 'aggbench' has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return sorted(__all__)
