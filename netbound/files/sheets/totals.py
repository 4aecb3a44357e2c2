"""Rows and columns that sum up the others, as spreadsheets often have.
A history is a table of past amounts, whose rows are dates or any other cases. `labels` has its text, and `columns` its
numbers by heading.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from netbound.network.exact import Number

WORDS = r"(grand |sub-?)?totals?|totale|totaal|sum|summe|somme|suma|gesamt\w*|average|mean|合计|合計|总计|итого|всего"

PLAIN_WORDS = re.compile(r"(grand |sub)?(totals?|sum|average|mean):?", re.IGNORECASE)  # at the end, never a case


def is_summary(label: str) -> bool:
    """Return whether a label is just such a word as Total."""
    return bool(re.fullmatch(rf"({WORDS}):?", label.strip(), re.IGNORECASE))


def sure_summary_row(
    labels: Sequence[Sequence[str]], columns: Mapping[str, Sequence[Number]]
) -> tuple[int, str] | None:
    """Return the index and the label of a history's last row if it surely sums up the others, and otherwise None.

    Its label must be just such a word as "Total". If the word is another language's, and so may be a name, the row must
    also be the sum of the others. An earlier row may be a case of its own, as "average" is between "dry" and "wet".
    `labels` are the columns of text, and `columns` those of numbers.
    """
    for *above, last in labels:
        is_sum = len(above) > 1 and all(values[-1] == sum(values[:-1]) for values in columns.values())
        if PLAIN_WORDS.fullmatch(last) or (is_summary(last) and is_sum):
            return len(above), last
    return None


def summary_row(labels: Sequence[Sequence[str]], columns: Mapping[str, Sequence[Number]]) -> tuple[int, str] | None:
    """Return the index and the label of a row of a history that sums up other rows. `labels` are its columns of text.

    Its label has such a word as "total", where most do not. Or it is the sum of the rows above, and labelled unlike
    them.
    """
    for column in labels:
        at = _worded_as_total(column)
        if at is None:
            at = _odd_sum(column, columns)
        if at is not None:
            return at, column[at]
    return None


def _worded_as_total(labels: Sequence[str]) -> int | None:
    """Return the first row with such a word as "total", unless most rows have one, as in "Week 1 total"."""
    worded = [at for at, label in enumerate(labels) if re.search(rf"(?<!\w)({WORDS})(?!\w)", label, re.IGNORECASE)]
    if not worded:
        return None
    first = worded[0]
    are_few = 2 * len(worded) < len(labels)
    return first if are_few or is_summary(labels[first]) else None


def _odd_sum(labels: Sequence[str], columns: Mapping[str, Sequence[Number]]) -> int | None:
    """Return the first row that is labelled unlike those above, digits aside, if it is their sum and is not all 0."""
    shapes = [re.sub("[0-9]+", "0", label) for label in labels]
    odd = next((at for at, shape in enumerate(shapes) if shape != shapes[0]), None)
    if odd is None or odd < 2:  # a sum needs two rows above it
        return None
    is_sum = all(values[odd] == sum(values[:odd]) for values in columns.values())
    is_zero = not any(values[odd] for values in columns.values())
    return odd if is_sum and not is_zero else None
