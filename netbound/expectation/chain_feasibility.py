"""Whether every scenario of a network with a chain of states has an optimal flow.
The states form a Markov chain, with one state in each period and a network for each state. A path is a sequence of
states, and a witness is a cut or a cycle which shows that a scenario has no optimum. `evaluator_for` raises a witness
if a network without states has one, and is called here only for that.

A scenario is a path of states with a positive probability, and then the draws in those states. A witness always comes
from the network along one such path. A proof comes from a network that is harder than many paths at once (see
`network/envelope.py`). Where neither is found, the paths are split by the state of one period, and tried again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, replace

from netbound.errors import InfeasibleError, InputError, UnboundedError
from netbound.expectation.engine import Engine, evaluator_for, plain_network
from netbound.expectation.pools import Pool, Threads
from netbound.network.chain import Chain
from netbound.network.distribution import highest, lowest
from netbound.network.envelope import envelope, pinned
from netbound.network.fixing import at_values
from netbound.network.model import Network
from netbound.network.paths import Options, Path, PossiblePaths, along
from netbound.network.periods import period_of
from netbound.network.production import with_outside
from netbound.network.two_way import with_tied_ways
from netbound.network.witness import Cut
from netbound.problem.chain_cycles import may_be_endless, path_with_negative_cycle

MOST_LINKS_TRIED = 200_000  # in all the networks of one search, which is some seconds
SET_UP_LINKS = 50  # setting a network up takes as long as this many more links would
FEWEST_TRIALS = 16  # however large the network: enough for the envelope, a witness, and the pinned networks

TOO_MANY_PATHS = "there are too many paths of states to prove that"
FEASIBLE = f"{TOO_MANY_PATHS} every scenario is feasible; set shortage_cost and surplus_cost, and leave out any `lower`"
BOUNDED = f"{TOO_MANY_PATHS} no cycle of unlimited links is ever negative; give the links with random costs a capacity"


def require_feasible_chain(network: Network, engine: Engine, check: Callable[[], None] = lambda: None) -> None:
    """Return only if every scenario is proved feasible and bounded, with the decisions at their values.

    `check` is called before each solve, and may raise to end the search.

    Raises:
        InfeasibleError, UnboundedError: the witness has the `states` of a path with a positive probability.
        InputError: neither a proof nor a witness was found in a search of some seconds.
    """
    with closing(Threads(1)) as pool:
        if network.chain is None:
            evaluator_for(network, engine, pool)
            return
        search = _Search(network.chain, engine, pool, check)
        search.require_bounded()
        search.require_feasible()


@dataclass(frozen=True)
class _Doubt:
    """A network that would have been a proof is not. The cut, if one was found, says where to look."""

    cut: Cut | None = None


class _Search:
    """A search of the paths of states for a scenario with no optimum, within a budget of networks tried.

    A set of paths is given by its `options`: the states that each period may be in.
    """

    def __init__(self, chain: Chain[Network], engine: Engine, pool: Pool, check: Callable[[], None]) -> None:
        """Prepare each state's network in two forms: `_plain` for finding cycles, and `_networks` for finding cuts.

        Both have the decisions at their values. The budget is MOST_LINKS_TRIED links in all, but a few networks at
        least.
        """
        self._states = chain.states
        self._engine = engine
        self._pool = pool
        self._check = check
        self._paths = PossiblePaths(chain)
        self._plain = [plain_network(network) for network in chain.networks]
        # An outside node with no links changes nothing, but totals that differ along a path then get a cut.
        self._networks = [with_outside(at_values(with_tied_ways(network))) for network in chain.networks]
        self._source = self._networks[0].source
        size = SET_UP_LINKS + len(self._networks[0].links)
        self._trials_left = max(FEWEST_TRIALS + 2 * len(chain.states), MOST_LINKS_TRIED // size)
        self._sound: set[Path] = set()  # the paths on which every scenario is known to have an optimum

    def require_bounded(self) -> None:
        """Raise UnboundedError if some scenario has a cycle of unlimited links with a negative cost.

        Nothing more is needed if no path has such a cycle with every cost at its lowest. But costs that are drawn
        together may never all be lowest at once, so a path that has one is only a suspect. If the suspect proves
        bounded, the other paths must be checked: a few that cover every state if no cycle can span periods, and
        otherwise all.
        """
        suspect = path_with_negative_cycle(self._plain, self._paths)
        if suspect is None:
            return
        self._require_optimum(suspect, BOUNDED)
        # So the cycle's lowest prices are in different rows of a joint table.
        options = self._paths.options
        if not any(map(_has_endless_link_between_periods, self._plain)):  # each cycle is then within one period
            for state in range(len(self._states)):
                self._cover(state)
            return
        pending = [options]
        while pending:
            options = pending.pop()
            undecided = _undecided(options)
            if undecided:
                pending += self._split(options, undecided[0])
            else:
                self._require_optimum(self._paths.best(options), BOUNDED)

    def _cover(self, state: int) -> None:
        """Check paths for an optimum until every period that can be in this state has been in it on one of them."""
        options = self._paths.options
        # A period scores 1 in this state until a path has had it so. The best path then covers the most new ones.
        scores = [[float(one == state and one in some) for one in range(len(self._states))] for some in options]
        while any(map(any, scores)):
            path = self._paths.best(options, scores)
            self._require_optimum(path, BOUNDED)
            for score, visited in zip(scores, path, strict=True):
                score[visited] = 0

    def require_feasible(self) -> None:
        """Raise InfeasibleError if some scenario has no feasible flow.

        A set of paths is cleared if its envelope is feasible, which is a network at least as hard as each of them.
        Otherwise the path that strains the envelope's blocking cut most is checked, and the set is split.
        """
        pending = [self._paths.options]
        while pending:
            options = pending.pop()
            undecided = _undecided(options)
            if not undecided:
                self._require_optimum(self._paths.best(options), FEASIBLE)
                continue
            hardest = envelope(self._networks, options)
            doubt = self._doubt(hardest)
            if doubt is None:
                continue
            strains = [_strain(doubt.cut, network, len(options)) for network in self._networks]
            path = self._paths.best(options, scores=list(zip(*strains, strict=True)))
            self._require_optimum(path, FEASIBLE)
            # A second kind of proof is tried once, while the set still holds all the paths.
            if options is self._paths.options and self._is_feasible_period_by_period():
                return
            # Split where the envelope most overstates the strain on the cut.
            overstated = _strain(doubt.cut, hardest, len(options))
            for at, state in enumerate(path):
                overstated[at] -= strains[state][at]
            pending += self._split(options, max(undecided, key=overstated.__getitem__))

    def _is_feasible_period_by_period(self) -> bool:
        """Return whether fixed flows between the periods suit every state, which proves every path feasible.

        `pinned` gives networks with those flows fixed, which between them have each state in each period. Two ways are
        tried: every stock stays as it was at the start, or each such link carries the least that it may.
        """

        def all_feasible(networks: Iterable[Network]) -> bool:
            return not any(map(self._doubt, networks))

        options = self._paths.options
        return any(all_feasible(pinned(self._networks, options, keeps_start=keeps)) for keeps in (True, False))

    def _split(self, options: Options, at: int) -> list[Options]:
        """Divide a set of paths into one set for each state that period `at` may be in."""
        return [self._paths.through(options, {at: state}) for state in options[at]]

    def _doubt(self, network: Network) -> _Doubt | None:
        """Return None if the network is proved feasible in every scenario, and else the blocking cut, if known."""
        self._spend(FEASIBLE)
        if any(link.fault() for link in network.links):
            return _Doubt()
        try:
            evaluator_for(network, self._engine, self._pool)
        except InfeasibleError as error:
            return _Doubt(error.cut)
        except (InputError, UnboundedError):  # this network is our own, so its faults are not the user's
            return _Doubt()
        return None

    def _require_optimum(self, path: Path, cause_if_too_long: str) -> None:
        """Raise the witness, with its states, unless every scenario along a path has an optimum."""
        if path in self._sound:
            return
        self._spend(cause_if_too_long)
        states = tuple(self._states[state] for state in path)
        try:
            evaluator_for(along(self._networks, path), self._engine, self._pool)
        except InfeasibleError as error:
            raise InfeasibleError(self._source, replace(error.cut, states=states)) from None
        except UnboundedError as error:
            raise UnboundedError(self._source, replace(error.cycle, states=states)) from None
        self._sound.add(path)

    def _spend(self, cause_if_too_long: str) -> None:
        """Count one more network as tried. Raises InputError with this cause once the budget is used up."""
        self._check()
        self._trials_left -= 1
        if self._trials_left < 0:
            raise InputError.at(self._source, None, cause_if_too_long)


def _undecided(options: Options) -> list[int]:
    """Return the periods that can still be in more than one state."""
    return [at for at, states in enumerate(options) if len(states) > 1]


def _has_endless_link_between_periods(network: Network) -> bool:
    endless = filter(may_be_endless, network.links)
    return any(network.period.get(link.terminal, 0) > period_of(network, link) for link in endless)


def _strain(cut: Cut | None, network: Network, periods: int) -> list[float]:
    """Return what each period adds to what a cut must carry, less what it can carry. This only guides the search.

    The cut is a set of nodes. If it is `outward`, too much supply must leave it; otherwise too much demand must be met
    from outside. A supply or a demand is firm if there is no price for leaving it unmet.
    """
    strain = [0.0] * periods
    if cut is None:
        return strain
    kind = "supply" if cut.outward else "demand"
    pressing = network.supply if cut.outward else network.demand
    offsetting = network.demand if cut.outward else network.supply
    inside = set(cut.nodes)
    for node in inside & network.period.keys():
        firm = highest(pressing.get(node, 0)) if network.price_of(kind, node) is None else 0
        strain[network.period[node] - 1] += float(firm - lowest(offsetting.get(node, 0)))
    # For each link of the cut, whether it crosses in the direction that is blocked, or else against it.
    carries = {link.id: (link.initial in inside) == cut.outward for link in cut.links}
    for link in network.links:
        if link.id not in carries:
            continue
        at = period_of(network, link) - 1
        if not carries[link.id]:
            strain[at] += float(link.firm_lower)
        else:
            # An unlimited link counts as carrying all that the cut must.
            strain[at] -= float(cut.must_carry if link.lowest is None else link.lowest)
    return strain
