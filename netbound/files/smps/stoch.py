"""Reads the stoch file into independent tables of right-hand sides, bounds and costs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from netbound.files.keys.distributions import tolerance_for
from netbound.files.smps.core import INFINITE, Core
from netbound.files.smps.lines import Line, is_smps_number, number_at, sections
from netbound.files.smps.stages import Stages
from netbound.files.syntax.faults import Faults, nearest, suggestion
from netbound.limits import MOST_CELLS
from netbound.network.distribution import ENDLESS, checked_total
from netbound.network.exact import Number
from netbound.wording import quoted

BOUNDS = {"UP": ("upper",), "LO": ("lower",), "FX": ("lower", "upper")}
SIMILAR = 0.5  # a name this like a column's is a slip of the finger
MAY_BE_RANDOM = "only the second stage's right-hand sides, bounds and costs may be random"
MODES = ("REPLACE", "ADD", "MULTIPLY")

Entry = tuple[str, str]  # "rhs" and a row, or "lower", "upper" or "cost" and a column


@dataclass
class Outcomes:
    """One of them happens. Each gives values to some entries, and leaves the rest as in the core."""

    title: str
    line: int
    rows: list[dict[Entry, Number]] = field(default_factory=list)
    chances: list[Number] = field(default_factory=list)
    typed: list[str] = field(default_factory=list)  # the probabilities

    @property
    def entries(self) -> list[Entry]:
        return list(dict.fromkeys(entry for row in self.rows for entry in row))


def core_value(core: Core, entry: Entry) -> Number | None:
    value: Number | None = getattr(core.rows[entry[1]] if entry[0] == "rhs" else core.columns[entry[1]], entry[0])
    return value


def read_stoch(lines: Sequence[Line], faults: Faults, core: Core, stages: Stages) -> list[Outcomes]:
    reader = _Reader(core, stages, faults)
    for heading, line in sections(lines, ("STOCH", "NAME", "INDEP", "BLOCKS", "SCENARIOS"), faults):
        section, *words = (word.upper() for word in heading.fields)
        if line:
            reader.take(section, line)
        elif section not in ("STOCH", "NAME"):
            for word in [word for word in words if word not in ("DISCRETE", *MODES)]:
                raise faults.fatal(
                    heading.number, f"{section} {quoted(word)} is not read; only DISCRETE distributions are"
                )
            reader.mode, reader.current = next((word for word in words if word in MODES), MODES[0]), None
    for table in reader.tables.values():
        try:
            total = checked_total(
                table.chances, tolerance_for(table.chances, table.typed, table.title, table.line, faults)
            )
            table.chances = [Fraction(chance, total) for chance in table.chances]
        except ValueError as error:
            faults.add(table.line, f"{table.title}: {error}")
    faults.check()
    return list(reader.tables.values())


class _Reader:
    def __init__(self, core: Core, stages: Stages, faults: Faults) -> None:
        self.core, self.stages, self.faults, self.mode, self.cells = core, stages, faults, MODES[0], 0
        self.tables: dict[str, Outcomes] = {}
        self.owners: dict[Entry, str] = {}
        self.scenarios: dict[str, dict[Entry, Number]] = {}
        self.current: Outcomes | None = None

    def take(self, section: str, line: Line) -> None:
        fields, kind = list(line.fields), line.fields[0].upper()
        if section == "BLOCKS" and kind == "BL" and len(fields) in (3, 4):
            title = f"block {quoted(fields[1])}"
            self._begin(title, self.tables[title].rows[0] if title in self.tables else {}, fields[-1], line)
        elif section == "SCENARIOS" and kind == "SC" and len(fields) in (4, 5):
            name, parent = fields[1].strip("'"), fields[2].strip("'")
            if name in self.scenarios or (parent not in self.scenarios and parent.upper() != "ROOT"):
                cause = "is given twice" if name in self.scenarios else f"has the unknown parent {quoted(parent)}"
                raise self.faults.fatal(line.number, f"scenario {quoted(name)} {cause}")
            self.scenarios[name] = self._begin("the scenarios", self.scenarios.get(parent, {}), fields[3], line)
        elif section == "INDEP" and len(fields) in ((5, 6) if self._is_bound(fields) else (4, 5)):
            size = 4 if self._is_bound(fields) else 3
            title = f"{f'the {kind} bound of column' if size == 4 else 'row'} {quoted(fields[size - 2])}"
            if size == 3 and fields[1] == self.core.objective:
                title = f"the cost of column {quoted(fields[0])}"
            self._begin(title, {}, fields[-1], line)
            self._set(fields[:size], line)
        elif self.current and section != "INDEP" and len(fields) in ((4,) if self._is_bound(fields) else (3, 5)):
            for part in [fields] if len(fields) < 5 else [fields[:3], [fields[0], *fields[3:]]]:
                self._set(part, line)
        else:
            raise self.faults.fatal(
                line.number, f"{quoted(' '.join(fields))} is not a line that can stand here in {section}"
            )

    def _is_bound(self, fields: Sequence[str]) -> bool:
        return (
            fields[0].upper() in BOUNDS
            and len(fields) > 3
            and is_smps_number(fields[3])
            and (fields[2] in self.core.columns or not is_smps_number(fields[2]))
        )

    def _begin(self, title: str, inherited: dict[Entry, Number], chance: str, line: Line) -> dict[Entry, Number]:
        table = self.current = self.tables.setdefault(title, Outcomes(title, line.number))
        table.rows.append(dict(inherited))
        table.typed.append(chance)
        table.chances.append(number_at(chance, line, self.faults))
        self.cells += len(inherited)
        if table.chances[-1] < 0 or self.cells > MOST_CELLS:
            cause = (
                f"the probability {chance} is negative"
                if table.chances[-1] < 0
                else f"more values than the limit of {MOST_CELLS:,}"
            )
            raise self.faults.fatal(line.number, f"{title}: {cause}")
        return table.rows[-1]

    def _set(self, fields: Sequence[str], line: Line) -> None:
        assert self.current
        value = number_at(fields[-1], line, self.faults)
        for entry in self._entries(fields, line):
            if (owner := self.owners.setdefault(entry, self.current.title)) != self.current.title:
                raise self.faults.fatal(
                    line.number, f"{quoted(entry[1])} is random both in {owner} and in {self.current.title}"
                )
            before = core_value(self.core, entry)
            if not -INFINITE < value < INFINITE:
                if entry[0] != "upper" or value < 0 or self.mode != "REPLACE":
                    cause = "is infinite in some outcomes; of the random entries, only an upper bound may be"
                    raise self.faults.fatal(line.number, f"{quoted(entry[1])} {cause}")
                value = ENDLESS
            if before is None and self.mode != "REPLACE":
                raise self.faults.fatal(
                    line.number, f"column {quoted(entry[1])} has no {entry[0]} bound to {self.mode.lower()}"
                )
            self.current.rows[-1][entry] = {"ADD": (before or 0) + value, "MULTIPLY": (before or 0) * value}.get(
                self.mode, value
            )

    def _is_right_hand_side(self, first: str, row: str) -> bool:
        """The files may call that vector by different names, so any will do but one that is nearly a column's."""
        if first == self.core.vectors.get("RHS") or first.upper().startswith(("RHS", "RIGHT")):
            return True
        return row != self.core.objective and not nearest(first, self.core.columns, SIMILAR)

    def _entries(self, fields: Sequence[str], line: Line) -> list[Entry]:
        core, first, name = self.core, fields[0], fields[-2]
        what, known, later = (
            ("column", core.columns, self.stages.columns) if len(fields) == 4 else ("row", core.rows, self.stages.rows)
        )
        if name not in known:
            cause = f"the core file has no {what} {quoted(name)}{suggestion(name, known)}"
        elif what == "row" and first in self.stages.columns and name == core.objective:
            return [("cost", first)]
        elif what == "row" and first in core.columns:
            where = "cost in the first stage" if name == core.objective else f"coefficient in row {quoted(name)}"
            cause = f"column {quoted(first)} has a random {where}; {MAY_BE_RANDOM}"
        elif (
            what == "row"
            and first != core.vectors.get("RHS")
            and (first == core.vectors.get("RANGES") or first.upper().startswith(("RANGE", "RNG")))
        ):
            cause = f"row {quoted(name)} has a random range; {MAY_BE_RANDOM}"
        elif what == "row" and not self._is_right_hand_side(first, name):
            cause = f"{quoted(first)} is neither a column nor the right-hand side{suggestion(first, core.columns)}"
        elif name not in later:
            cause = f"{what} {quoted(name)} is random, but is not in the second stage"
        else:
            return [(side, name) for side in (BOUNDS[first.upper()] if what == "column" else ["rhs"])]
        raise self.faults.fatal(line.number, cause)
