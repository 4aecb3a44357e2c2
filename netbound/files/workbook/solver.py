"""Excel Solver's model, which it keeps in a sheet's hidden names, as a linear program.
The changing cells are the variables. The names are `solver_adj` for those cells, `solver_opt` for the objective,
`solver_typ` for its direction, `solver_num` for the number of constraints, and `solver_lhs1`, `solver_rel1`,
`solver_rhs1` and so on for each. A `Calculator` turns a formula into a constant and `terms`, the weights of the
variables.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction

from netbound.files.sheets.cells import Cell
from netbound.files.sheets.linear import Address, Calculator, Linear, NotLinear, Value, flat, total
from netbound.files.sheets.xlsx import Range, Workbook
from netbound.network.exact import Number

MOST_CHANGING_CELLS = 100_000  # Solver itself takes 200, and its add-ins some thousands
MAXIMISE = "1"  # as `solver_typ`
MINIMISE = "2"


class Relation(StrEnum):
    """The values of `solver_rel1`, `solver_rel2` and so on."""

    AT_MOST = "1"
    EQUAL = "2"
    AT_LEAST = "3"
    WHOLE = "4"
    BINARY = "5"


@dataclass(frozen=True)
class Model:
    """What one sheet says to Solver."""

    book: Workbook
    sheet: str
    changing: list[Range]

    def setting(self, name: str) -> str:
        """Return the text of one of Solver's hidden names, such as `solver_opt`, or a blank if there is none."""
        return self.book.defined.get((self.sheet, f"solver_{name}"), "")

    @property
    def maximises(self) -> bool:
        return self.setting("typ") == MAXIMISE

    @property
    def objective(self) -> Address | None:
        named = self.book.range_of(self.setting("opt"), self.sheet)
        return Address(named.sheet, named.area.top, named.area.left) if named else None

    @property
    def stored_value(self) -> Fraction | None:
        """The objective's value as the workbook was saved, or None if it has none or every changing cell is 0."""
        address = self.objective
        plan = (cell for sheet, area in self.changing for cell in self.book.sheet(sheet).cells_in(area))
        if address is None or not any(cell.number for cell in plan):
            return None
        sheet = self.book.sheet(address.sheet)
        cell = sheet.at(address.row, address.column)
        is_stored = isinstance(cell, Cell) and cell.number is not None and address[1:] not in sheet.faults
        return Fraction(cell) if is_stored else None


def model_on(book: Workbook, sheet: str) -> Model | None:
    """Return a sheet's model, unless it has no changing cells."""
    changing = list(book.ranges_in(book.defined.get((sheet, "solver_adj"), ""), sheet))
    size = sum(len(area.lines) * len(area.columns) for _, area in changing)
    return Model(book, sheet, changing) if 0 < size <= MOST_CHANGING_CELLS else None


@dataclass
class Interval:
    """An end that is None is unlimited."""

    least: Number | None = None
    most: Number | None = None

    def narrow(self, other: Interval) -> None:
        """Shrink this interval to its intersection with another."""
        self.least = max((end for end in (self.least, other.least) if end is not None), default=None)
        self.most = min((end for end in (self.most, other.most) if end is not None), default=None)

    def times(self, factor: Number) -> Interval:
        least, most = (None if end is None else end * factor for end in (self.least, self.most))
        return Interval(least, most) if factor > 0 else Interval(most, least)

    def shifted(self, by: Number) -> Interval:
        return Interval(*(None if end is None else end + by for end in (self.least, self.most)))

    @property
    def is_empty(self) -> bool:
        return self.least is not None and self.most is not None and self.least > self.most


@dataclass
class Constraint:
    """A sum of changing cells must lie in an interval."""

    terms: dict[Address, Number]
    interval: Interval
    cells: list[Address]  # those that its two sides name, first the one that varies


@dataclass
class Program:
    """Minimise the objective. A model that maximises has its signs changed."""

    objective: Linear
    variables: list[Address]
    constraints: list[Constraint] = field(default_factory=list)
    whole: set[Address] = field(default_factory=set)
    unpriced: list[Address] = field(default_factory=list)  # changing cells that were dropped, since they have no cost
    seen: set[Address] = field(default_factory=set)  # every cell that was used


def program_of(model: Model) -> Program:
    """Return Solver's model as a linear program. Raises NotLinear if it is none."""
    if model.objective is None or model.setting("typ") not in (MAXIMISE, MINIMISE):
        raise NotLinear("it has no objective to minimise or maximise")
    calculator = Calculator(model.book, model.changing)
    objective = total(flat(calculator.array(model.setting("opt"), model.sheet)))
    if not objective.terms:
        raise NotLinear("its objective does not depend on the changing cells")
    # A changing cell that is multiplied only by blanks or words, and holds no flow, stands for "no link".
    unpriced = {cell for cell in calculator.unpriced - calculator.priced if not _holds_flow(cell, model.book)}
    changing = dict.fromkeys(Address(sheet, *place) for sheet, area in model.changing for place in area.places())
    program = Program(
        objective=objective.times(-1 if model.maximises else 1),
        variables=[cell for cell in changing if cell not in unpriced],
        unpriced=sorted(unpriced),
        seen=calculator.seen,
    )
    count = model.setting("num")
    for number in range(1, int(count) + 1 if count.isdecimal() else 1):
        for constraint in _constraints(model, number, calculator, program.whole):
            constraint.terms = {cell: weight for cell, weight in constraint.terms.items() if cell not in unpriced}
            program.constraints.append(constraint)
    return program


def _holds_flow(address: Address, book: Workbook) -> bool:
    cell = book.sheet(address.sheet).at(address.row, address.column)
    return isinstance(cell, Cell) and bool(cell.number)


def _constraints(model: Model, number: int, calculator: Calculator, whole: set[Address]) -> Iterator[Constraint]:
    """Yield a constraint for each cell of one line of Solver's dialog. Cells that must be whole join `whole`."""
    relation = model.setting(f"rel{number}")
    if relation not in tuple(Relation):
        raise NotLinear("it has a kind of constraint that is not linear")
    left = _side(model, f"lhs{number}", calculator)
    if relation in (Relation.WHOLE, Relation.BINARY):
        for value, cells in left:
            terms = total([value]).terms
            whole.update(terms)
            if relation == Relation.BINARY:
                yield Constraint(terms, Interval(0, 1), cells)
        return
    right = _side(model, f"rhs{number}", calculator)
    if len(right) not in (1, len(left)):
        raise NotLinear("the two sides of a constraint differ in size")
    # A single value on the right applies to every cell on the left.
    for (left_value, left_cells), (right_value, right_cells) in zip(
        left, right * (len(left) // len(right)), strict=True
    ):
        if isinstance(right_value, str) and right_value:  # such as "-" for no limit
            continue
        difference = total([left_value, total([right_value]).times(-1)])
        limit = -difference.constant
        interval = Interval(
            least=None if relation == Relation.AT_MOST else limit,
            most=None if relation == Relation.AT_LEAST else limit,
        )
        # The side that varies is put first, so that its terms keep their signs.
        if total([left_value]).terms:
            yield Constraint(difference.terms, interval, [*left_cells, *right_cells])
        else:
            yield Constraint(difference.times(-1).terms, interval.times(-1), [*right_cells, *left_cells])


def _side(model: Model, name: str, calculator: Calculator) -> list[tuple[Value, list[Address]]]:
    """Return the values on one side of a constraint, each with its cell if it has one."""
    formula = model.setting(name)
    values = flat(calculator.array(formula, model.sheet))
    named = model.book.range_of(formula, model.sheet)
    if named is None:
        return [(value, []) for value in values]
    return [(value, [Address(named.sheet, *place)]) for value, place in zip(values, named.area.places(), strict=False)]
