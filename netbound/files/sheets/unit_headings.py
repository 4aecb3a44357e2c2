"""Headings that are only a unit, such as "€/pallet", "Pallets per week" and "Weeks", and the key that each suggests."""

from __future__ import annotations

import re
from collections.abc import Sequence

from netbound.files.sheets.headings import LINKS, Schema, has_word, subject_of
from netbound.files.sheets.units import CURRENCY, MEASURES, unit_of

ONLY_AN_AMOUNT = re.compile("|".join((*MEASURES.values(), "bags|sacks|drums|kegs|rolls|bales")))
ONLY_A_SPAN = re.compile("hours|days|weeks")  # the singular heads a column of periods
MAKERS = "plant|factory|factories|mill|supplier|vendor|works|mine|quarry|quarries|farm"


def key_by_unit(heading: str, schema: Schema, headings: Sequence[str]) -> str | None:
    """Return the key that a heading suggests, if it is only a unit. `headings` are all those of its table.

    A node's amount for each week is a capacity only in a table of those who make or sell. Elsewhere it may be a demand.
    """
    subject = subject_of(heading)
    is_rate = bool(ONLY_AN_AMOUNT.fullmatch(subject) and unit_of(heading).per)
    if schema is not LINKS:
        lists_makers = any(has_word(f"^({MAKERS})", subject_of(other)) for other in headings)
        return "capacity" if is_rate and lists_makers else None
    if CURRENCY.fullmatch(subject) and unit_of(heading).measure:
        return "cost"
    if ONLY_A_SPAN.fullmatch(subject):
        return "takes"
    return "capacity" if is_rate else None
