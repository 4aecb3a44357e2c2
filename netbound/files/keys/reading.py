"""What the reader of any key needs to know."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from netbound.files.keys.additions import Source
from netbound.files.keys.amounts import AmountReader
from netbound.files.sheets.named_files import Folder
from netbound.files.sheets.request import Headed
from netbound.files.sheets.units import DAYS_IN
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Text, Tree, value_at
from netbound.network.repetition import RowsByPeriod


@dataclass(frozen=True)
class Reading:
    """One instance, while its keys are read."""

    given: Mapping[str, Tree]  # the top keys, as they were typed
    folder: Folder
    faults: Faults
    amounts: AmountReader
    periods: int | None  # how often the network is repeated, if it is
    is_graph: bool  # a graph may have nodes with no link, and edges that share an id
    sources: Sequence[Source] = ()  # the base, and then each version that adds to it
    states: tuple[str, ...] = ()  # of the chain, if there is one
    state: str | None = None  # the links and the nodes are read once in each state
    drawn_rows: RowsByPeriod = ()  # of a dated history, in that state
    headed: list[Headed] = field(default_factory=list)  # the columns of the tables of links and nodes so far

    @property
    def every(self) -> str | None:
        """The length of a period, if that is known."""
        tree = self.value("every")
        word = tree.text.lower() if isinstance(tree, Text) else None
        return word if word in DAYS_IN else None

    def value(self, key: str) -> Tree | None:
        """Return the value of a top key, or None if it is absent or blank."""
        return value_at(self.given, key)
