"""Reads the core file, which is a linear program in MPS."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from netbound.files.smps.lines import Line, number_at, sections
from netbound.files.syntax.faults import Faults, suggestion
from netbound.network.exact import Number
from netbound.wording import listing, quoted

SECTIONS = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
VALUED, BARE = ("UP", "LO", "FX", "UI", "LI"), ("FR", "MI", "PL", "BV")
INFINITE = 10**20  # a bound this large is none


@dataclass
class Row:
    kind: str
    line: int
    rhs: Number = 0
    range: Number | None = None

    @property
    def slack(self) -> tuple[Number | None, Number | None]:
        """How far the row's sum may be below its right-hand side, and above. None is any amount."""
        width = None if self.range is None else max(self.range, -self.range)
        kind = self.kind if self.kind != "E" or not self.range else "G" if self.range > 0 else "L"
        return {"L": (width, 0), "G": (0, width), "E": (0, 0)}[kind]


@dataclass
class Variable:
    line: int
    whole: bool
    cost: Number = 0
    lower: Number | None = 0
    upper: Number | None = None
    entries: dict[str, Number] = field(default_factory=dict)


@dataclass
class Core:
    """`rows` has the objective and any other free rows too, in the file's order."""

    name: str = ""
    objective: str = ""
    rows: dict[str, Row] = field(default_factory=dict)
    columns: dict[str, Variable] = field(default_factory=dict)
    vectors: dict[str, str] = field(default_factory=dict)  # the name of each section's first


def read_core(lines: Sequence[Line], faults: Faults) -> Core:
    reader = _Reader(faults)
    for heading, line in sections(lines, SECTIONS, faults):
        section = heading.fields[0].upper()
        if section == "NAME" and not line:
            reader.core.name = " ".join(heading.fields[1:])
        elif section == "OBJSENSE" and (line or heading).fields[-1].upper().startswith("MAX"):
            raise faults.fatal((line or heading).number, "the objective is maximised; change its signs, and minimise")
        elif section == "OBJNAME":
            reader.core.objective = line.fields[-1] if line else "".join(heading.fields[1:2])
        elif line and section != "OBJSENSE":
            reader.take(section, line)
    objective = reader.core.rows.get(reader.core.objective)
    if not objective or objective.kind != "N" or not reader.core.columns:
        raise faults.fatal(None, "is no core file: it needs an objective row of type N, and columns")
    for name, column in reader.core.columns.items():
        if column.lower is not None and column.upper is not None and column.lower > column.upper:
            faults.add(column.line, f"column {quoted(name)} has its lower bound above its upper bound")
    for name, row in reader.core.rows.items():
        if row.kind != "N" and not -INFINITE < row.rhs < INFINITE:
            if row.range is not None or row.kind != ("L" if row.rhs > 0 else "G"):
                faults.add(row.line, f"row {quoted(name)} has an infinite right-hand side, which nothing can meet")
            row.kind, row.rhs = "N", 0  # it limits nothing
            for column in reader.core.columns.values():
                column.entries.pop(name, None)
    if open_ended := [name for name, one in reader.core.columns.items() if one.whole and name not in reader.bounded]:
        remark = "is taken as unlimited; some solvers take 0 to 1, for which add a BV bound"
        faults.note(
            reader.core.columns[open_ended[0]].line, f"a whole column with no bounds ({listing(open_ended)}) {remark}"
        )
    faults.check()
    return reader.core


class _Reader:
    def __init__(self, faults: Faults) -> None:
        self.core, self.faults, self.whole = Core(), faults, False
        self.vectors = self.core.vectors
        self.bounded: set[str] = set()
        self.seen: set[tuple[str, str, str]] = set()

    def take(self, section: str, line: Line) -> None:
        core, fields = self.core, line.fields
        if section == "ROWS" and len(fields) == 2 and fields[0].upper() in ("N", "L", "G", "E"):
            self._once(line, section, "row", fields[1])
            core.rows[fields[1]] = Row(fields[0].upper(), line.number)
            core.objective = core.objective or fields[1] * (fields[0].upper() == "N")
        elif section == "COLUMNS" and len(fields) == 3 and fields[1].strip("'").upper() == "MARKER":
            self.whole = fields[2].strip("'").upper() == "INTORG"
        elif section == "COLUMNS" and len(fields) in (3, 5):
            column = core.columns.setdefault(fields[0], Variable(line.number, self.whole))
            for row, value in self._pairs(line, section, f"in column {quoted(fields[0])}, row"):
                if row == core.objective:
                    column.cost = value
                elif value and core.rows[row].kind != "N":
                    column.entries[row] = value
        elif section in ("RHS", "RANGES") and 2 <= len(fields) <= 5:
            if self._is_first_vector(section, fields[0] if len(fields) % 2 else "", line):
                for row, value in self._pairs(line, section, f"in {section}, row"):
                    setattr(core.rows[row], "rhs" if section == "RHS" else "range", value)
        elif section == "BOUNDS" and fields[0].upper() in VALUED + BARE and 2 <= len(fields) <= 4:
            self._bound(fields[0].upper(), line)
        else:
            raise self.faults.fatal(line.number, f"{quoted(' '.join(fields))} is not a line of {section}")

    def _pairs(self, line: Line, section: str, what: str) -> Iterator[tuple[str, Number]]:
        fields = line.fields[len(line.fields) % 2 :]
        for row, value in zip(fields[::2], fields[1::2], strict=True):
            if row not in self.core.rows:
                raise self.faults.fatal(line.number, f"there is no row {quoted(row)}{suggestion(row, self.core.rows)}")
            number, entry = number_at(value, line, self.faults), self.core.rows[row]
            if not (section == "RHS" and entry.rhs == number):  # to say the same again is no fault
                self._once(line, section, what, row)
            self.seen.add((section, what, row))
            yield row, number

    def _bound(self, kind: str, line: Line) -> None:
        valued = kind in VALUED or len(line.fields) == 4
        name, *named = line.fields[-1 - valued : 0 : -1] or [""]
        if (column := self.core.columns.get(name)) is None:
            raise self.faults.fatal(
                line.number, f"there is no column {quoted(name)}{suggestion(name, self.core.columns)}"
            )
        if not self._is_first_vector("BOUNDS", "".join(named), line):
            return
        self.bounded.add(name)
        word = line.fields[-1]
        value = (
            None if kind in BARE or word.lstrip("+-").lower().startswith("inf") else number_at(word, line, self.faults)
        )
        value = None if value is None or not -INFINITE < value < INFINITE else value
        if kind in ("LO", "LI", "FX", "FR", "MI"):
            column.lower = value
        if kind in ("UP", "UI", "FX", "FR", "PL"):
            column.upper = value
        if kind == "BV":
            column.lower, column.upper = 0, 1
        column.whole |= kind in ("UI", "LI", "BV")

    def _is_first_vector(self, section: str, name: str, line: Line) -> bool:
        if (first := self.vectors.setdefault(section, name)) != name and (section, "", name) not in self.seen:
            self.seen.add((section, "", name))
            self.faults.note(
                line.number, f"{section} {quoted(name)} is ignored; only the first, {quoted(first)}, counts"
            )
        return first == name

    def _once(self, line: Line, section: str, what: str, name: str) -> None:
        if (section, what, name) in self.seen:
            raise self.faults.fatal(line.number, f"{what} {quoted(name)} is given twice")
        self.seen.add((section, what, name))
