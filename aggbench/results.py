"""A study's runs as tables, and the statistics on them."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import metrics, significance, speedup
from .problems.errors import positive_number, unknown, whole_number
from .problems.problem import BestKnown, Vector
from .run import FAILED, IMPROVEMENT, Run
from .runner import beats, judge

ECDF_TARGETS = tuple(10 ** (-k / 2) for k in range(2, 11))  # 10% down to 0.001%

_NEGLIGIBLE = 1e-6
_COPIED = ("seed", "cost", "evaluations", "status", "seconds", "outside", "invalid")
_COPIED_TOO = ("used_structure", "message", "traceback")

Targets = float | Sequence[float] | None


class Results:
    """What `compare` and `load` return. Statistics use the study's target unless given others."""

    def __init__(
        self,
        experiment: dict[str, Any],
        provenance: dict[str, Any],
        runs: Iterable[tuple[int, int, Run]],
    ) -> None:
        self._experiment, self.provenance = experiment, {**provenance, "experiment": experiment}
        self.target: float = experiment["target"]
        self._problems = {problem["name"]: problem for problem in experiment["problems"]}
        self.problems: list[str] = list(self._problems)
        self.solvers: list[str] = [solver["label"] for solver in experiment["solvers"]]
        best = [
            None if p["best_known"] is None else BestKnown(p["best_known"], None, p["certified"])
            for p in experiment["problems"]
        ]
        self._runs = [
            (self.problems[i], self.solvers[j], judge(run, best[i])) for i, j, run in runs
        ]
        self._imposed: Mapping[str, tuple[float, float]] = {}

    def __repr__(self) -> str:
        counts = f"{len(self.problems)} problems, {len(self.solvers)} solvers"
        return f"<Results: {counts}, {len(self._runs):,} runs>"

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row per run."""
        rows = []
        position = {seed: k for k, seed in enumerate(self._experiment["seeds"])}
        for name, solver, run in self._runs:
            problem, (reference, scale) = self._problems[name], self._references[name]
            if problem["start_costs"]:
                drop = problem["start_costs"][position[run.seed]] - reference
                scale = drop if 0 < drop < math.inf else scale
            earlier = sum(stage.evaluations for stage in run.stages)
            work = run.evaluations - earlier + sum(stage.work for stage in run.stages)
            own = [getattr(run, field) for field in (*_COPIED, *_COPIED_TOO)]
            shared = [problem[key] for key in ("budget", "dimension", "character")]
            rows.append((name, solver, *own, float(work), earlier, *shared, reference, scale))
        more = ("work", "earlier_evaluations", "budget", "dimension", "character")
        columns = [*metrics.CASE, *_COPIED, *_COPIED_TOO, *more, "reference", "scale"]
        table = pd.DataFrame(rows, columns=columns).astype(
            {"cost": float, "reference": float, "scale": float}
        )
        table.insert(4, "gap", metrics.gap(table["cost"], table["reference"], table["scale"]))
        return table

    @cached_property
    def curves(self) -> pd.DataFrame:
        """A row per improvement. `run` is the run's row in `runs`."""
        pieces = [run._improvements for _, _, run in self._runs]
        owner = np.repeat(np.arange(len(pieces), dtype=np.int32), [len(piece) for piece in pieces])
        columns: dict[str, Any] = {
            "problem": pd.Categorical(self.runs["problem"], self.problems)[owner],
            "solver": pd.Categorical(self.runs["solver"], self.solvers)[owner],
            "seed": self.runs["seed"].to_numpy()[owner],
        }
        for name in IMPROVEMENT.names or ():
            columns[name] = np.concatenate([p[name] for p in (np.zeros(0, IMPROVEMENT), *pieces)])
        return pd.DataFrame({**columns, "run": owner}, copy=False)

    @cached_property
    def notes(self) -> list[str]:
        """What a reader must know: missing or failed runs, weak references, new best costs."""
        runs, notes = self.runs, []
        planned = self._planned()
        if len(runs) < planned:
            notes.append(f"This study is unfinished: {len(runs):,} of {planned:,} runs are done.")
        for solver, failed in runs[runs["status"].isin(FAILED)].groupby("solver", sort=False):
            first = failed.iloc[0]
            notes.append(
                f"{solver} failed in {len(failed):,} runs, first on {first['problem']} "
                f"with seed {first['seed']}: {first['message']}"
            )
        for name, lowest in runs.groupby("problem", sort=False)["cost"].min().items():
            best, (reference, scale) = self._problems[name]["best_known"], self._references[name]
            if best is None and math.isfinite(reference):
                notes.append(f"{name} has no known best cost: gaps are to the best cost seen here.")
            elif best is not None and beats(lowest, best) and not self._problems[name]["certified"]:
                notes.append(
                    f"New best cost for {name}: {lowest:,.10g}, below the best known {best:,.10g}. "
                    "The plan is kept with the results."
                )
            if scale != abs(reference) and math.isfinite(reference):
                notes.append(f"{name}'s best cost is about 0: gaps are shares of {scale:.4g}.")
        if self._experiment["test"] == "more-wild":
            notes.append("Gaps are shares of the fall from the start's cost to the best cost.")
        return notes

    def best_plan(self, problem: str) -> Vector | None:
        """The cheapest plan that any run found."""
        self._check_problem(problem)
        found = (run for name, _, run in self._runs if name == problem)
        best = min(found, key=lambda run: run.cost, default=None)
        return None if best is None else best.x

    def hits(self, targets: Targets = None) -> pd.DataFrame:
        """For each run and target: the evaluation that first reached it (NaN if none did)."""
        targets = self.target if targets is None else targets
        listed = targets if isinstance(targets, Iterable) else [targets]
        checked = dict.fromkeys(positive_number("a target", target) for target in listed)
        return metrics.hits(self.runs, self.curves, list(checked))

    def summary(self, target: float | None = None) -> pd.DataFrame:
        """Solvers ranked on each problem, with median cost and gap, runs solved, and ERT."""
        return metrics.summary(self.runs, self.hits(target))

    def ert(self, targets: Targets = None) -> pd.DataFrame:
        """Success rate and expected running time, with its 95% bootstrap interval."""
        return metrics.ert(self.hits(targets))

    def ecdf(self, targets: Targets = ECDF_TARGETS) -> pd.DataFrame:
        return metrics.ecdf(self.hits(targets))

    def data_profile(self, target: float | None = None) -> pd.DataFrame:
        return metrics.data_profile(self.hits(target))

    def performance_profile(self, target: float | None = None) -> pd.DataFrame:
        return metrics.performance_profile(self.hits(target))

    def fixed_budget(self, budgets: int | Sequence[int]) -> pd.DataFrame:
        """The gap's median and quartiles after each number of evaluations."""
        listed = budgets if isinstance(budgets, Iterable) else [budgets]
        checked = [whole_number("a budget", budget) for budget in listed]
        return metrics.fixed_budget(self.runs, self.curves, checked)

    def paired_tests(self, target: float | None = None) -> pd.DataFrame:
        return significance.paired_tests(self.runs, self.hits(target))

    def speedups(self, targets: Targets = None) -> pd.DataFrame:
        """What each staged solver saves over the same solver cold, where the study has both."""
        return speedup.speedups(self.runs, self.hits(targets), self._cold_of())

    def report(self, path: str | Path) -> Path:
        """Write the HTML report to a file."""
        from .report import write_report

        return write_report(self, Path(path))

    def export(self, format: str, path: str | Path, *, overwrite: bool = False) -> list[Path]:
        """Write "csv", "parquet", "latex" or "ioh". Returns the paths written."""
        from .export import export

        return export(self, format, Path(path), overwrite=overwrite)

    def _planned(self) -> int:
        return len(self.problems) * sum(int(s["seeds"]) for s in self._experiment["solvers"])

    def _check_problem(self, problem: str) -> None:
        if problem not in self._problems:
            raise unknown("problem", problem, self.problems, "these results")

    def _cold_of(self) -> dict[str, str]:
        return {s["label"]: s["cold"] for s in self._experiment["solvers"] if s["cold"]}

    def _reference_kind(self, problem: str) -> str:
        described = self._problems[problem]
        if described["best_known"] is None:
            return "best seen"
        return "optimum" if described["certified"] else "best known"

    def _against(self, references: Mapping[str, tuple[float, float]], target: float) -> "Results":
        """The same runs, measured against other references and another target."""
        other = copy.copy(self)
        for cached in ("runs", "notes", "_references"):
            vars(other).pop(cached, None)
        other._imposed, other.target = references, target
        return other

    @cached_property
    def _references(self) -> dict[str, tuple[float, float]]:
        """Each problem's best cost, and the amount of which gaps are shares."""
        ends: dict[str, list[tuple[float, float]]] = {name: [] for name in self.problems}
        for name, _, run in self._runs:
            if len(run._improvements):
                ends[name].append((run.cost, run._improvements["cost"][0]))
        references = {}
        for name, costs in ends.items():
            best = self._problems[name]["best_known"]
            best = min((last for last, _ in costs), default=math.nan) if best is None else best
            drop = float(np.median([first for _, first in costs])) - best if costs else 0.0
            # A gap relative to a cost of about 0 would mean nothing.
            references[name] = best, (abs(best) if abs(best) > _NEGLIGIBLE * drop else drop) or 1.0
        return {**references, **self._imposed}
