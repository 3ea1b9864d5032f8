"""Running an experiment: what is stored is reused, and the rest is run and stored."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import store, worker
from .experiment import SEEDS, TARGET, Experiment, Problems, Solvers, make_experiment
from .parcel import pack
from .pool import Outcomes, run_locally
from .problems.errors import InputError, whole_number
from .problems.problem import Problem
from .provenance import provenance
from .run import FAILED, Run
from .runner import execute
from .solver import Solver

if TYPE_CHECKING:
    from .results import Results

log = logging.getLogger("aggbench")

_MOST_SEEDS_IN_A_BATCH = 25
_BATCHES_WANTED = 200  # enough that no worker is left with a long tail

Runs = dict[str, dict[int, Run]]  # by pair and seed
Progress = Callable[[int, int], None]  # runs done, and runs to do in all


def compare(
    problems: Problems,
    solvers: Solvers,
    budget: int | None = None,
    seeds: int | Sequence[int] = SEEDS,
    out: str | Path | None = None,
    jobs: int = 1,
    *,
    target: float = TARGET,
    test: str = "gap",
    timeout: float | None = None,
    scheduler: Any = None,
) -> "Results":
    """Run every solver on every problem from every seed.

    `solvers` may be a dictionary by label. With `out`, runs are saved as they finish and a second
    call runs only what is missing. Runs take place in this process unless `jobs`, `timeout` or
    `scheduler` (a dask address or Client) asks for workers.
    """
    experiment = make_experiment(problems, solvers, budget, seeds, target, test, timeout)
    return run_study(experiment, None if out is None else Path(out), Where(jobs, scheduler))


def load(path: str | Path, study: int | None = None) -> "Results":
    """The latest study in a folder, finished or not, or an earlier one by its number."""
    from .results import Results

    with store.reading(Path(path)) as stored:
        _, described, made = stored.study(None if study is None else whole_number("study", study))
        runs = _stored_runs(stored, described)
    return Results(described, made, _in_order(described, runs))


@dataclass(frozen=True)
class Where:
    """Where runs take place. `isolated` asks for a worker process even for one job."""

    jobs: int = 1
    scheduler: Any = None
    isolated: bool = False

    def __post_init__(self) -> None:
        whole_number("jobs", self.jobs)


def run_study(
    experiment: Experiment, out: Path | None, where: Where, progress: Progress | None = None
) -> "Results":
    with nullcontext() if out is None else store.writing(out) as stored:
        described, made, number = experiment.describe(), provenance(), 0
        runs = _stored_runs(stored, described) if stored else {}
        work = _missing(experiment, described, runs)
        total = sum(len(item.seeds) for item in work)
        if stored:
            number, made = _enter(stored, described, made, runs, total)
        done = 0
        with closing(_carry_out(work, total, experiment.timeout, where)) as outcomes:
            for outcome in outcomes:
                if outcome:
                    pair, run = outcome
                    runs.setdefault(pair, {})[run.seed] = run
                    done += 1
                    if stored:
                        stored.add(pair, number, run)
                elif stored:
                    stored.commit()
                if progress:
                    progress(done, total)
    from .results import Results

    return Results(described, made, _in_order(described, runs))


@dataclass(frozen=True)
class _Work:
    pair: str
    problem: Problem
    solver: Solver
    budget: int
    seeds: list[int]


def _pairs(described: dict[str, Any]) -> Iterator[tuple[str, int, int]]:
    """Each pair's key, and the positions of its problem and solver. Labels are no part of it."""
    for i, problem in enumerate(described["problems"]):
        for j, solver in enumerate(described["solvers"]):
            yield f"{problem['key']}-{solver['key']}-{problem['budget']}-{described['code']}", i, j


def _seeds(described: dict[str, Any], solver: int) -> list[int]:
    return list(described["seeds"][: described["solvers"][solver]["seeds"]])


def _stored_runs(stored: store.Store, described: dict[str, Any]) -> Runs:
    seeds = set(described["seeds"])
    return {
        pair: {run.seed: run for run in stored.runs(pair) if run.seed in seeds}
        for pair, _, _ in _pairs(described)
    }


def _in_order(described: dict[str, Any], runs: Runs) -> Iterator[tuple[int, int, Run]]:
    for pair, i, j in _pairs(described):
        found = runs.get(pair, {})
        yield from ((i, j, found[seed]) for seed in _seeds(described, j) if seed in found)


def _missing(experiment: Experiment, described: dict[str, Any], runs: Runs) -> list[_Work]:
    """A failed run counts as missing: its cause, such as a short timeout, may be gone."""
    work: dict[str, _Work] = {}
    for pair, i, j in _pairs(described):
        finished = {seed for seed, run in runs.get(pair, {}).items() if run.status not in FAILED}
        seeds = {*_seeds(described, j), *(work[pair].seeds if pair in work else ())} - finished
        budget = described["problems"][i]["budget"]
        work[pair] = _Work(
            pair, experiment.problems[i], experiment.solvers[j], budget, sorted(seeds)
        )
    return list(work.values())


def _enter(
    stored: store.Store, described: dict[str, Any], made: dict[str, Any], runs: Runs, to_do: int
) -> tuple[int, dict[str, Any]]:
    """File the study, say what becomes of what is there, and return its number and provenance."""
    statuses = [run.status for found in runs.values() for run in found.values()]
    failed = sum(status in FAILED for status in statuses)
    if statuses:
        again = f", {failed:,} of which failed before" if failed else ""
        log.info(f"Reusing {len(statuses) - failed:,} stored runs; {to_do:,} to do{again}.")
    latest = stored.latest()
    if latest:
        _, before, made_before = stored.study()
        if before == described and not to_do:
            return latest, made_before
        if before != described and stored.count() > len(statuses):
            log.warning(
                f"{stored.path.parent} also holds {stored.count() - len(statuses):,} runs that are "
                f"not part of this study. They are kept: open the one before as study {latest}."
            )
    return stored.add_study(described, made), made


def _carry_out(work: list[_Work], total: int, timeout: float | None, where: Where) -> Outcomes:
    size = min(max(total // _BATCHES_WANTED, 1), _MOST_SEEDS_IN_A_BATCH)
    # Early seeds come first for every pair, so that a partial study is a fair one.
    firsts = range(0, max(len(item.seeds) for item in work), size)
    shares = [
        (w, seeds) for first in firsts for w in work if (seeds := w.seeds[first : first + size])
    ]
    needs_workers = where.jobs > 1 or timeout is not None or where.scheduler is not None
    if needs_workers and not worker.AVAILABLE:
        raise InputError("jobs, timeout and scheduler need Linux or macOS; on Windows, use WSL")
    if not (needs_workers or (where.isolated and worker.AVAILABLE)):
        for item, seeds in shares:
            for seed in seeds:
                yield item.pair, execute(item.problem, item.solver, item.budget, seed)
        return
    packed = cache(pack)
    batches = [
        worker.Batch(
            item.pair,
            packed(item.problem, item.problem.name),
            packed(item.solver, item.solver.label),
            item.budget,
            seeds,
            timeout,
        )
        for item, seeds in shares
    ]
    if where.scheduler is None:
        yield from run_locally(batches, where.jobs)
    elif batches:
        from .cluster import run_on_cluster

        yield from run_on_cluster(batches, where.scheduler)
