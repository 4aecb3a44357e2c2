"""Numbers as people type them, read exactly."""

import re
from fractions import Fraction
from functools import lru_cache

from netbound.limits import MOST_DIGITS
from netbound.network.exact import Number, simplest
from netbound.wording import quoted

DIGITS = "[0-9]+(?:_[0-9]+)*"
DECIMAL = re.compile(rf"[+-]?(?:{DIGITS}(?:\.(?:{DIGITS})?)?|\.{DIGITS})(?:[eE](?P<exponent>[+-]?[0-9]+))?")
FULL_WIDTH = 0xFEE0  # how far a character's full-width form, as East Asian keyboards type it, lies above it
PLAIN_FORMS = {ord("\N{MINUS SIGN}"): "-", ord("\N{EN DASH}"): "-"} | {
    ord(one) + FULL_WIDTH: one for one in "0123456789.+-%/"
}


@lru_cache(maxsize=4096)
def parse_number(text: str, percent: bool = False) -> Number:
    """A whole number, decimal or fraction; with `percent`, also 40%. Raises ValueError with the cause."""
    plain = text.strip() if text.isascii() else text.strip().translate(PLAIN_FORMS)
    if not plain:
        raise ValueError("the number is missing")
    if len(plain) > MOST_DIGITS:
        raise ValueError(f"{quoted(text)} is not a number of at most {MOST_DIGITS} characters")
    if plain.isascii() and plain.isdigit():
        return int(plain)
    whole, _, part = plain.partition(".")
    if plain.isascii() and whole.isdigit() and part.isdigit():  # the commonest by far, and tables can be long
        return simplest(Fraction(int(whole + part), 10 ** len(part)))
    if re.search("[0-9],[0-9]", plain):
        raise ValueError(comma_fault(plain))
    if percent and plain.endswith("%"):
        return simplest(_quotient(plain.removesuffix("%"), text) / 100)
    return simplest(_quotient(plain, text))


def is_number(text: str) -> bool:
    """Return whether `parse_number` can read the text. A percentage does not count."""
    try:
        parse_number(text)
    except ValueError:
        return False
    return True


def comma_fault(text: str) -> str:
    return f"{quoted(text)} has a comma: write 2.5 for a decimal and 1000 for a thousand, and a space between values"


def _quotient(part: str, text: str) -> Fraction:
    """Read a decimal, or one divided by another. It is a part of `text`, which any message quotes."""
    top, slash, bottom = part.partition("/")
    numerator = _decimal(top, text)
    denominator = _decimal(bottom, text) if slash else 1
    if denominator == 0:
        raise ValueError(f"{quoted(text)} divides by zero")
    return numerator / denominator


def _decimal(part: str, text: str) -> Fraction:
    """Read a decimal, perhaps with an exponent. It is a part of `text`, which any message quotes."""
    match = DECIMAL.fullmatch(part.strip())
    if not match:
        raise ValueError(f"{quoted(text)} is not a number")
    if abs(int(match["exponent"] or 0)) > MOST_DIGITS:
        raise ValueError(f"{quoted(text)} is outside the range 1e-{MOST_DIGITS} to 1e{MOST_DIGITS}")
    return Fraction(match[0].replace("_", ""))
