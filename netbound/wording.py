"""How numbers, counts and lists are written in messages."""

import math
import shlex
import unicodedata
from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction

LONGEST_LIST = 12  # names shown before "and 40 more"
LONGEST_QUOTE = 60
LONGEST_DENOMINATOR = 10**120  # a sum of many unlike fractions can have thousands of digits
EXACT_COUNTS = 10**12  # larger counts are easier to read as powers of two
UNSAFE_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")  # control codes, surrogates, and line and paragraph separators
NOT_IN_XML = "\ufffe\uffff"


def number(value: int | Fraction, grouped: bool = True) -> str:
    """A number in full: as a decimal if it has an exact one, else as a fraction.

    `grouped` is for text that people read: it puts commas between thousands, and lets a very long fraction be rounded.
    """
    comma = "," if grouped else ""
    if value.denominator == 1:
        return f"{value.numerator:{comma}}"
    if grouped and value.denominator > LONGEST_DENOMINATOR:
        return f"about {float(value):,.15g}"
    has_decimal = 10 ** value.denominator.bit_length() % value.denominator == 0  # its only factors are 2 and 5
    if not has_decimal:
        return str(value)
    digits = Context(prec=value.numerator.bit_length() + value.denominator.bit_length())  # more than enough
    return f"{digits.divide(Decimal(value.numerator), value.denominator):{comma}f}"


def count(solves: int) -> str:
    """A count of solves or scenarios: 62,208, or 2^105, or about 2^190.3."""
    if solves < EXACT_COUNTS:
        return f"{solves:,}"
    if solves.bit_count() == 1:
        return f"2^{solves.bit_length() - 1}"
    return f"about 2^{math.log2(solves):.1f}"


def counted(amount: int, noun: str) -> str:
    """A count with its noun: 1 link, or 2 links."""
    ending = "" if amount == 1 else "s"
    return f"{count(amount)} {noun}{ending}"


def listing(names: Sequence[str]) -> str:
    """Some names with commas between, cut short if there are many."""
    shown = ", ".join(names[:LONGEST_LIST])
    more = len(names) - LONGEST_LIST
    return f"{shown} and {more:,} more" if more > 0 else shown


def quoted(text: str) -> str:
    """A user's text, cut to fit on a line, with anything invisible spelt out."""
    return repr(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "...")


def column_flag(key: str, heading: str) -> str:
    """The option that gives a key this heading, quoted so that it can be pasted into a shell."""
    return f"--column {shlex.quote(f'{key}={heading}')}"


def printable(text: str) -> str:
    """A user's text with line breaks and terminal control codes spelt out."""
    if text.isprintable():
        return text
    return "".join(map(_printable_character, text))


def _printable_character(char: str) -> str:
    if unicodedata.category(char) in UNSAFE_CATEGORIES or char in NOT_IN_XML:
        return repr(char).strip("'")
    return char
