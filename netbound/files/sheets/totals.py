"""Rows and columns that sum up the others, as spreadsheets often have."""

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
    """As `summary_row`, but only of a row that cannot be a case of its own, as "average" between "dry" and "wet" is.

    It is the last, and its label is just such a word as "Total". If the word is another language's, and so may be a
    name, the row must also be the sum of the others.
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
        worded = [at for at, label in enumerate(column) if re.search(rf"(?<!\w)({WORDS})(?!\w)", label, re.IGNORECASE)]
        if worded and (2 * len(worded) < len(column) or is_summary(column[worded[0]])):
            return worded[0], column[worded[0]]
        shapes = [re.sub("[0-9]+", "0", label) for label in column]
        odd = next((at for at, shape in enumerate(shapes) if shape != shapes[0]), 0)
        is_sum = odd > 1 and all(values[odd] == sum(values[:odd]) for values in columns.values())
        if is_sum and any(values[odd] for values in columns.values()):
            return odd, column[odd]
    return None
