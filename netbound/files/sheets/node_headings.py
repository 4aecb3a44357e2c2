"""A history's heading that says more than its node's name, as "Upper Dam inflow (ML)" does.
A history is a table of past amounts, and a side is "supply" or "demand".
"""

from __future__ import annotations

import re
from typing import NamedTuple

from netbound.files.sheets.headings import plain
from netbound.files.sheets.units import unit_of

SIDE_WORDS = {
    "supply": "supply|supplies|inflows?|production|output|harvests?|generation",
    "demand": "demands?|sales|orders|consumption|usage|requirements?",
}
UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


class Named(NamedTuple):
    name: str  # in lower case
    side: str | None  # "supply" or "demand", if the heading says which


def named_in(heading: str) -> Named:
    """Return a heading without its unit, and without a word for its side. Money and shares are no amounts."""
    words = plain(heading.replace("_", " "))
    unit = unit_of(heading)
    if unit.currency or unit.is_percent:
        return Named(words, side=None)
    words = UNIT.sub("", words)
    for side, pattern in SIDE_WORDS.items():
        before = re.fullmatch(rf"(?:{pattern})(?: (?:of|at|in|to|from))?[-:, ]+(.+)", words)
        after = re.fullmatch(rf"(.+?)[-:, ]+(?:{pattern})", words)
        if match := before or after:
            return Named(match[1], side)
    return Named(words, side=None)


def side_in(title: str) -> str | None:
    """Return the side that a title such as "Inflows 2024" speaks of, if it speaks of just one."""
    words = plain(title.replace("_", " "))
    sides = [side for side, pattern in SIDE_WORDS.items() if re.search(rf"\b({pattern})\b", words)]
    return sides[0] if len(sides) == 1 else None
