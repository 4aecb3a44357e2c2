"""Reads the core file, which is a linear program in MPS. MPS lists the rows (constraints) and the columns (variables)
in sections. A row is of kind N (free, such as the objective), L (at most), G (at least) or E (equal). A vector is a
named set of right-hand sides, ranges or bounds.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from netbound.files.smps.lines import Line, number_at, sections
from netbound.files.syntax.faults import Faults, suggestion
from netbound.network.exact import Number
from netbound.wording import listing, quoted

SECTIONS = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
ROW_KINDS = ("N", "L", "G", "E")  # free, at most, at least, and equal
VALUED_BOUNDS = ("UP", "LO", "FX", "UI", "LI")  # upper, lower, fixed; upper and lower for an integer
BARE_BOUNDS = ("FR", "MI", "PL", "BV")  # free, down to minus infinity, up to plus infinity, binary
INFINITE = 10**20  # a bound this large is none


class Slack(NamedTuple):
    """How far a row's sum may be below its right-hand side, and above. None is any amount."""

    below: Number | None
    above: Number | None


NO_SLACK = Slack(below=0, above=0)


@dataclass
class Row:
    kind: str  # one of ROW_KINDS
    line: int
    rhs: Number = 0
    range: Number | None = None

    @property
    def slack(self) -> Slack:
        """How far the row's sum may be from its right-hand side.

        An inequality has any slack on one side, unless its range limits that. An equation has none, unless it has a
        range, whose sign gives the side.
        """
        width = None if self.range is None else max(self.range, -self.range)
        kind = self.kind
        if kind == "E" and self.range:
            kind = "G" if self.range > 0 else "L"
        if kind == "L":
            return Slack(below=width, above=0)
        if kind == "G":
            return Slack(below=0, above=width)
        return NO_SLACK


@dataclass
class Variable:
    """A column. `entries` has its coefficients by row, without the objective. A bound of None is infinite."""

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
    vectors: dict[str, str] = field(default_factory=dict)  # for RHS, RANGES and BOUNDS, the name of the first vector


def read_core(lines: Sequence[Line], faults: Faults) -> Core:
    """Return the linear program. Raises InputError."""
    reader = _Reader(faults)
    for heading, line in sections(lines, SECTIONS, faults):
        reader.take(heading, line)
    core = reader.core
    objective = core.rows.get(core.objective)
    if not objective or objective.kind != "N" or not core.columns:
        raise faults.fatal(None, "is no core file: it needs an objective row of type N, and columns")
    for name, column in core.columns.items():
        if column.lower is not None and column.upper is not None and column.lower > column.upper:
            faults.add(column.line, f"column {quoted(name)} has its lower bound above its upper bound")
    _free_infinite_rows(core, faults)
    # A `whole` column is an integer variable.
    unbounded = [name for name, column in core.columns.items() if column.whole and name not in reader.bounded]
    if unbounded:
        faults.note(
            core.columns[unbounded[0]].line,
            f"a whole column with no bounds ({listing(unbounded)}) is taken as unlimited",
            advice="some solvers take 0 to 1, for which add a BV bound",
        )
    faults.check()
    return core


def is_finite(value: Number) -> bool:
    return -INFINITE < value < INFINITE


def _free_infinite_rows(core: Core, faults: Faults) -> None:
    """Make each row with an infinite right-hand side a free row, which limits nothing.

    Only "at most infinity" and "at least minus infinity", with no range, are sound. Any other such row is a fault.
    """
    for name, row in core.rows.items():
        if row.kind == "N" or is_finite(row.rhs):
            continue
        harmless_kind = "L" if row.rhs > 0 else "G"
        if row.range is not None or row.kind != harmless_kind:
            faults.add(row.line, f"row {quoted(name)} has an infinite right-hand side, which nothing can meet")
        row.kind = "N"
        row.rhs = 0
        for column in core.columns.values():
            column.entries.pop(name, None)


class _Reader:
    """Builds the core, a line at a time."""

    def __init__(self, faults: Faults) -> None:
        self.core = Core()
        self.faults = faults
        self.in_integer_block = False  # between the markers INTORG and INTEND
        self.bounded: set[str] = set()  # the columns that BOUNDS names
        self.given: set[tuple[str, str]] = set()  # each place, as a message words it, and a row given there
        self.ignored_vectors: set[tuple[str, str]] = set()  # by section and name

    def take(self, heading: Line, line: Line | None) -> None:
        """Read a line of a section, or its heading if `line` is None.

        OBJSENSE and OBJNAME may have their value on the heading's own line, or on the next.
        """
        section = heading.fields[0].upper()
        if section == "OBJSENSE":
            sense = line or heading
            if sense.fields[-1].upper().startswith("MAX"):
                raise self.faults.fatal(sense.number, "the objective is maximised; change its signs, and minimise")
        elif section == "OBJNAME":
            self.core.objective = line.fields[-1] if line else "".join(heading.fields[1:2])
        elif line:
            self._data(section, line)
        elif section == "NAME":
            self.core.name = " ".join(heading.fields[1:])

    def _data(self, section: str, line: Line) -> None:
        """Read a line by its section and its number of fields."""
        fields = line.fields
        kind = fields[0].upper()
        if section == "ROWS" and len(fields) == 2 and kind in ROW_KINDS:
            self._row(kind, line)
        elif section == "COLUMNS" and len(fields) in (3, 5):
            self._column(line)
        elif section in ("RHS", "RANGES") and 2 <= len(fields) <= 5:
            self._vector(section, line)
        elif section == "BOUNDS" and kind in VALUED_BOUNDS + BARE_BOUNDS and 2 <= len(fields) <= 4:
            self._bound(kind, line)
        else:
            raise self.faults.fatal(line.number, f"{quoted(' '.join(fields))} is not a line of {section}")

    def _row(self, kind: str, line: Line) -> None:
        """Add a row. The first free one is the objective, unless OBJNAME named another."""
        _, name = line.fields
        self._once(line, "row", name)
        self.core.rows[name] = Row(kind, line.number)
        if kind == "N" and not self.core.objective:
            self.core.objective = name

    def _column(self, line: Line) -> None:
        """Read one or two coefficients of a column, or a marker that begins or ends the integer columns.

        The line is `COLUMN ROW VALUE [ROW VALUE]`, or `NAME 'MARKER' 'INTORG'` (or 'INTEND'). Zeros, and coefficients
        in free rows other than the objective, are not kept.
        """
        core = self.core
        name, second, third, *more = line.fields
        if not more and second.strip("'").upper() == "MARKER":
            self.in_integer_block = third.strip("'").upper() == "INTORG"
            return
        column = core.columns.setdefault(name, Variable(line.number, whole=self.in_integer_block))
        for row, value in self._rows_and_values(line):
            self._once(line, f"in column {quoted(name)}, row", row)
            if row == core.objective:
                column.cost = value
            elif value and core.rows[row].kind != "N":
                column.entries[row] = value

    def _vector(self, section: str, line: Line) -> None:
        """Read a line of RHS or RANGES, which is `[VECTOR] ROW VALUE [ROW VALUE]`. Only the first vector counts."""
        is_named = len(line.fields) % 2 == 1
        counts = self._is_first_vector(section, line.fields[0] if is_named else "", line)
        if not counts:
            return
        for name, value in self._rows_and_values(line):
            row = self.core.rows[name]
            is_unchanged = section == "RHS" and row.rhs == value  # to say the same again is no fault
            self._once(line, f"in {section}, row", name, may_repeat=is_unchanged)
            if section == "RHS":
                row.rhs = value
            else:
                row.range = value

    def _rows_and_values(self, line: Line) -> Iterator[tuple[str, Number]]:
        """Yield the pairs of a row and a number that end the line. An odd field before them is a name."""
        pairs = line.fields[len(line.fields) % 2 :]
        for row, value in zip(pairs[::2], pairs[1::2], strict=True):
            if row not in self.core.rows:
                raise self.faults.fatal(line.number, f"there is no row {quoted(row)}{suggestion(row, self.core.rows)}")
            yield row, number_at(value, line, self.faults)

    def _bound(self, kind: str, line: Line) -> None:
        """Read a line of BOUNDS, `KIND [VECTOR] COLUMN [VALUE]`, into its column. Only the first vector counts.

        UP and LO set the upper and the lower bound, and FX both. PL and MI remove them, and FR both. UI and LI are UP
        and LO for an integer, and BV makes the column binary.
        """
        _, *names = line.fields
        if kind in VALUED_BOUNDS or len(line.fields) == 4:
            names.pop()  # it is the value
        name = names.pop() if names else ""
        vector = names.pop() if names else ""
        column = self.core.columns.get(name)
        if column is None:
            hint = suggestion(name, self.core.columns)
            raise self.faults.fatal(line.number, f"there is no column {quoted(name)}{hint}")
        if not self._is_first_vector("BOUNDS", vector, line):
            return
        self.bounded.add(name)
        value = None if kind in BARE_BOUNDS else self._bound_value(kind, line)
        if kind in ("LO", "LI", "FX", "FR", "MI"):
            column.lower = value
        if kind in ("UP", "UI", "FX", "FR", "PL"):
            column.upper = value
        if kind == "BV":
            column.lower = 0
            column.upper = 1
        if kind in ("UI", "LI", "BV"):
            column.whole = True

    def _bound_value(self, kind: str, line: Line) -> Number | None:
        """Return the number that ends the line, or None if it is infinite and so sets no limit."""
        word = line.fields[-1]
        if not word.lstrip("+-").lower().startswith("inf"):
            value = number_at(word, line, self.faults)
            if is_finite(value):
                return value
        kinds_without_limit = ("LO", "LI") if word.startswith("-") else ("UP", "UI")
        if kind not in kinds_without_limit:
            raise self.faults.fatal(line.number, f"the bound {kind} {quoted(word)} leaves the column no value")
        return None

    def _is_first_vector(self, section: str, name: str, line: Line) -> bool:
        """Return whether this is the section's first vector, which alone counts. Each other one gets a note."""
        first = self.core.vectors.setdefault(section, name)
        if name != first and (section, name) not in self.ignored_vectors:
            self.ignored_vectors.add((section, name))
            ignored = f"{section} {quoted(name)} is ignored; only the first, {quoted(first)}, counts"
            self.faults.note(line.number, ignored)
        return name == first

    def _once(self, line: Line, place: str, row: str, may_repeat: bool = False) -> None:
        """Record that a row was given in this place, and raise InputError if it has been before."""
        if (place, row) in self.given and not may_repeat:
            raise self.faults.fatal(line.number, f"{place} {quoted(row)} is given twice")
        self.given.add((place, row))
