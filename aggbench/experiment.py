"""What a study is to run, checked before anything starts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .fingerprint import fingerprint
from .problem_names import ProblemLike, resolve_problems
from .problems.errors import InputError, positive_number, unknown, whole_number
from .problems.problem import Problem
from .provenance import code_digest
from .runner import budget_for, check_stages, start_for
from .solver import Solver, SolverLike, configure, resolve_solver
from .usercode import blamed_on

MAX_RUNS = 1_000_000
SEEDS, TARGET = 15, 0.001
TESTS = ("gap", "more-wild")

Problems = ProblemLike | Iterable[ProblemLike]
Solvers = SolverLike | Iterable[SolverLike] | Mapping[str, SolverLike]


@dataclass(frozen=True)
class Experiment:
    problems: list[Problem]
    solvers: list[Solver]
    budget: int | None
    seeds: Sequence[int]
    target: float
    test: str
    timeout: float | None

    def over(self, problems: list[Problem], solvers: list[Solver]) -> Experiment:
        """The same settings for other problems and solvers."""
        settings = self.budget, self.seeds, self.target, self.test, self.timeout
        return make_experiment(problems, solvers, *settings)

    def describe(self) -> dict[str, Any]:
        """The experiment as plain data, which is all that stored results know of it."""
        keys = {solver.label: fingerprint(solver) for solver in self.solvers}
        labels = {key: label for label, key in reversed(keys.items())}
        return {
            "problems": [self._describe_problem(problem) for problem in self.problems],
            "solvers": [
                {
                    "label": solver.label,
                    "key": keys[solver.label],
                    "name": solver.name,
                    "seeds": len(self.seeds[: solver.most_seeds]),
                    "options": {name: repr(value) for name, value in solver.options.items()},
                    "restarts": solver.restarts and list(solver.restarts),
                    "handover": solver.handover and solver.handover.text,
                    "chain": solver.chain and [getattr(k, "name", k) for k in solver.chain],
                    "cold": solver.handover and labels.get(fingerprint(solver.cold())),
                }
                for solver in self.solvers
            ],
            "seeds": list(self.seeds),
            "target": self.target,
            "test": self.test,
            "code": code_digest(),
        }

    def _describe_problem(self, problem: Problem) -> dict[str, Any]:
        best, start_costs = problem.best_known, None
        if self.test == "more-wild":
            with blamed_on(problem.name):
                start_costs = [problem(start_for(problem, seed)) for seed in self.seeds]
        stages = [(stand_in, stand_in.work) for stand_in in problem.stand_ins]
        return {
            "name": problem.name,
            "key": fingerprint((problem, problem.work, stages)),
            "dimension": problem.x0.size,
            "budget": budget_for(problem, self.budget),
            "character": problem.character,
            "best_known": best and best.cost,
            "certified": bool(best and best.certified),
            "start_costs": start_costs,
            "definition": _plain(problem._definition()),
        }


def make_experiment(
    problems: Problems,
    solvers: Solvers,
    budget: int | None = None,
    seeds: int | Sequence[int] = SEEDS,
    target: float = TARGET,
    test: str = "gap",
    timeout: float | None = None,
) -> Experiment:
    budget = None if budget is None else whole_number("budget", budget)
    timeout = None if timeout is None else min(positive_number("timeout", timeout), 1e8)
    if test not in TESTS:
        raise unknown("test", test, TESTS)
    chosen, searches = resolve_problems(problems), resolve_solvers(solvers)
    for kind, names, advice in (
        ("problem", [p.name for p in chosen], "give each its own name"),
        ("solver", [s.label for s in searches], "give each its own label"),
    ):
        if not names:
            raise InputError(f"an experiment needs at least one {kind}")
        name, count = Counter(names).most_common(1)[0]
        if count > 1:
            raise InputError(f"two {kind}s are called {name!r}; {advice}")
    numbers = check_seeds(seeds, len(chosen) * len(searches))
    for solver in searches:
        check_stages(solver, chosen, budget)
    target = positive_number("target", target)
    return Experiment(chosen, searches, budget, numbers, target, test, timeout)


def resolve_solvers(solvers: Solvers) -> list[Solver]:
    if isinstance(solvers, Mapping):
        return [configure(solver, label) for label, solver in solvers.items()]
    if isinstance(solvers, str) or not isinstance(solvers, Iterable):
        return [resolve_solver(solvers)]
    return [resolve_solver(solver) for solver in solvers]


def check_seeds(seeds: object, pairs: int) -> Sequence[int]:
    if not isinstance(seeds, Sequence) or isinstance(seeds, str):
        seeds = range(whole_number("seeds", seeds))
    if seeds[MAX_RUNS // pairs :]:
        raise InputError(
            f"the experiment has more than the limit of {MAX_RUNS:,} runs: with {pairs:,} pairs "
            f"of problem and solver, it can have {MAX_RUNS // pairs:,} seeds"
        )
    numbers = [whole_number("a seed", seed, 0) for seed in seeds]
    if not numbers or len(set(numbers)) < len(numbers) or max(numbers) >= 2**63:
        raise InputError("seeds must be a count, or a list of different numbers below 2^63")
    return numbers


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    return getattr(value, "__qualname__", type(value).__name__) if callable(value) else value
