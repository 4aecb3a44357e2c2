"""A cell of a workbook: its plain text, which also knows what the workbook stored."""

from __future__ import annotations

import datetime
import math
import re
from fractions import Fraction

from netbound.files.syntax.names import tidy_name
from netbound.files.syntax.text import CONTROL

EXCEL_DIGITS = 15
ESCAPED_CHARACTER = re.compile(r"_x([0-9A-Fa-f]{4})_")  # how a workbook stores a control character
COMMON_DENOMINATOR = 720_720  # of every fraction down to sixteenths, and of a 52nd
LARGEST_FRACTION = 1e6  # above this, 15 digits are too few to tell a fraction from its neighbours
LAST_DIGIT = 2e-15  # as a share of a number with 15 digits
LARGEST_RESIDUE = 1e-9
RESIDUE_BITS = 10

Moment = datetime.datetime | datetime.time | datetime.timedelta


class Cell(str):
    """The text is what a CSV file would hold, so a reader may treat a cell as any other string.

    A blank in a row of cells is the plain string "".
    """

    __slots__ = ("column", "formula", "is_percentage", "row", "value")

    value: str | bool | int | float | Moment  # a percentage is its fraction: 0.05 for 5%
    row: int  # from 1
    column: int  # from 0
    is_percentage: bool  # whether it is a number that is shown with a percent sign
    formula: str | None  # without the "="

    @property
    def number(self) -> int | float | None:
        """The value, if it was stored as a number. Digits that were stored as text are not."""
        value = self.value
        return value if isinstance(value, int | float) and not isinstance(value, bool) else None

    @property
    def date(self) -> datetime.datetime | None:
        """The value, if it was stored as a date. It may have a time of day."""
        return self.value if isinstance(self.value, datetime.datetime) else None

    @property
    def is_formula(self) -> bool:
        return self.formula is not None


def new_cell(
    value: str | bool | int | float | Moment,
    row: int,
    column: int,
    is_percentage: bool = False,
    formula: str | None = None,
) -> Cell:
    """Return a cell whose text is the value as a CSV file would hold it. Rows count from 1, and columns from 0."""
    cell = Cell(as_text(value))
    cell.value = value
    cell.row = row
    cell.column = column
    cell.is_percentage = is_percentage
    cell.formula = formula
    return cell


def as_text(value: object) -> str:
    """Return a cell's value as a CSV file would hold it. 1.234 gets a fourth decimal, so that it is not ambiguous."""
    if isinstance(value, str):
        # A workbook stores a control character as an escape, such as _x000D_.
        if "_x" in value:
            value = ESCAPED_CHARACTER.sub(_unescaped, value)
        if value.isascii() and value.isprintable():
            return value.strip()
        visible = CONTROL.sub("", value).replace("\r", "").replace("\n", " ")
        return tidy_name(visible).strip()
    if isinstance(value, float):
        text = f"{value:.{EXCEL_DIGITS}g}"
        # A float that uses all its digits may be a rounded fraction, and is then written exactly, as 10/3.
        if len(text) > EXCEL_DIGITS and (fraction := _simple_fraction(value)):
            return str(fraction)
        looks_like_thousands = text[-4:-3] == "." and "e" not in text
        return text + "0" if looks_like_thousands else text
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value).lower()


def _simple_fraction(value: float) -> Fraction | None:
    """Return the simple fraction, such as 10/3, that a float equals to 15 digits, or None if there is none."""
    if not abs(value) < LARGEST_FRACTION:
        return None
    parts = value * COMMON_DENOMINATOR
    is_whole = math.isclose(parts, round(parts), rel_tol=LAST_DIGIT)
    return Fraction(round(parts), COMMON_DENOMINATOR) if is_whole else None


def without_residue(value: float) -> float:
    """Return 0 for what binary arithmetic leaves of a difference such as 0.3 - 0.1 - 0.2.

    That is tiny, and has only a few binary digits. A tiny number that somebody typed has all 53.
    """
    if not abs(value) < LARGEST_RESIDUE:
        return value
    mantissa, _ = math.frexp(value)
    leading_bits = mantissa * 2**RESIDUE_BITS
    return 0.0 if math.isclose(leading_bits, round(leading_bits), rel_tol=1e-13) else value


def _unescaped(escape: re.Match[str]) -> str:
    """Only control characters and the underscore are ever escaped, so anything else is the user's own text."""
    character = chr(int(escape.group(1), 16))
    return character if character < " " or character == "_" else escape.group()
