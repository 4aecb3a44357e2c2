"""The key that a heading suggests mainly by its unit, as in "€/pallet", "Pallets per week" and "Transit (wks)".
A key is the name that an instance has for a column: `takes` is a lead time. `schema` tells links from nodes.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from netbound.files.sheets.headings import LINKS, Schema, has_word, subject_of
from netbound.files.sheets.units import CURRENCY, MEASURES, unit_of

DISTANCES = ("kilometre", "mile")
AMOUNTS = "|".join(words for measure, words in MEASURES.items() if measure not in DISTANCES)
SENT = re.compile(rf"((daily|weekly|monthly) )?({AMOUNTS}|output|production|throughput)")
DELAY = re.compile("hours|days|weeks|transit|lead|lag|delay|delivery|time")  # "Week" alone heads a column of periods
MAKERS = "plant|factory|factories|mill|supplier|vendor|works|mine|quarry|quarries|farm"


def key_by_unit(heading: str, schema: Schema, headings: Sequence[str]) -> str | None:
    """Return the key that a heading suggests, going by its unit. `headings` are all those of its table.

    A node's amount for each week is a capacity only in a table of those who make or sell. Elsewhere it may be a demand.
    """
    subject = subject_of(heading)
    unit = unit_of(heading)
    is_rate = bool(SENT.fullmatch(subject) and unit.per)
    if schema is not LINKS:
        lists_makers = any(has_word(f"^({MAKERS})", subject_of(other)) for other in headings)
        return "capacity" if is_rate and lists_makers else None
    if CURRENCY.fullmatch(subject):
        is_for_an_amount = unit.measure and not unit.per and not has_word("km|mile", heading.lower())
        return "cost" if is_for_an_amount else None
    if DELAY.fullmatch(subject) and unit.span:
        return "takes"
    return "capacity" if is_rate else None
