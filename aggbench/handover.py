"""When a staged search leaves one stand-in for the next."""

import re
from dataclasses import dataclass

from .problems.errors import InputError

DEFAULT = "15n"

_COUNT = r"([1-9]\d{0,11})(n?)"
_PERCENT = r"(\d+(?:\.\d+)?)%"


@dataclass(frozen=True)
class HandOver:
    """After `count` evaluations, or, given a `gain`, once that many gain less than it."""

    text: str
    count: int
    per_variable: bool
    gain: float | None = None

    def evaluations(self, variables: int) -> int:
        return self.count * (variables if self.per_variable else 1)

    def allowance(self, variables: int, budget: int, stages: int) -> int:
        """The most that one of `stages` stand-ins may spend of the whole budget."""
        fair_share = budget // (stages + 1)
        if self.gain is not None:
            return fair_share
        wanted = self.evaluations(variables)
        return wanted if wanted * stages < budget else fair_share


def parse_handover(value: object) -> HandOver:
    text = DEFAULT if value is None else str(value).strip()
    if match := re.fullmatch(_COUNT, text):
        return HandOver(text, int(match[1]), bool(match[2]))
    if match := re.fullmatch(f"stall:{_COUNT}:{_PERCENT}", text):
        return HandOver(text, int(match[1]), bool(match[2]), float(match[3]) / 100)
    raise InputError(
        f"handover {value!r} must be a number of evaluations (300), a number per variable (15n), "
        "or a stall (stall:5n:1% is under 1% gained in 5 evaluations per variable)"
    )
