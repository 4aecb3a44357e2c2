"""A report, before it is put in any one format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """Only the first column holds the user's own text. A line break in a heading stacks it."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1  # leading columns, which name a row and are repeated when the table is split
    words: Sequence[int] = ()  # other columns that are set flush left
    group: int = 0  # rows come in groups of this many, with a space between


@dataclass(frozen=True)
class Report:
    records: Sequence[Mapping[str, object]]  # for JSON
    flat: Sequence[Mapping[str, object]]  # for CSV
    tables: Sequence[Table]  # for people
    legend: Sequence[str]  # what kind each number is
    title: str = ""
