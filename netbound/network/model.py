"""The public `Network`: its data, with the methods that rest on the other files of this package."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from netbound.network.as_graph import as_graph
from netbound.network.data import NetworkData
from netbound.network.links import Link
from netbound.network.totals import imbalance

if TYPE_CHECKING:
    import networkx as nx  # slow to import

__all__ = ["Link", "Network"]


@dataclass(frozen=True)
class Network(NetworkData):
    """An instance. `source` names it in messages, and `notes` are remarks made while reading it."""

    @cached_property
    def graph(self) -> nx.MultiDiGraph:
        """The network as a frozen networkx graph, in the form that `from_graph` reads."""
        return as_graph(self)

    def imbalance(self) -> str | None:
        """Why supply and demand cannot be matched in some scenario, if they cannot. Decisions are left out."""
        found = imbalance(self)
        return found.cause if found else None
