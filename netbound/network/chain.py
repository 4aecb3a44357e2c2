"""A Markov chain of states, such as dry and wet, on which each period's draws depend."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from netbound.network.exact import Number

Chances = tuple[Number, ...]  # one for each state. They sum to exactly 1
Unrolled = TypeVar("Unrolled")


class StateTracker(Protocol):
    """Works out a fitted chain's state from the amounts that have been seen. It does not change."""

    @property
    def state(self) -> int:
        """The state of the latest period that was seen."""

    def after(self, period: int, supply: Mapping[str, float], demand: Mapping[str, float]) -> StateTracker:
        """Return the tracker that has seen one more period. The amounts are by node, as the file names them."""


@dataclass(frozen=True)
class Chain(Generic[Unrolled]):
    """A period's state is seen at its start, and its other draws are independent given that state.

    `networks[i]` is the whole unrolled network as it would be if the state were number i in every period. They all have
    the same nodes, and the same links in the same order, and no chain of their own.
    """

    states: tuple[str, ...]
    first: Chances  # of the first period's state
    transitions: tuple[tuple[Chances, ...], ...]  # into each later period: a row for each state of the period before
    networks: tuple[Unrolled, ...]
    tracker: StateTracker | None = None  # for a chain that was fitted to a history, before the first period

    def count_scenarios(self, outcomes: Sequence[Sequence[int]]) -> int:
        """Count the scenarios that can occur. `outcomes[state][at]` is the number of a period's outcomes in a state."""
        # For each state, the scenarios so far that end in it.
        counts = [own[0] if chance else 0 for own, chance in zip(outcomes, self.first, strict=True)]
        for at, rows in enumerate(self.transitions, start=1):
            next_counts = []
            for state, own in enumerate(outcomes):
                arriving = sum(count for count, row in zip(counts, rows, strict=True) if row[state])
                next_counts.append(arriving * own[at])
            counts = next_counts
        return sum(counts)
