"""The answer to a study in words: who wins where, and whether that could be chance."""

from collections import Counter
from typing import NamedTuple

import pandas as pd

from . import words
from .significance import OVERALL


class Win(NamedTuple):
    problem: str
    solver: str
    label: str
    how: str
    significant: bool
    evidence: str


def winners(summary: pd.DataFrame, tests: pd.DataFrame) -> list[Win]:
    """A win is significant if the paired tests put the first solver ahead of every other."""
    beaten = _beaten(tests)
    wins = []
    for problem, table in summary.groupby("problem", sort=False):
        first, *rest = table.to_dict("records")
        if first["solved"]:
            how = (
                f"{words.count(first['ert'])} evaluations, {first['solved']}/{first['runs']} solved"
            )
        else:
            how = f"none reached the target; closest, with a gap of {words.percent(first['gap'])}"
        close = [r["solver"] for r in rest if (problem, first["solver"], r["solver"]) not in beaten]
        if not rest:
            evidence = "no other solver to compare"
        elif close:
            evidence = f"not significantly ahead of {_some(close)}"
        else:
            evidence = "significantly ahead of all others"
        wins.append(
            Win(
                problem,
                first["solver"],
                words.label(first),
                how,
                bool(rest and not close),
                evidence,
            )
        )
    return wins


def headline(wins: list[Win], tests: pd.DataFrame, solvers: list[str]) -> str:
    if not wins:
        return "No run has finished yet."
    if len(solvers) == 1:
        return f"{wins[0].label} is the only solver in this study."
    if len(wins) == 1:
        return f"{wins[0].label} ranks first on {wins[0].problem}, {wins[0].evidence}."
    leader, firsts = Counter(win.solver for win in wins).most_common(1)[0]
    own = [win for win in wins if win.solver == leader]
    beaten = _beaten(tests)
    ahead = sum((OVERALL, leader, other) in beaten for other in solvers)
    return (
        f"{own[0].label} ranks first on {firsts} of {len(wins)} problems, significantly so on "
        f"{sum(win.significant for win in own)}. Taking the problems together, it is "
        f"significantly ahead of {ahead} of the {len(solvers) - 1} other solvers."
    )


def _beaten(tests: pd.DataFrame) -> set[tuple[str, str, str]]:
    """Problem, winner and loser, for each significant difference."""
    return {
        (t.problem, t.solver, t.other) if t.effect > 0 else (t.problem, t.other, t.solver)
        for t in tests[tests["significant"]].itertuples()
    }


def _some(names: list[str]) -> str:
    return (
        ", ".join(names) if len(names) <= 3 else f"{', '.join(names[:2])} and {len(names) - 2} more"
    )
