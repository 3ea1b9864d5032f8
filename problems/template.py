"""A scenario as a commented TOML file, for a user to start from."""

import math
import textwrap

from .scenario import FORMAT, Scenario
from .settings import LONG, SETTINGS

_SECTIONS = {
    "start": "The plant as it stands before period 1.",
    "costs": "What a period costs.",
    "storage": "An optional limit on stock.",
    "curve": "How productivity grows with experience.",
    "disruption": "model1: what a change of workforce does to productivity.",
    "shifts": "Overtime and pay in model2 and its extensions.",
    "linear": "Costs in hanssmann-hess, orrbeck and ebert-costs only.",
    "orrbeck": "Experience classes in orrbeck only.",
}


def scenario_template(scenario: Scenario) -> str:
    demand = textwrap.fill(", ".join(map(_toml, scenario.demand)), 90)
    lines = [
        "# An aggbench scenario. Only demand is required: any other line may be left out.",
        f"format = {FORMAT}",
        _line("family", f'"{scenario.family}"', "long-cycle or short-cycle"),
        _line("as_published", str(scenario.as_published).lower(), "the 1979 program's quirks"),
        "",
        '# Units in each period. A file works too: demand = "sales.csv"',
        f"demand = [\n{textwrap.indent(demand, '    ')},\n]",
        "",
        "# The lowest and highest decision in any period.",
        "[bounds]",
        *(f"{name} = [{_toml(lo)}, {_toml(hi)}]" for name, (lo, hi) in scenario.bounds.items()),
    ]
    for section, heading in _SECTIONS.items():
        settings = [
            s for s in SETTINGS if s.key.startswith(f"{section}.") and s.key in scenario.numbers
        ]
        if settings:
            lines += ["", f"# {heading}", f"[{section}]"]
        for setting in settings:
            name, value = setting.key.split(".")[1], scenario.numbers[setting.key]
            if math.isnan(value):
                lines.append(_line(f"# {name}", "5", f"{setting.meaning}; else from the curve"))
            else:
                lines.append(_line(name, _toml(value), setting.meaning))
        if section == "start":
            lines += _starting_parts(scenario)
    return "\n".join(lines) + "\n"


def _starting_parts(scenario: Scenario) -> list[str]:
    parts = [
        ("classes", scenario.classes, "[[50, 90], [31, 2]]", "[size, experience] by seniority")
    ]
    if scenario.family == LONG:
        parts.append(("mix", scenario.mix, "[[0.98, 0], [0.02, 4600]]", "model1: [share, origin]"))
    return [
        _line(name, str([list(pair) for pair in pairs]), meaning)
        if pairs
        else _line(f"# {name}", example, meaning)
        for name, pairs, example, meaning in parts
    ]


def _line(name: str, value: str, meaning: str) -> str:
    return f"{f'{name} = {value}':<28}  # {meaning}"


def _toml(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
