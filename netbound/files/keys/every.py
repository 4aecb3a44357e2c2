"""The keys `every` and `first_day`: how long a period is, and when the first begins."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from netbound.files.sheets.dates import parse_day
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Tree, name_in, value_at
from netbound.network.calendar import Calendar, Every
from netbound.wording import quoted

# As in "Capacity (t/week)", "Pallets per week" and "Weekly demand".
RATES = {
    Every.WEEK: re.compile(r"(\bper[ _]|_per_|/ ?)(week|wk)\b|(?<![a-z])weekly(?![a-z])", re.IGNORECASE),
    Every.MONTH: re.compile(r"(\bper[ _]|_per_|/ ?)(month|mo)\b|(?<![a-z])monthly(?![a-z])", re.IGNORECASE),
}


def read_calendar(given: Mapping[str, Tree], faults: Faults) -> Calendar | None:
    """Return the calendar, or None if there is no `every`. Raises InputError if it is faulty."""
    tree = value_at(given, "every")
    day_tree = value_at(given, "first_day")
    if tree is None:
        if day_tree:
            faults.add(day_tree.line, "'first_day' needs `every`: day, week or month")
        return None
    word = name_in(tree, "every", faults) or ""
    if word.lower() not in tuple(Every):
        raise faults.fatal(tree.line, f"every must be day, week or month, not {quoted(word)}")
    every = Every(word.lower())
    if day_tree is None:
        return Calendar(every)
    try:
        first_day = parse_day(name_in(day_tree, "first_day", faults) or "")
    except ValueError as error:
        raise faults.fatal(day_tree.line, f"first_day: {error}; write it as 2027-01-04") from None
    if every is Every.MONTH and first_day.day != 1:
        cause = f"with `every: month`, first_day must be the first of a month, such as {first_day.replace(day=1)}"
        raise faults.fatal(day_tree.line, cause)
    return Calendar(every, first_day)


def rate_among(headings: Iterable[str]) -> tuple[str, Every] | None:
    """Return the first heading that gives an amount for a week or a month, and which."""
    for heading in headings:
        for every, pattern in RATES.items():
            if pattern.search(heading):
                return heading, every
    return None
