"""Keeps text in any script in its place, where people read it. Data formats take names as they are.

Left alone, a right-to-left name draws the numbers and names beside it into its own order: "A: 5, B: 7" can come out
with the 5 beside B. So each stretch of such letters is put between Unicode's isolates.
"""

from __future__ import annotations

import re
import unicodedata

from netbound.wording import printable

ISOLATE = "\N{RIGHT-TO-LEFT ISOLATE}"
END_OF_ISOLATE = "\N{POP DIRECTIONAL ISOLATE}"
CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")  # embeddings, overrides and isolates, which outlast a name
# The blocks that Unicode keeps for right-to-left scripts, and the right-to-left mark.
LETTER = "[\u0590-\u08ff\u200f\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
WITHIN_A_NAME = "[-0-9 _./'\"\u200c\u200d\u0300-\u036f]"  # but not the commas, colons and brackets that part names
LAST_NUMBER = r"(?:[- _]?[0-9]++(?![.,][0-9]|%))?"  # as in "Depot 2"
STRETCH = re.compile(f"{LETTER}(?:{WITHIN_A_NAME}{{0,8}}+{LETTER})*+{LAST_NUMBER}")
TAKE_NO_ROOM = ("Mn", "Me", "Cf")  # categories: marks on another letter, and invisible codes


def has_right_to_left(text: str) -> bool:
    return STRETCH.search(text) is not None


def spelt_out(text: str) -> str:
    """Return a user's text with all its control codes spelt out, those of direction included."""
    return CONTROLS.sub(lambda found: ascii(found[0]).strip("'"), printable(text))


def in_place(text: str) -> str:
    """Return a line that shows in the order in which it was written. Apply it once, and last."""
    if text.isascii():
        return printable(text)
    return STRETCH.sub(lambda found: ISOLATE + found[0] + END_OF_ISOLATE, spelt_out(text))


def columns_taken(text: str) -> int:
    """Return the width of a text in a terminal, where a letter of East Asia takes two columns."""
    if text.isascii():
        return len(text)
    visible = (char for char in text if unicodedata.category(char) not in TAKE_NO_ROOM)
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in visible)
