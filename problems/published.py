"""The thesis's result tables, as numbers."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from .problem import Vector


@dataclass(frozen=True)
class Table:
    table: str
    problem: str  # the problem under which the plan is costed
    planned_with: str
    workforce: list[float]
    production: list[float]
    total: float | None = None
    productivity: list[float | None] | None = None
    disrupted: list[int] | None = None
    carried: list[int] | None = None
    regular_output: list[float] | None = None

    @property
    def plan(self) -> Vector:
        return np.column_stack([self.workforce, self.production]).ravel().astype(float)


@cache
def tables() -> dict[str, Table]:
    text = (Path(__file__).parent / "data" / "thesis-tables.json").read_text(encoding="utf-8")
    return {row["table"]: Table(**row) for row in json.loads(text)["tables"]}
