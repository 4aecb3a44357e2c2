"""The rows and columns of a matrix that are no nodes, known by their labels.
Such a row or column, like "Supply" or "Total", is a margin. `Margin` is the kind of number that it holds.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from enum import StrEnum
from functools import lru_cache

from netbound.files.sheets.headings import bare
from netbound.files.sheets.totals import is_summary

CACHED_LABELS = 4096
DASHES = ("-", "--", "\N{EN DASH}", "\N{EM DASH}")


class Margin(StrEnum):
    SUPPLY = "supply"
    CAPACITY = "capacity"  # a supply that need not be used up, or a limit on what passes through
    DEMAND = "demand"
    TOTAL = "total"
    UNIT_COST = "cost"  # of each unit that a node makes or handles
    OTHER = "other"  # numbers for each node that a matrix cannot hold, such as fixed costs


AMOUNTS = (Margin.SUPPLY, Margin.CAPACITY, Margin.DEMAND)

# The first that fits is meant.
KEYWORDS = {
    Margin.OTHER: "fixed|setup|opening|penalty|shortage|holding|storage cost|price|revenue|lead time|rhs|lhs|slack",
    Margin.UNIT_COST: "costs?",
    Margin.DEMAND: (
        "demands?|demanded|requirements?|required|needs?|needed|orders?|ordered|demandas?|demandes?|domanda|nachfrage"
        "|bedarf|vraag|popyt|permintaan|talep|спрос|потребност[ьи]|需求量?|销量|需要量?"
    ),
    Margin.CAPACITY: (
        "capacity|capacities|cap|available|availability|availabilities|max|maximum|limits?|capacidade?|capacité"
        "|capacità|kapazität|capaciteit|kapasitas|kapasite|disponibilidade?|disponibilité|disponible|мощност[ьи]|产能"
    ),
    Margin.SUPPLY: (
        "supply|supplies|production|output|stocks?|inventory|oferta|offre|offerta|angebot|aanbod|podaż|arz|запасы?"
        "|предложение|供应量?|供给量?|产量|供給量?"
    ),
    Margin.TOTAL: "totals?|sum|shipped|sent|received|delivered|supplied|used|inflow|outflow",
}
# With any other word beside its keyword, as in "Supply depot" or "Demand 2", a label is a node's name.
QUALIFIERS = (
    "total|units?|quantity|qty|amount|of|at|in|out|for|the|each|to|from|by|on|hand|min|minimum|daily|weekly|monthly"
    "|annual|yearly|plants?|factory|factories|sources?|origins?|suppliers?|warehouses?|dc|customers?|stores?|markets?"
    "|destinations?|city|retailers?|variable|handling|operating|set|up|tons?|tonnes?|pallets?|cases"
)
ANY_KNOWN_WORD = re.compile(rf"\b({'|'.join(KEYWORDS.values())}|{QUALIFIERS})\b")


@lru_cache(CACHED_LABELS)
def margin_of(label: str) -> Margin | None:
    """Return what a row or a column with this label holds, or None if the label may be a node's name."""
    subject, *_ = re.split(r" per |/", bare(label))
    words = re.sub(r"[\W_]+", " ", subject).strip()
    if is_summary(words):
        return Margin.TOTAL
    if ANY_KNOWN_WORD.sub("", words).strip():  # an unknown word, as in "Supply depot", makes it a name
        return None
    margin = margin_in_title(words)
    # "Total cost" is a sum, and not the cost of a unit.
    return Margin.TOTAL if margin is Margin.UNIT_COST and "total" in words else margin


def margin_in_title(title: str) -> Margin | None:
    """Return what a title such as "Demand in 2027" says that its numbers are, or None. Other words are ignored."""
    words = re.sub(r"[\W_]+", " ", bare(title))
    return next((margin for margin, pattern in KEYWORDS.items() if re.search(rf"\b({pattern})\b", words)), None)


def are_destinations_in_rows(of_rows: Collection[Margin], of_columns: Collection[Margin]) -> bool | None:
    """Return whether a matrix's rows are its destinations, or None if the amounts do not show that.

    The arguments are the kinds of amount that the nodes on each side have. A demand on just one side marks the
    destinations. Failing that, a supply or a capacity on just one side marks the sources.
    """
    if Margin.DEMAND in of_rows and len(of_rows) > 1 and not of_columns:  # the rows have every amount
        return None
    for margin in (Margin.DEMAND, Margin.SUPPLY, Margin.CAPACITY):
        if (margin in of_rows) != (margin in of_columns):
            return (margin in of_rows) == (margin is Margin.DEMAND)
    return None


def source_name(name: str) -> str:
    """Return a source's name in a matrix that numbers its sources and its destinations alike."""
    return f"source {name}"


def destination_name(name: str) -> str:
    return f"destination {name}"
