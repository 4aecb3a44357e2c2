"""Which state of a chain a run is in: the one that the user names, or the one that a fitted chain works out. The chain
is a Markov chain with a network for each state, and a run follows a rule through the periods. A chain that was fitted
to a history has a tracker, which works the state out from the supplies and demands seen so far. `regime` is a state's
number.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from netbound import wording
from netbound.errors import InputError
from netbound.files.syntax.faults import suggestion
from netbound.network.chain import Chain, StateTracker
from netbound.network.distribution import Distribution
from netbound.network.model import Network
from netbound.network.names import Dated
from netbound.periods.given import Given


@dataclass(frozen=True)
class CurrentState:
    """The state of the latest period of a run. It does not change, so a step that fails leaves no trace."""

    chain: Chain[Network]
    tracker: StateTracker | None
    regime: int = 0

    def after(self, period: int, state: str | None, supply: Given, demand: Given) -> CurrentState:
        """Return the state in `period`, which is the next one. Raises InputError.

        `state` is the name that the user gave, if any, and it overrules the tracker. `supply` and `demand` are that
        period's values, by node. The tracker sees them either way, since it needs them for later periods.
        """
        states = self.chain.states
        if state is not None and str(state) not in states:
            raise self._error(period, f"there is no state {wording.quoted(str(state))}{suggestion(str(state), states)}")
        named = None if state is None else states.index(str(state))
        if self.tracker is None:
            if named is None:
                listed = wording.listing([wording.quoted(name) for name in states])
                raise self._error(period, f"the state must be given: one of {listed}")
            return replace(self, regime=named)

        if named is None and period == 1 and self._is_settled_by_now():
            # `first` has the chance of each state in the first period.
            named = self.chain.first.index(1)
        tracker = self.tracker.after(
            period, self._seen("supply", supply, period, named), self._seen("demand", demand, period, named)
        )
        return replace(self, tracker=tracker, regime=tracker.state if named is None else named)

    def _is_settled_by_now(self) -> bool:
        """Whether the first state is certain, and no amount of the first period could say otherwise."""
        varying = [self._varying(kind, period=1) for kind in ("supply", "demand")]
        return 1 in self.chain.first and not any(varying)

    def _seen(self, kind: str, given: Given, period: int, named: int | None) -> dict[str, float]:
        """Return a period's supplies or demands as a history has them: without `start` and without decisions.

        `start` is the stock before the first period. Fixed amounts come from the network of state number `named`, or
        else the first, and the `given` values overrule them. Raises InputError if no state is named and an amount that
        depends on it is missing.
        """
        network = self.chain.networks[named or 0]
        values = {str(name): value for name, value in (given or {}).items()}
        missing = [wording.quoted(name) for name in self._varying(kind, period) if name not in values]
        if missing and named is None:
            raise self._error(period, f"the {kind} of {wording.listing(missing)} is random, and must be given")

        seen = {}
        start = network.repetition.start if network.repetition and (kind, period) == ("supply", 1) else {}
        for node, amount in getattr(network, kind).items():
            if node.period == period and not isinstance(amount, Distribution):
                seen[node.stated] = float(amount - start.get(node.stated, 0))
        for name, value in values.items():
            if _is_finite(value):  # any other is refused when the values are entered
                seen[name] = float(value) - _mean_added(network, kind, Dated(name, period))
        return seen

    def _varying(self, kind: str, period: int) -> list[str]:
        """Return the nodes whose supply, or demand, depends on the state in a period."""
        sides: list[Mapping[Dated, object]] = [getattr(network, kind) for network in self.chain.networks]
        first, *others = sides
        nodes = [node for node in first if node.period == period]
        return [node.stated for node in nodes if any(other[node] != first[node] for other in others)]

    def _error(self, period: int, cause: str) -> InputError:
        return InputError.at(self.chain.networks[0].source, None, f"period {period}: {cause}")


def _mean_added(network: Network, kind: str, node: str) -> float:
    """Return what the decisions add to a supply or a demand. A random yield counts at its mean."""
    total = 0.0
    for decision in network.decisions:
        amount = getattr(decision, kind).get(node, 0)
        total += float(decision.value * (amount.mean if isinstance(amount, Distribution) else amount))
    return total


def _is_finite(value: float) -> bool:
    try:
        return math.isfinite(float(value))
    except (TypeError, ValueError):
        return False
