"""Finding the demand series in a file as people save it, without guessing silently."""

import logging
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import dropwhile, pairwise
from pathlib import Path

from .cells import any_number, is_period_label, month, number
from .errors import InputError, reject_unknown, unknown
from .sheet import Grid, read_grid

MAX_PERIODS = 1200
OPTIONS = ("column", "decimal", "sheet", "last_row", "empty_rows")
CHOICES = {"decimal": (".", ","), "last_row": ("total", "demand"), "empty_rows": ("skip",)}

log = logging.getLogger("aggbench")

_DEMAND = re.compile(r"\b(demande?|demanda|nachfrage|bedarf|domanda)\b", re.IGNORECASE)
_SERIES = re.compile(r"demand|units|sales|forecast|orders|quantity|qty", re.IGNORECASE)
_PERIOD = re.compile(
    r"(period|month|week|quarter|year|date|day|index|id|no|nr|t|#|monat|mois|mes|jahr|datum)"
    r"s?\.?( ?(no\.?|number|#))?",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"\b(totals?|totale|totaal|sum|summe|somme|suma|gesamt)\b", re.IGNORECASE)
_MISSING = re.compile(r"#.*|n/?a|n\.a\.|nan|null|none|tb[dc]|inf|\W+|[-+]?\d\S*", re.IGNORECASE)


def too_long(where: object) -> InputError:
    return InputError(f"{where}: demand is longer than the limit of {MAX_PERIODS:,} periods")


def read_demand(
    path: str | Path,
    *,
    column: str | int | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    last_row: str | None = None,
    empty_rows: str | None = None,
) -> list[float]:
    """The demand series in a CSV, TSV or xlsx file.

    The options are needed only where the file is ambiguous, and the error then names the one to
    give: `column` (a heading, or a position from 1), `decimal` ("." or ","), `sheet`, `last_row`
    ("total" or "demand") and `empty_rows` ("skip").
    """
    path = Path(path)
    for name, value in (("decimal", decimal), ("last_row", last_row), ("empty_rows", empty_rows)):
        if value is not None and value not in CHOICES[name]:
            raise InputError(f"{name} must be {' or '.join(map(repr, CHOICES[name]))}: {value!r}")
    split_commas = True if str(column).isdigit() else False if decimal else None
    table = _Table.upright(read_grid(path, sheet, split_commas=split_commas), path)
    chosen = table.choose_column(column)
    rows = table.data_rows(chosen)
    values = table.values(rows, chosen, decimal)
    if table.ends_in_total(rows, chosen, values, last_row):
        log.info(f"{table.place(rows[-1])}: left out as the total")
        rows, values = rows[:-1], values[:-1]
    if len(rows) > MAX_PERIODS:
        raise too_long(path)
    table.check_order(rows, chosen, skip_empty=empty_rows is not None)
    log.info(
        f"{path}: {len(values)} periods of demand from {table.across} {table.title(chosen)}, "
        f"{values[0]:g} first and {values[-1]:g} last"
    )
    return values


def demand_from_setting(setting: object, folder: Path, where: str) -> object:
    """A TOML file's demand: a list, a file's name, or a table of `file` and reading options."""
    if isinstance(setting, str):
        setting = {"file": setting}
    if not isinstance(setting, Mapping):
        return setting
    reject_unknown("key", setting, ("file", *OPTIONS), f"{where}: demand")
    if not isinstance(setting.get("file"), str):
        raise InputError(f'{where}: demand needs a file, as in demand = {{file = "sales.csv"}}')
    options = {name: setting[name] for name in OPTIONS if name in setting}
    return read_demand(folder / setting["file"].replace("\\", "/"), **options)


@dataclass
class _Table:
    """A grid turned, if need be, so that the series runs down a column."""

    grid: Grid
    path: Path
    down: str  # what the user calls one of our rows
    across: str

    @classmethod
    def upright(cls, grid: Grid, path: Path) -> "_Table":
        as_saved = cls(grid, path, "row", "column")
        width = as_saved.width()
        if width > MAX_PERIODS + 100:
            raise too_long(path)
        down = max((len(as_saved.numeric_rows(c)) for c in range(width)), default=0)
        if not down:
            raise InputError(f"{path}: holds no numbers")
        along = max(sum(any_number(cell) is not None for cell in row) for row in grid.values())
        headed = any(as_saved.named_demand(c) for c in range(width) if as_saved.numeric_rows(c))
        if along <= down or headed:
            return as_saved
        columns = {c + 1: [as_saved.cell(r + 1, c) for r in range(max(grid))] for c in range(width)}
        filled = {c: cells for c, cells in columns.items() if any(cell != "" for cell in cells)}
        return cls(filled, path, "column", "row")

    def width(self) -> int:
        return max(map(len, self.grid.values()), default=0)

    def cell(self, row: int, column: int) -> object:
        cells = self.grid.get(row, [])
        return cells[column] if column < len(cells) else ""

    def others(self, row: int, column: int) -> list[object]:
        return [cell for c, cell in enumerate(self.grid[row]) if c != column and cell != ""]

    def place(self, row: int) -> str:
        return f"{self.path}, {self.down} {row}"

    def numeric_rows(self, column: int) -> list[int]:
        """The rows with a number, less any at the top in which it is a heading, as a year is."""
        rows = [row for row in self.grid if any_number(self.cell(row, column)) is not None]

        def heads(row: int) -> bool:
            left = [str(cell) for cell in self.grid[row][:column]]
            return any(map(_PERIOD.fullmatch, left)) or (left == [""] and row == min(self.grid))

        if len(rows) > 1 and self.others(rows[-1], column) and not heads(rows[-1]):
            return list(dropwhile(heads, rows))
        return rows

    def above(self, column: int) -> list[int]:
        first = min(self.numeric_rows(column), default=math.inf)
        return [row for row in self.grid if row < first]

    def headings(self, column: int) -> list[str]:
        return [str(cell) for row in self.above(column) if (cell := self.cell(row, column)) != ""]

    def heading(self, column: int) -> str:
        return "".join(self.headings(column)[-1:])

    def title(self, column: int) -> str:
        return (
            f"{column + 1} ({self.heading(column)!r})" if self.heading(column) else f"{column + 1}"
        )

    def named_demand(self, column: int) -> bool:
        return _DEMAND.search(self.heading(column).replace("_", " ")) is not None

    def counts_periods(self, column: int) -> bool:
        """Whether a column of numbers only counts: 1, 2, 3, or 202401, or Excel's day numbers."""
        cells = [self.cell(row, column) for row in self.numeric_rows(column)]
        steps = {b - a for a, b in pairwise(any_number(cell) or 0.0 for cell in cells)}
        counting = bool(steps) and (
            steps <= {1, -11} or (len(steps) > 1 and steps <= {28, 29, 30, 31})
        )
        return not self.named_demand(column) and (counting or all(map(is_period_label, cells)))

    def choose_column(self, wanted: str | int | None) -> int:
        numeric = [c for c in range(self.width()) if self.numeric_rows(c)]
        self.check_widths(numeric[0])
        if wanted is not None:
            named = [c for c in numeric if str(wanted).lower() in map(str.lower, self.headings(c))]
            if len(named) > 1:
                raise InputError(f"{self.path}: {wanted!r} heads two {self.across}s; give a number")
            for column in named or [c for c in numeric if str(c + 1) == str(wanted)]:
                return column
            known = [self.heading(c) or str(c + 1) for c in numeric]
            raise unknown(f"{self.across} of numbers", wanted, known, str(self.path))
        series = [c for c in numeric if not _PERIOD.fullmatch(self.heading(c))]
        if not series:
            raise InputError(
                f"{self.path}: only {self.across} {self.title(numeric[0])} holds plain numbers; "
                "take units and symbols out of the demand, or choose with --column"
            )
        if any(len(self.others(row, series[0])) for row in self.numeric_rows(series[0])):
            series = [c for c in series if not self.counts_periods(c)] or series
        named = [c for c in series if self.named_demand(c)]
        if len(series) > 1 and len(named) != 1:
            titles = " and ".join(self.title(c) for c in series[:6])
            raise InputError(
                f"{self.path}: {self.across}s {titles} hold numbers; choose one with --column"
            )
        chosen = (named or series)[0]
        for column in range(chosen + 1, self.width()):
            wordy = column not in numeric and any(
                re.search(r"\d", str(self.cell(row, column))) for row in self.numeric_rows(chosen)
            )
            if wordy and self.counts_periods(chosen):
                row = self.numeric_rows(chosen)[0]
                raise InputError(f"{self.place(row)}: {self.cell(row, column)!r} is not a number")
        return chosen

    def is_period(self, row: int, column: int) -> bool:
        """Whether the cells beside a row's demand show that the row is one of the periods."""
        return any(
            is_period_label(cell) or any_number(cell) is not None
            for cell in self.others(row, column)
        )

    def data_rows(self, column: int) -> list[int]:
        """The rows from the end of the headings to the start of any notes below."""
        numeric = self.numeric_rows(column)
        first, last = numeric[0], numeric[-1]
        above = self.above(column)
        headed = [row for row in above if _SERIES.fullmatch(str(self.cell(row, column)))]
        for row in reversed(above):
            text = str(self.cell(row, column))
            adjoins = row == first - 1
            beneath_heading = headed and row > headed[-1] and not re.match(r"[(\[]", text)
            labelled = not text and self.is_period(row, column) and adjoins
            worded = text and self.is_period(row, column) and not _DEMAND.search(text)
            if not (beneath_heading or labelled or worded or _MISSING.fullmatch(text)):
                break
            if any_number(text) is not None or re.fullmatch(
                r"[-=_]{3,}|(19|20)\d\d\S*|#.* .*", text
            ):
                break  # a heading that is a number, a rule beneath one, or a comment
            first = row
        for row in (row for row in self.grid if row > last):
            text = str(self.cell(row, column))
            note = (row > last + 1 and not _MISSING.fullmatch(text)) or re.match(r"# |.*: ", text)
            if note and not self.is_period(row, column):
                log.info(f"{self.place(row)} and after: left out as notes")
                break
            last = row
        return [row for row in self.grid if first <= row <= last]

    def check_widths(self, column: int) -> None:
        """An unquoted 1,200 shows as a row with one cell too many."""
        rows = self.numeric_rows(column)
        headings = [row for row in self.above(column)[-1:] if len(self.grid[row]) > 1]
        width = min(len(self.grid[row]) for row in headings or rows)
        for row in rows if self.down == "row" else ():
            if any(re.fullmatch(r"[\d.]+", str(cell)) for cell in self.grid[row][width:]):
                raise InputError(
                    f"{self.place(row)}: more cells than the rows around it; "
                    "put numbers that hold commas in quotes"
                )

    def values(self, rows: list[int], column: int, decimal: str | None) -> list[float]:
        cells = {row: self.cell(row, column) for row in rows}
        for row, cell in cells.items():
            value = any_number(cell)
            if cell == "":
                raise InputError(f"{self.place(row)}: a gap in the demand; write 0 for none")
            if value is None or not math.isfinite(value):
                raise InputError(f"{self.place(row)}: {str(cell)[:40]!r} is not a number")
            if value < 0:
                raise InputError(f"{self.place(row)}: demand cannot be negative, but is {cell}")
        readings, misfits = [], []
        for mark in decimal or ".,":
            reading = {row: number(cell, mark) for row, cell in cells.items()}
            misfits += [row for row, value in reading.items() if value is None][:1]
            if None not in reading.values():
                readings.append([value or 0.0 for value in reading.values()])
        if not readings:
            row = max(misfits)
            clash = f"--decimal {decimal}" if decimal else f"that of {self.down} {min(misfits)}"
            raise InputError(f"{self.place(row)}: the decimal mark in {cells[row]} is not {clash}")
        for row, one, other in zip(rows, readings[0], readings[-1], strict=True):
            if one != other:
                raise InputError(
                    f"{self.place(row)}: {cells[row]} is {one:g} with --decimal . "
                    f"and {other:g} with --decimal , so give one of the two"
                )
        return readings[0]

    def ends_in_total(
        self, rows: list[int], column: int, values: list[float], answer: str | None
    ) -> bool:
        labelled = [r for r in rows if any(_TOTAL.search(str(c)) for c in self.others(r, column))]
        if labelled and labelled[0] != rows[-1] and len(labelled) < len(rows):
            raise InputError(f"{self.place(labelled[0])}: a total among the periods; remove it")
        if answer is not None or len(rows) < 2:
            return answer == "total" and len(rows) > 1
        adds_up = values[-1] > 0 and math.isclose(values[-1], sum(values[:-1]), rel_tol=1e-3)
        if labelled == rows[-1:] and adds_up:
            return True
        unlabelled = len(rows) > 2 and not self.is_period(rows[-1], column)
        if labelled == rows[-1:] or (adds_up and unlabelled):
            raise InputError(
                f"{self.place(rows[-1])}: is {values[-1]:g} a total? The others add up to "
                f"{sum(values[:-1]):g}. Give --last-row total or --last-row demand"
            )
        return False

    def check_order(self, rows: list[int], column: int, *, skip_empty: bool) -> None:
        """Refuse a series in which a period is missing, repeated or out of order."""
        for labels in (c for c in range(self.width()) if c != column):
            cells = [self.cell(row, labels) for row in rows]
            months = [m for cell in cells if (m := month(cell)) is not None]
            counts = [int(str(cell)) for cell in cells if str(cell).isdecimal()]
            if len(months) == len(rows):
                steps = [(b - a + 6) % 12 - 6 for a, b in pairwise(months)]
            elif len(counts) == len(rows) and (
                labels == 0 or _PERIOD.fullmatch(self.heading(labels))
            ):
                steps = [
                    1 if b == 1 and a in (4, 12, 52, 53) else b - a for a, b in pairwise(counts)
                ]
            else:
                continue
            if len(steps) > 1 and set(steps) == {-1}:
                raise InputError(f"{self.path}: the periods run backwards; sort them oldest first")
            if 3 * steps.count(1) >= 2 * len(steps):
                for row, step, (before, label) in zip(
                    rows[1:], steps, pairwise(cells), strict=True
                ):
                    if step != 1:
                        raise InputError(
                            f"{self.place(row)}: {label} follows {before}, "
                            "so a period is missing or repeated"
                        )
        if _SERIES.fullmatch(self.heading(column)) and not self.others(rows[0], column):
            rows = [self.above(column)[-1], *rows]  # an empty row beneath it may be period 1
        spacing = [after - before for before, after in pairwise(rows)]
        double_spaced = len(spacing) > 1 and set(spacing) == {2}
        if not (skip_empty or double_spaced or all(self.others(row, column) for row in rows)):
            for row, space in zip(rows, spacing, strict=False):
                if space > 1:
                    raise InputError(
                        f"{self.place(row + 1)}: empty. If it is a gap in the demand, fill it; "
                        "if it is only spacing, give --empty-rows skip"
                    )
