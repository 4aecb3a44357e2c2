"""Is an instance sound, how big is it, and what would each method take?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from netbound.answers.given import NetworkOrPath, as_network
from netbound.answers.results.remarks import remarks_on
from netbound.bounds import METHODS
from netbound.display import Shown
from netbound.errors import InfeasibleError, NoOptimumError
from netbound.expectation.chain_feasibility import require_feasible_chain
from netbound.expectation.defaults import default_budget
from netbound.expectation.engine import Engine, evaluating
from netbound.network.distribution import Distribution
from netbound.network.model import Network
from netbound.remarks import Remark

USES = {
    "capacity": "link {}",
    "cost": "cost of {}",
    "yield": "yield of {}",
    "supply": "supply at {}",
    "demand": "demand at {}",
}


@dataclass(frozen=True)
class Checkup(Shown):
    """All counts are exact. Without an optimum, `error` holds the proof and `solves` is empty.

    With `states` it is empty too, since `bound` does not take them.
    """

    name: str
    nodes: int
    links: int
    random_links: int
    scenarios: int
    solves: Mapping[str, int]
    max_solves: int | None  # the default budget of `bound`
    error: NoOptimumError | None
    distributions: tuple[tuple[tuple[str, ...], Distribution], ...] = ()  # each, after the names of its uses
    input_remarks: tuple[Remark, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """All that is said of this result, beginning with the reader's remarks on its input."""
        return self.input_remarks

    @property
    def status(self) -> str:
        """ "feasible" if every scenario has an optimal flow, and otherwise "infeasible" or "unbounded"."""
        if self.error is None:
            return "feasible"
        return "infeasible" if isinstance(self.error, InfeasibleError) else "unbounded"


def check(network: NetworkOrPath, *, engine: Engine | None = None) -> Checkup:
    """Say whether every scenario has an optimal flow, how big the network is, and what each method would take.

    Parameters:
        network: an instance, from `load` or `from_graph`, or its path.
        engine: where the solves run.

    Returns:
        A `Checkup`. If the network is infeasible or unbounded, its `error` holds the cut or the cycle.

    Raises:
        InputError: the numbers span too wide a range to be solved, or the paths of states are too many to settle.

    Example:
        >>> import netbound
        >>> result = netbound.check(netbound.load("demo/tiny.yaml"))
        >>> result.status, result.scenarios
        ('feasible', 6)
    """
    network = as_network(network)
    solves: dict[str, int] = {}
    max_solves = None
    error = None
    try:
        # The network's data may follow a Markov chain of states. Either branch raises if a scenario has no optimum.
        if network.chain:
            require_feasible_chain(network, engine or Engine())
        else:
            with evaluating(network, engine) as evaluator:
                solves = {name: method.plan(evaluator).solves for name, method in METHODS.items()}
                max_solves = default_budget(evaluator)
    except NoOptimumError as proof:
        error = proof
    return Checkup(
        name=network.name,
        nodes=len(network.nodes),
        links=len(network.links),
        random_links=_count_random_links(network),
        scenarios=network.scenarios,
        solves=solves,
        max_solves=max_solves,
        error=error,
        distributions=_distributions_with_uses(network),
        input_remarks=remarks_on(network),
    )


def _count_random_links(network: Network) -> int:
    """Count the links with random data, and those whose data differs between the states of a Markov chain."""
    if network.chain is None:
        return len(network.random_links)
    in_each_state = zip(*(one.links for one in network.chain.networks), strict=True)
    return sum(first.is_random or any(link != first for link in others) for first, *others in in_each_state)


def _distributions_with_uses(network: Network) -> tuple[tuple[tuple[str, ...], Distribution], ...]:
    """Return each of a network's distributions once, after the titles of the amounts that are drawn from it.

    A title is such as "demand at Shop". With a Markov chain, each state has its own network, and titles name the state.
    """
    distributions: dict[int, Distribution] = {}
    uses: dict[int, list[str]] = {}
    networks = {"": network}  # by the end of their titles
    if chain := network.chain:
        networks = {f" when {state}": one for state, one in zip(chain.states, chain.networks, strict=True)}
    for when, one in networks.items():
        for kind, name, distribution in one.distributions():
            key = id(distribution)  # equal distributions that the user wrote apart are listed apart
            distributions[key] = distribution
            uses.setdefault(key, []).append(USES[kind].format(name) + when)
    return tuple((tuple(uses[key]), distribution) for key, distribution in distributions.items())
