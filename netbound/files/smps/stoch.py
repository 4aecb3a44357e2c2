"""Reads the stoch file into independent tables of right-hand sides, bounds and costs. It is the part of an SMPS problem
that makes numbers of the `core` (the linear program) random. A line of INDEP is one outcome of a single number. In
BLOCKS, several numbers vary together, and SCENARIOS lists outcomes of the whole problem. An `Entry` is one such number,
and a vector is a named set of right-hand sides, ranges or bounds.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from netbound.files.keys.distributions import tolerance_for
from netbound.files.smps.core import Core, is_finite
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
MODES = ("REPLACE", "ADD", "MULTIPLY")  # how a random value is combined with the core's
DEFAULT_MODE = "REPLACE"
TITLE_SECTIONS = ("STOCH", "NAME")


class Entry(NamedTuple):
    """One number of the program: the "rhs" of a row, or the "lower", "upper" or "cost" of a column."""

    part: str
    name: str


@dataclass
class Outcomes:
    """A table of outcomes, of which one happens. Each gives values to some entries; the rest are as in the core."""

    title: str
    line: int
    rows: list[dict[Entry, Number]] = field(default_factory=list)
    chances: list[Number] = field(default_factory=list)
    typed: list[str] = field(default_factory=list)  # the probabilities

    @property
    def entries(self) -> list[Entry]:
        return list(dict.fromkeys(entry for row in self.rows for entry in row))


def core_value(core: Core, entry: Entry) -> Number | None:
    """Return the entry's value in the core file, which is None for an infinite bound."""
    if entry.part == "rhs":
        return core.rows[entry.name].rhs
    column = core.columns[entry.name]
    return {"lower": column.lower, "upper": column.upper, "cost": column.cost}[entry.part]


def read_stoch(lines: Sequence[Line], faults: Faults, core: Core, stages: Stages) -> list[Outcomes]:
    """Return the tables, each with probabilities that sum to exactly 1. Raises InputError."""
    reader = _Reader(core, stages, faults)
    for heading, line in sections(lines, (*TITLE_SECTIONS, "INDEP", "BLOCKS", "SCENARIOS"), faults):
        section = heading.fields[0].upper()
        if line:
            reader.take(section, line)
        elif section not in TITLE_SECTIONS:
            reader.begin_section(heading)
    # Probabilities that miss 1 only by rounding are rescaled. Any other sum is a fault.
    for table in reader.tables.values():
        try:
            tolerance = tolerance_for(table.chances, table.typed, table.title, table.line, faults)
            total = checked_total(table.chances, tolerance)
            table.chances = [Fraction(chance, total) for chance in table.chances]
        except ValueError as error:
            faults.add(table.line, f"{table.title}: {error}")
    faults.check()
    return list(reader.tables.values())


class _Reader:
    """Builds the tables, a line at a time. A value goes to the outcome that was begun last."""

    def __init__(self, core: Core, stages: Stages, faults: Faults) -> None:
        self.core = core
        self.stages = stages
        self.faults = faults
        self.mode = DEFAULT_MODE
        self.inherited_values = 0  # copied from one outcome to another, by which a small file could fill the memory
        self.tables: dict[str, Outcomes] = {}  # by title
        self.owners: dict[Entry, str] = {}  # the title of the table in which each entry is random
        self.scenarios: dict[str, dict[Entry, Number]] = {}
        self.current: Outcomes | None = None

    def begin_section(self, heading: Line) -> None:
        """Read a heading such as `INDEP DISCRETE ADD`.

        Its mode (REPLACE, ADD or MULTIPLY) says how the section's values are combined with the core's.
        """
        section, *words = (word.upper() for word in heading.fields)
        for word in words:
            if word not in ("DISCRETE", *MODES):
                cause = f"{section} {quoted(word)} is not read; only DISCRETE distributions are"
                raise self.faults.fatal(heading.number, cause)
        self.mode = next((word for word in words if word in MODES), DEFAULT_MODE)
        self.current = None

    def take(self, section: str, line: Line) -> None:
        """Read a line that begins an outcome, gives values to the current one, or, in INDEP, does both."""
        fields = list(line.fields)
        kind = fields[0].upper()
        # A value is `KIND VECTOR COLUMN VALUE` for a bound, and otherwise `COLUMN-OR-VECTOR ROW VALUE`.
        is_bound = self._is_bound(fields)
        value_size = 4 if is_bound else 3
        takes_values = self.current is not None and section != "INDEP"
        if section == "BLOCKS" and kind == "BL" and len(fields) in (3, 4):
            self._begin_block(line)
        elif section == "SCENARIOS" and kind == "SC" and len(fields) in (4, 5):
            self._begin_scenario(line)
        elif section == "INDEP" and len(fields) - value_size in (1, 2):  # perhaps a period, and then the probability
            self._begin(self._title(fields, is_bound), inherited={}, chance=fields[-1], line=line)
            self._set(fields[:value_size], line)
        elif takes_values and len(fields) == value_size:
            self._set(fields, line)
        elif takes_values and not is_bound and len(fields) == 5:  # two rows and their values on one line
            first, row, value, other_row, other_value = fields
            self._set([first, row, value], line)
            self._set([first, other_row, other_value], line)
        else:
            cause = f"{quoted(' '.join(fields))} is not a line that can stand here in {section}"
            raise self.faults.fatal(line.number, cause)

    def _is_bound(self, fields: Sequence[str]) -> bool:
        """Return whether a line is `KIND VECTOR COLUMN VALUE`, and not that of a column with a name such as UP.

        Such a column's line has a number in its third field, where a bound has a column's name.
        """
        if len(fields) < 4:
            return False
        kind, _, column, value, *_ = fields
        if kind.upper() not in BOUNDS or not is_smps_number(value):
            return False
        return column in self.core.columns or not is_smps_number(column)

    def _title(self, fields: Sequence[str], is_bound: bool) -> str:
        """Return the title of the table that a line of INDEP belongs to."""
        if is_bound:
            kind, _, column, *_ = fields
            return f"the {kind.upper()} bound of column {quoted(column)}"
        column, row, *_ = fields
        return f"the cost of column {quoted(column)}" if row == self.core.objective else f"row {quoted(row)}"

    def _begin_block(self, line: Line) -> None:
        """Read `BL NAME [PERIOD] PROBABILITY`. A block's later outcomes state only how they differ from its first."""
        _, name, *_, chance = line.fields
        title = f"block {quoted(name)}"
        inherited = self.tables[title].rows[0] if title in self.tables else {}
        self._begin(title, inherited, chance, line)

    def _begin_scenario(self, line: Line) -> None:
        """Read `SC NAME PARENT PROBABILITY [PERIOD]`. A scenario states only how it differs from its parent."""
        _, name, parent, chance, *_ = line.fields
        name = name.strip("'")
        parent = parent.strip("'")
        if name in self.scenarios:
            raise self.faults.fatal(line.number, f"scenario {quoted(name)} is given twice")
        if parent not in self.scenarios and parent.upper() != "ROOT":
            raise self.faults.fatal(line.number, f"scenario {quoted(name)} has the unknown parent {quoted(parent)}")
        self.scenarios[name] = self._begin("the scenarios", self.scenarios.get(parent, {}), chance, line)

    def _begin(self, title: str, inherited: dict[Entry, Number], chance: str, line: Line) -> dict[Entry, Number]:
        """Add an outcome to the table with this title, and return its values, which start as `inherited`."""
        probability = number_at(chance, line, self.faults)
        if probability < 0:
            raise self.faults.fatal(line.number, f"{title}: the probability {chance} is negative")
        self.inherited_values += len(inherited)
        if self.inherited_values > MOST_CELLS:
            raise self.faults.fatal(line.number, f"{title}: more values than the limit of {MOST_CELLS:,}")
        values = dict(inherited)
        self.current = self.tables.setdefault(title, Outcomes(title, line.number))
        self.current.rows.append(values)
        self.current.typed.append(chance)
        self.current.chances.append(probability)
        return values

    def _set(self, fields: Sequence[str], line: Line) -> None:
        """Give the value that ends `fields` to the entries that they name, in the current outcome.

        An entry may be random in only one table, since the tables are independent. Four fields are a bound.
        """
        table = self.current
        assert table
        value = number_at(fields[-1], line, self.faults)
        entries = self._bound_entries(fields, line) if len(fields) == 4 else [self._row_entry(fields, line)]
        for entry in entries:
            owner = self.owners.setdefault(entry, table.title)
            if owner != table.title:
                cause = f"{quoted(entry.name)} is random both in {owner} and in {table.title}"
                raise self.faults.fatal(line.number, cause)
            table.rows[-1][entry] = self._combined_with_core(entry, value, line)

    def _combined_with_core(self, entry: Entry, value: Number, line: Line) -> Number:
        """Return the entry's value once the file's has replaced, been added to, or multiplied the core's."""
        if not is_finite(value):
            if entry.part != "upper" or value < 0 or self.mode != "REPLACE":
                cause = "is infinite in some outcomes; of the random entries, only an upper bound may be"
                raise self.faults.fatal(line.number, f"{quoted(entry.name)} {cause}")
            return ENDLESS
        if self.mode == "REPLACE":
            return value
        in_core = core_value(self.core, entry)
        if in_core is None:
            cause = f"column {quoted(entry.name)} has no {entry.part} bound to {self.mode.lower()}"
            raise self.faults.fatal(line.number, cause)
        return in_core + value if self.mode == "ADD" else in_core * value

    def _bound_entries(self, fields: Sequence[str], line: Line) -> list[Entry]:
        """Return the bounds that `KIND VECTOR COLUMN VALUE` sets. Raises InputError if they may not be random."""
        kind, _, column, _ = fields
        if column not in self.core.columns:
            cause = f"the core file has no column {quoted(column)}{suggestion(column, self.core.columns)}"
        elif column not in self.stages.columns:
            cause = f"column {quoted(column)} is random, but is not in the second stage"
        else:
            return [Entry(part, column) for part in BOUNDS[kind.upper()]]
        raise self.faults.fatal(line.number, cause)

    def _row_entry(self, fields: Sequence[str], line: Line) -> Entry:
        """Return the cost or right-hand side that `COLUMN-OR-VECTOR ROW VALUE` sets. Raises InputError for others."""
        core = self.core
        first, row, _ = fields
        if row not in core.rows:
            cause = f"the core file has no row {quoted(row)}{suggestion(row, core.rows)}"
        elif first in self.stages.columns and row == core.objective:
            return Entry("cost", first)
        elif first in core.columns:
            what = "cost in the first stage" if row == core.objective else f"coefficient in row {quoted(row)}"
            cause = f"column {quoted(first)} has a random {what}; {MAY_BE_RANDOM}"
        elif self._is_ranges(first):
            cause = f"row {quoted(row)} has a random range; {MAY_BE_RANDOM}"
        elif not self._is_right_hand_side(first, row):
            cause = f"{quoted(first)} is neither a column nor the right-hand side{suggestion(first, core.columns)}"
        elif row not in self.stages.rows:
            cause = f"row {quoted(row)} is random, but is not in the second stage"
        else:
            return Entry("rhs", row)
        raise self.faults.fatal(line.number, cause)

    def _is_ranges(self, vector: str) -> bool:
        """Return whether a vector's name is that of the core's ranges, or looks like one."""
        if vector == self.core.vectors.get("RHS"):
            return False
        return vector == self.core.vectors.get("RANGES") or vector.upper().startswith(("RANGE", "RNG"))

    def _is_right_hand_side(self, vector: str, row: str) -> bool:
        """Return whether a name in the stoch file, which is no column's, stands for the right-hand side of this row.

        The files may call that vector by different names. So an unknown name is accepted too, unless the row is the
        objective, or the name looks like a misspelt column.
        """
        if vector == self.core.vectors.get("RHS") or vector.upper().startswith(("RHS", "RIGHT")):
            return True
        return row != self.core.objective and not nearest(vector, self.core.columns, SIMILAR)
