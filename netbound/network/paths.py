"""The paths of states that a chain can take, and the network along one of them.
The chain is a Markov chain, and each of its states has a copy of the network over all the periods. A path gives a state
to each period. `at` numbers the periods from 0, and options list the states in question in each.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from netbound.network.chain import Chain
from netbound.network.distribution import Amount
from netbound.network.exact import Number
from netbound.network.model import Network
from netbound.network.periods import period_of

Path = tuple[int, ...]  # the state in each period. The first period is at 0
Options = tuple[tuple[int, ...], ...]  # the states that are in question in each period


class PossiblePaths:
    """The paths that have a positive probability.

    `options` has the states that lie on some such path. `_next[at][state]` has those that can follow in the next
    period.
    """

    def __init__(self, chain: Chain[Network]) -> None:
        # For each period but the last, and each state, the states that can follow.
        self._next: list[list[set[int]]] = []
        for rows in chain.transitions:
            self._next.append([set(_possible_states(row)) for row in rows])
        first = _possible_states(chain.first)
        every_state = tuple(range(len(chain.states)))
        self.options = self._on_some_path((first, *[every_state] * len(chain.transitions)))

    def after(self, at: int, state: int, steps: int) -> set[int]:
        """Return the states that can come so many steps after a state in the period numbered `at`."""
        reached = {state}
        for following in self._next[at : at + steps]:
            reached = set().union(*(following[one] for one in reached))
        return reached

    def through(self, options: Options, states: Mapping[int, int]) -> Options:
        """Return what is left of the options once some periods, by number, are in these states."""
        return self._on_some_path(tuple((states[at],) if at in states else some for at, some in enumerate(options)))

    def best(self, options: Options, scores: Sequence[Sequence[float]] | None = None) -> Path:
        """Return the path with the greatest sum of scores[at][state], by Viterbi's method.

        It keeps to the states in `options`. In a tie, it prefers to stay in the same state.
        """

        def score(at: int, state: int) -> float:
            return scores[at][state] if scores else 0.0

        totals = {state: score(0, state) for state in options[0]}  # of the best path so far that ends in each state
        parents: list[dict[int, int]] = []
        for at, following in enumerate(self._next, start=1):
            parent = {}
            for state in options[at]:
                candidates = [(total, one == state, one) for one, total in totals.items() if state in following[one]]
                _total, _lasts, best_parent = max(candidates)
                parent[state] = best_parent
            parents.append(parent)
            totals = {state: totals[one] + score(at, state) for state, one in parent.items()}
        backwards = [max(totals, key=totals.__getitem__)]
        for parent in reversed(parents):
            backwards.append(parent[backwards[-1]])
        return tuple(reversed(backwards))

    def _on_some_path(self, options: Options) -> Options:
        """Keep the states that can be reached from the first period, and that lead on to the last."""
        kept = list(options)
        for at, following in enumerate(self._next):
            reached = set().union(*(following[state] for state in kept[at]))
            kept[at + 1] = tuple(state for state in kept[at + 1] if state in reached)
        for at in reversed(range(len(self._next))):
            kept[at] = tuple(state for state in kept[at] if not self._next[at][state].isdisjoint(kept[at + 1]))
        return tuple(kept)


def _possible_states(chances: Sequence[Number]) -> tuple[int, ...]:
    return tuple(state for state, chance in enumerate(chances) if chance)


def along(networks: Sequence[Network], path: Sequence[int]) -> Network:
    """Return the network in which each period has the links, amounts and prices of its state on the path.

    The `networks` are a chain's. The prices of backorders are the first one's. So are the decisions: put them at their
    values beforehand.
    """
    first = networks[0]
    at_node = {node: networks[path[period - 1]] for node, period in first.period.items()}
    links = (networks[path[period_of(first, link) - 1]].links[number] for number, link in enumerate(first.links))
    supply: dict[str, Amount] = {node: at_node[node].supply[node] for node in first.supply}
    demand: dict[str, Amount] = {node: at_node[node].demand[node] for node in first.demand}
    shortage = {node: own.price_of("demand", node) for node, own in at_node.items()}
    surplus = {node: own.price_of("supply", node) for node, own in at_node.items()}
    return replace(
        first,
        links=tuple(links),
        supply=supply,
        demand=demand,
        shortage_costs={node: price for node, price in shortage.items() if price is not None},
        surplus_costs={node: price for node, price in surplus.items() if price is not None},
    )
