"""The record of one solver's search on one problem from one seed."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .problems.problem import Vector

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["budget", "converged", "timeout", "error"]
FAILED = ("timeout", "error")
IMPROVEMENT = np.dtype([("evaluation", "<i8"), ("seconds", "<f8"), ("cost", "<f8")])


class Stage(NamedTuple):
    """A search on a stand-in. Its work is in evaluations of the real problem."""

    problem: str
    evaluations: int
    work: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Run:
    """With no finite evaluation, `x` is None and `cost` infinite. Totals include any `stages`."""

    problem: str
    solver: str
    seed: int
    status: Status
    evaluations: int
    cost: float = math.inf
    x: Vector | None = field(default=None, repr=False)
    seconds: float = 0.0
    outside: int = 0
    invalid: int = 0
    used_structure: bool = False
    message: str = ""
    traceback: str = field(default="", repr=False)
    stages: tuple[Stage, ...] = ()
    _improvements: NDArray[Any] = field(
        default_factory=lambda: np.zeros(0, IMPROVEMENT), repr=False
    )

    @property
    def curve(self) -> pd.DataFrame:
        """A row per improvement: evaluation, seconds, cost."""
        import pandas as pd

        return pd.DataFrame(self._improvements)
