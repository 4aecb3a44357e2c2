"""Works out a workbook's formulas as linear expressions in Solver's changing cells.
Solver is Excel's optimiser, and its changing cells are the variables. A value is a `Linear`, which is a constant plus a
multiple of each variable in `terms`, or else a text. An array is rows of values.

A formula that does not depend on those cells keeps its stored value, whatever functions it uses.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from netbound.files.sheets.areas import Area
from netbound.files.sheets.cells import Cell
from netbound.files.sheets.formulas import Token, references_in, tokens_of
from netbound.files.sheets.sheet import NO_VALUE
from netbound.files.sheets.xlsx import Range, Workbook
from netbound.network.exact import Number

MOST_STEPS = 5_000_000  # cells looked at; far more than a model that Solver can solve needs
PRECEDENCE = {"=": 1, "<>": 1, "<": 1, ">": 1, "<=": 1, ">=": 1, "+": 2, "-": 2, "*": 3, "/": 3}
ORDERINGS = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
FLAGS = {"TRUE": 1, "FALSE": 0}
MOVING_REFERENCES = ("OFFSET(", "INDIRECT(")  # what they draw on cannot be seen in the formula


class NotLinear(Exception):
    """Its argument is the cause."""


class Address(NamedTuple):
    sheet: str
    row: int
    column: int

    def __str__(self) -> str:
        return str(Area(self.row, self.column, self.row, self.column))


@dataclass(frozen=True)
class Linear:
    """A constant, plus a multiple of each of some changing cells."""

    constant: Number = 0
    terms: dict[Address, Number] = field(default_factory=dict)

    def times(self, factor: Number) -> Linear:
        terms = {cell: factor * weight for cell, weight in self.terms.items()} if factor else {}
        return Linear(factor * self.constant, terms)


Value = Linear | str  # "" for a blank
Array = list[list[Value]]


def total(values: Iterable[Value]) -> Linear:
    """Return the sum, in which text counts for nothing."""
    constant: Number = 0
    terms: dict[Address, Number] = {}
    for value in values:
        if isinstance(value, Linear):
            constant += value.constant
            for cell, weight in value.terms.items():
                terms[cell] = terms.get(cell, 0) + weight
    return Linear(constant, {cell: weight for cell, weight in terms.items() if weight})


def flat(array: Array) -> list[Value]:
    return [value for row in array for value in row]


class Calculator:
    """Evaluates formulas, with Solver's changing cells as variables. Every method may raise NotLinear."""

    def __init__(self, book: Workbook, changing: Sequence[Range]) -> None:
        self.book = book
        self.seen: set[Address] = set()  # the cells whose values were used
        self.priced: set[Address] = set()  # the changing cells that met a number in a product of two matrices
        self.unpriced: set[Address] = set()  # and those that met a blank or a word
        self._changing = {Address(sheet, *place) for sheet, area in changing for place in area.places()}
        self._changing_ranges = changing
        self._values: dict[Address, Value] = {}
        self._varies: dict[Range, bool] = {}
        self._steps = 0

    def array(self, formula: str, sheet: str) -> Array:
        """Return the value of a formula on a sheet, as rows of values."""
        try:
            return _Parser(self, tokens_of(formula), sheet).whole()
        except RecursionError:
            raise NotLinear("its formulas are circular, or too deep") from None

    def cells(self, named: Range) -> Array:
        """Return the values in a range. One such as B:B stops at the last row that is filled or that Solver changes."""
        sheet, area = named
        last = max([self.book.sheet(sheet).last_line, *(one.area.bottom for one in self._changing_ranges)])
        lines = range(area.top, max(area.top, min(area.bottom, last)) + 1)
        self._count(len(lines) * len(area.columns))
        return [[self._value(Address(sheet, line, column)) for column in area.columns] for line in lines]

    def _count(self, steps: int) -> None:
        """Count cells that were looked at, and raise NotLinear once there are too many."""
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise NotLinear("its formulas are too large")

    def _value(self, address: Address) -> Value:
        """Return a cell's value, which is worked out only once, and record the cell in `seen`."""
        if address not in self._values:
            self.seen.add(address)
            self._values[address] = self._work_out(address)
        return self._values[address]

    def _work_out(self, address: Address) -> Value:
        """Return a cell's value. Its formula is evaluated only if it may vary, or if no result was stored."""
        if address in self._changing:
            return Linear(0, {address: 1})
        sheet = self.book.sheet(address.sheet)
        cell = sheet.at(address.row, address.column)
        # To Excel, the lower cells of a merged range are blank, though the sheet has copies in them.
        if not isinstance(cell, Cell) or (address.row, address.column) in sheet.merged_down:
            return ""
        fault = sheet.faults.get((address.row, address.column))
        if cell.formula is not None and (fault == NO_VALUE or self._formula_varies(cell.formula, address.sheet)):
            values = flat(self.array(cell.formula, address.sheet))
            if len(values) > 1:
                raise NotLinear(f"the formula in {address} has several values")
            return values[0]
        if fault:
            raise NotLinear(f"cell {address} {fault}")
        return str(cell) if cell.number is None else Linear(Fraction(cell))

    def _formula_varies(self, formula: str, sheet: str) -> bool:
        """Return whether a formula may depend on a changing cell."""
        if any(function in formula.upper() for function in MOVING_REFERENCES):
            return True
        for reference in references_in(formula):
            named = self.book.range_of(reference, sheet)
            # A name that is no range may stand for anything, unless it is TRUE or FALSE.
            may_vary = self._range_varies(named) if named else reference.upper() not in FLAGS
            if may_vary:
                return True
        return False

    def _range_varies(self, named: Range) -> bool:
        """Return whether a range holds a changing cell, or a formula that may depend on one."""
        if named not in self._varies:
            if any(named.sheet == sheet and named.area.meets(area) for sheet, area in self._changing_ranges):
                return True
            cells = list(self.book.sheet(named.sheet).cells_in(named.area))
            self._count(len(cells))
            self._varies[named] = any(
                cell.formula and self._formula_varies(cell.formula, named.sheet) for cell in cells
            )
        return self._varies[named]

    def call(self, function: str, arguments: list[Array]) -> Array:
        """Return the value of one of Excel's functions. Only those that keep an expression linear are known."""
        match function, arguments:
            case "SUM", _:
                return [[total(value for array in arguments for value in flat(array))]]
            case "SUMPRODUCT", [_, *_]:
                return [[self._sum_of_products(arguments)]]
            case "SUMIF", [tested, [[wanted]], summed]:
                return [[_sum_if(summed, [(tested, wanted)])]]
            case "SUMIFS", [summed, *tests] if len(tests) % 2 == 0:
                pairs = [(tested, wanted[0][0]) for tested, wanted in zip(tests[::2], tests[1::2], strict=True)]
                return [[_sum_if(summed, pairs)]]
            case "TRANSPOSE", [array]:
                return _transposed(array)
            case "MMULT", [left, right] if len(left[0]) == len(right):
                return [[total(map(_product, row, column)) for column in _transposed(right)] for row in left]
            case "INDEX", [array, [[Linear() as row]], [[Linear() as column]]] if not (row.terms or column.terms):
                if 1 <= row.constant <= len(array) and 1 <= column.constant <= len(array[0]):
                    return [[array[int(row.constant) - 1][int(column.constant) - 1]]]
        raise NotLinear(f"it uses {function} on what Solver changes")

    def _sum_of_products(self, arrays: Sequence[Array]) -> Linear:
        """Return Excel's SUMPRODUCT, in which a product with a blank or a word is 0.

        For matrices, record which changing cells met only numbers (`priced`) and which did not (`unpriced`), since a
        blank cost may mean that there is no link.
        """
        if len({(len(array), len(array[0])) for array in arrays}) > 1:
            raise NotLinear("the ranges of a SUMPRODUCT differ in shape")
        are_matrices = len(arrays) > 1 and len(arrays[0]) > 1 and len(arrays[0][0]) > 1
        products = []
        for factors in zip(*map(flat, arrays), strict=True):
            numbers = [factor for factor in factors if isinstance(factor, Linear)]
            is_priced = len(numbers) == len(factors)
            if are_matrices:
                (self.priced if is_priced else self.unpriced).update(cell for one in numbers for cell in one.terms)
            product = Linear(int(is_priced))
            for number in numbers:
                product = _product(product, number)
            products.append(product)
        return total(products)


class _Parser:
    """Works out one formula, by precedence climbing. Every value is an array, as in Excel.

    `_pending` has the tokens that are still to be read, with the next one last.
    """

    def __init__(self, calculator: Calculator, tokens: Sequence[Token], sheet: str) -> None:
        self._calculator = calculator
        self._pending = list(reversed(tokens))
        self._sheet = sheet

    def whole(self) -> Array:
        """Return the value of the whole formula. Raises NotLinear if some of it is left over."""
        value = self._expression()
        if self._pending:
            raise NotLinear(f"it has {self._pending[-1].text!r} in a formula")
        return value

    def _consume_if(self, sign: str) -> bool:
        """Consume the next token if it is this sign, and return whether it was."""
        if self._pending and self._pending[-1].text == sign:
            self._pending.pop()
            return True
        return False

    def _expression(self, least: int = 1) -> Array:
        """Evaluate operands for as long as the operators between them have at least this precedence."""
        left = self._operand()
        while self._pending and PRECEDENCE.get(self._pending[-1].text, 0) >= least:
            sign = self._pending.pop().text
            left = _each(sign, left, self._expression(PRECEDENCE[sign] + 1))
        return left

    def _operand(self) -> Array:
        """Evaluate an atom, with any signs before it and any percent sign after it."""
        if self._consume_if("+"):
            return self._operand()
        if self._consume_if("-"):
            return _each("*", [[Linear(-1)]], self._operand())
        value = self._atom()
        return _each("/", value, [[Linear(100)]]) if self._consume_if("%") else value

    def _atom(self) -> Array:
        """Evaluate a number, a text, a call, an expression in brackets, a range or a defined name."""
        if not self._pending:
            raise NotLinear("a formula is cut short")
        kind, text = self._pending.pop()
        if kind == "number":
            return [[Linear(Fraction(text))]]
        if kind == "text":
            return [[text[1:-1].replace('""', '"')]]
        if kind == "function":
            return self._calculator.call(text[:-1].upper(), list(self._arguments()))
        if text == "(":
            inner, *others = self._arguments()
            if not others:
                return inner
        book = self._calculator.book
        if named := book.range_of(text, self._sheet):
            return self._calculator.cells(named)
        if formula := book.formula_of(text, self._sheet):
            return self._calculator.array(formula, self._sheet)
        if text.upper() in FLAGS:
            return [[Linear(FLAGS[text.upper()])]]
        # Excel writes #REF! in place of a reference to deleted cells.
        raise NotLinear("it names cells that are gone" if text == "#" else f"it has {text!r} in a formula")

    def _arguments(self) -> Iterator[Array]:
        """Yield the values between commas, after an opening bracket, and consume the closing one."""
        yield self._expression()
        while self._consume_if(","):
            yield self._expression()
        if not self._consume_if(")"):
            raise NotLinear("a formula has more than sums and products")


def _transposed(array: Array) -> Array:
    return [list(column) for column in zip(*array, strict=True)]


def _each(sign: str, left: Array, right: Array) -> Array:
    """Apply an operator cell by cell. A single row or column is repeated to fit the other array."""
    height = max(len(left), len(right))
    width = max(len(left[0]), len(right[0]))
    if any(len(array) not in (1, height) or len(array[0]) not in (1, width) for array in (left, right)):
        raise NotLinear("two ranges in a formula differ in shape")

    def at(array: Array, row: int, column: int) -> Value:
        return array[row % len(array)][column % len(array[0])]

    return [[_apply(sign, at(left, row, col), at(right, row, col)) for col in range(width)] for row in range(height)]


def _apply(sign: str, left: Value, right: Value) -> Linear:
    """Return the result of one of Excel's operators. A comparison gives 1 or 0, and must be of constants."""
    if sign in ("=", "<>"):
        return Linear(int((_key(left) == _key(right)) == (sign == "=")))
    first = _as_number(left)
    second = _as_number(right)
    if sign == "*":
        return _product(first, second)
    if sign in ("+", "-"):
        return total([first, second if sign == "+" else second.times(-1)])
    if sign == "/" and second.constant and not second.terms:
        return first.times(1 / Fraction(second.constant))
    if sign in ORDERINGS and not (first.terms or second.terms):
        compare: Callable[[Number, Number], bool] = ORDERINGS[sign]
        return Linear(int(compare(first.constant, second.constant)))
    raise NotLinear(f"a formula with {sign!r} is not linear")


def _as_number(value: Value) -> Linear:
    """Return a value as an operand of arithmetic: a blank is 0, and any other text must spell a number."""
    if isinstance(value, Linear):
        return value
    try:
        return Linear(Fraction(value or 0))
    except (ValueError, ZeroDivisionError):
        raise NotLinear(f"a formula calculates with the text {value!r}") from None


def _product(left: Value, right: Value) -> Linear:
    """Return the product of two values. It is linear only if one of them is a constant."""
    first = _as_number(left)
    second = _as_number(right)
    if first.terms and second.terms:
        raise NotLinear("it multiplies one changing cell by another")
    return first.times(second.constant) if first.terms else second.times(first.constant)


def _key(value: Value) -> str:
    """Return a value in the form in which it is compared with another."""
    if isinstance(value, str):
        return value.casefold()
    if value.terms:
        raise NotLinear("it compares a changing cell")
    return str(value.constant)


def _sum_if(summed: Array, tests: Sequence[tuple[Array, Value]]) -> Linear:
    """Return Excel's SUMIFS: the sum of the values at the places where each tested array equals its wanted value.

    A criterion with a comparison or a wildcard raises NotLinear.
    """
    values = flat(summed)
    chosen = set(range(len(values)))
    for tested, wanted in tests:
        key = _key(wanted)
        if key[:1] in ("<", ">", "=") or "*" in key or "?" in key or len(flat(tested)) != len(values):
            raise NotLinear("a SUMIF does more than match a name")
        chosen &= {at for at, value in enumerate(flat(tested)) if _key(value) == key}
    return total(values[at] for at in sorted(chosen))
