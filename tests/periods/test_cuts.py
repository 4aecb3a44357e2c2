"""The prover of period cuts, fed good and bad proposals, against networkx in exact numbers.

Each case is the middle one of three periods. The state arrives at A and B, and leaves for X and Y. The future is a
few made-up planes over what leaves, so the period's true cost is a least value over everything that can leave.
"""

import itertools
import math
import random
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest

import netbound
from netbound import Link, Network
from netbound.periods.sddp.whole_cuts import Prover, WholeCut
from netbound.periods.timeline import Timeline
from netbound.periods.units import Units
from tests.oracle import least_cost

HUB = "Out"
OWN = "ABC"
LATER = "XY"
CHANCES = (Fraction(1, 3), Fraction(2, 3))  # of the period's two outcomes
MOST_ONWARD = 3  # units that are tried at each later node


def prove(case, proposals, ray_of=None):
    """Return the plane that the prover makes of a proposal for each outcome, or of a ray for the outcome `ray_of`.

    Nothing else in this file touches the prover's internals.
    """
    timeline = Timeline.of(case.network, case.network)
    stage = timeline.stages[1]
    units = Units(timeline)
    chances, outcomes = stage.every_outcome()
    assert tuple(chances) == CHANCES
    data = units.whole(stage.exact_data(outcomes))

    def whole(values, names):
        return np.array([int(values.get(name, 0) * units.cost) for name in names], object)

    def as_cut(plane):
        constant = int(plane.constant * units.cost * units.flow)
        return WholeCut(constant, whole(plane.slopes, stage.names[stage.own :]), (3, "X") if plane.is_limit else None)

    prover = Prover(stage, units, [as_cut(plane) for plane in case.future])

    def proved(proposal_by_outcome):
        potentials = np.array([whole(one.potentials, stage.names) for one in proposal_by_outcome])
        multipliers = [one.multipliers for one in proposal_by_outcome]
        if ray_of is None:
            cut = prover.optimality_cut(chances, data, potentials, multipliers, units.greatest[1])
        elif (cut := prover.feasibility_cut(data[ray_of], potentials[0], multipliers[0])) is None:
            return None
        arriving = [stage.names[node] for node in stage.arriving]
        slopes = {name: Fraction(slope, units.cost) for name, slope in zip(arriving, cut.slopes, strict=True)}
        return Plane(Fraction(cut.constant, units.cost * units.flow), slopes, is_limit=ray_of is not None)

    return [proved(one) for one in proposals]


class Plane(NamedTuple):
    """The cost is at least this function of a state. A limit says instead that the function is at most 0."""

    constant: Fraction
    slopes: dict
    is_limit: bool = False

    def at(self, state):
        return self.constant + sum(slope * state[node] for node, slope in self.slopes.items())


class Proposal(NamedTuple):
    potentials: dict
    multipliers: dict  # by the number of a plane of the future


class Case:
    """Unless it `may_lack_recourse`, each node can buy and dump without limit, so every state has a flow."""

    def __init__(self, seed, may_lack_recourse=False):
        self.rng = rng = random.Random(seed)
        self.unit = unit = rng.choice([1, Fraction(1, 4)])
        self.price = price = rng.choice([1, Fraction(1, 100)])
        self.demands = [amount * unit for amount in rng.sample(range(5), 2)]
        self.arcs = self._arcs(may_lack_recourse)
        self.states = [{"A": a * unit, "B": b * unit} for a, b in [(0, 0), (1, 0), (0, 2), (3, 1), (2, 9)]]

        def plane(least_slope):
            slopes = {node: rng.randint(least_slope, 6) * price for node in LATER}
            return Plane(rng.randint(-9, 30) * price * unit, slopes)

        # As in a real run, the first plane never pays for unlimited flow. The last one says that X gets at most 2.
        self.future = [plane(0), plane(-12), plane(-12), Plane(-2 * unit, {"X": 1}, is_limit=True)]

    def _arcs(self, may_lack_recourse):
        """Return each arc's tail, head, cost, lower and capacity."""
        rng, unit, price = self.rng, self.unit, self.price
        arcs = []
        for node in OWN:
            for ends in ((HUB, node), (node, HUB)):
                cost = rng.choice([2 * price, 7 * price, 7 * price, 10**9])
                arcs.append((*ends, cost, 0, rng.randint(0, 1) * unit if may_lack_recourse else math.inf))
        for _ in range(3):
            lower = rng.choice([0, 1, -1]) * unit
            arcs.append((*rng.sample(OWN, 2), rng.randint(-5, 5) * price, lower, lower + rng.randint(1, 3) * unit))
        arcs.append((*rng.sample(OWN, 2), rng.randint(0, 3) * price, 0, math.inf))
        for node in LATER:
            capacity = rng.choice([unit, MOST_ONWARD * unit if may_lack_recourse else math.inf])
            arcs.append((rng.choice(OWN), node, rng.randint(0, 2) * price, 0, capacity))
        return arcs

    @property
    def network(self):
        before = [("S", node, self.price, 0, self.unit) for node in "AB"]
        after = [(node, HUB, 0, 0, math.inf) for node in LATER]
        links = tuple(
            Link(f"l{i}", tail, head, cost, None if top == math.inf else top, lower)
            for i, (tail, head, cost, lower, top) in enumerate([*before, *self.arcs, *after])
        )
        demand = netbound.joint({"C": self.demands}, CHANCES)
        period = {"S": 1} | dict.fromkeys(OWN, 2) | dict.fromkeys(LATER, 3)
        return Network("case", links, {}, demand, outside=HUB, period=period)

    def balance(self, outcome, state, onward):
        balance = state | {"C": -self.demands[outcome]} | {node: -amount for node, amount in onward.items()}
        return balance | {HUB: -sum(balance.values())}

    def choices(self, outcome, state):
        """Yield each whole number of units that can leave, and the least cost of the period with it."""
        for amounts in itertools.product(range(MOST_ONWARD + 1), repeat=len(LATER)):
            onward = {node: amount * self.unit for node, amount in zip(LATER, amounts, strict=True)}
            if (cost := least_cost(self.arcs, self.balance(outcome, state, onward))) < math.inf:
                yield onward, cost

    def allows(self, onward):
        return all(plane.at(onward) <= 0 for plane in self.future if plane.is_limit)

    def cost_at_most(self, state):
        """Return the expected cost with the future, under the best of the choices. No valid cut is above it."""

        def total(onward, cost):
            return cost + max(plane.at(onward) for plane in self.future if not plane.is_limit)

        return sum(
            chance * min(total(onward, cost) for onward, cost in self.choices(outcome, state) if self.allows(onward))
            for outcome, chance in enumerate(CHANCES)
        )

    def blend(self, multipliers):
        total = sum(weight for k, weight in multipliers.items() if not self.future[k].is_limit)
        parts = [(Fraction(weight, total), self.future[k]) for k, weight in multipliers.items()]
        slopes = {node: sum(share * plane.slopes.get(node, 0) for share, plane in parts) for node in LATER}
        return Plane(sum(share * plane.constant for share, plane in parts), slopes)

    def optimum(self, outcome, state, future):
        """Return the least cost if the future is one plane, and optimal potentials; or None if it is unbounded."""
        arcs = [*self.arcs, *((node, HUB, future.slopes[node], 0, math.inf) for node in LATER)]
        balance = self.balance(outcome, state, {})
        if (cost := least_cost(arcs, balance)) == -math.inf:
            return None
        return cost + future.constant, optimal_potentials(arcs, balance, self.unit)


def optimal_potentials(arcs, balance, unit):
    """Return each node's distance to the hub in the residual network of an optimal flow."""
    scale = math.lcm(*(Fraction(cost).denominator for _, _, cost, _, _ in arcs))
    graph = nx.MultiDiGraph()
    graph.add_nodes_from([HUB, *OWN, *LATER], demand=0)
    for node, amount in balance.items():
        graph.nodes[node]["demand"] = -int(amount / unit)
    for tail, head, cost, lower, top in arcs:
        width = 1000 if top == math.inf else int((top - lower) / unit)
        graph.add_edge(tail, head, weight=int(cost * scale), capacity=width)
        graph.nodes[tail]["demand"] += int(lower / unit)
        graph.nodes[head]["demand"] -= int(lower / unit)
    flows = nx.network_simplex(graph)[1]
    residual = nx.MultiDiGraph()
    for tail, head, key, arc in graph.edges(keys=True, data=True):
        if flows[tail][head][key] < arc["capacity"]:
            residual.add_edge(tail, head, weight=arc["weight"])
        if flows[tail][head][key] > 0:
            residual.add_edge(head, tail, weight=-arc["weight"])
    distances = nx.single_source_bellman_ford_path_length(residual.reverse(), HUB)
    return {node: Fraction(distance, scale) for node, distance in distances.items()}


def bad_proposals(case):
    """Yield proposals that are optimal for the wrong future, and others that are slightly or wildly off."""
    rng = case.rng
    for _ in range(25):
        multipliers = {k: rng.choice([0, 0, 1, 5, -1, -3]) for k in range(len(case.future))}
        wrong_future = Plane(0, {node: rng.randint(-1, 20) * case.price for node in LATER})
        state = rng.choice(case.states)
        noise = rng.choice([0, 0, Fraction(1, 10**9), 3 * case.price, 10**12])
        proposal = []
        for outcome in range(len(CHANCES)):
            _, potentials = case.optimum(outcome, state, wrong_future)
            potentials[rng.choice([HUB, *OWN, *LATER])] += rng.choice([-1, 1]) * noise
            proposal.append(Proposal(potentials, multipliers))
        yield proposal


@pytest.mark.parametrize("seed", range(15))
def test_a_cut_from_any_proposal_holds_at_every_state(seed):
    case = Case(seed)
    cuts = prove(case, list(bad_proposals(case)))
    for state in case.states:
        assert max(cut.at(state) for cut in cuts) <= case.cost_at_most(state)


@pytest.mark.parametrize("seed", range(15))
def test_a_cut_from_optimal_potentials_touches_the_cost_from_below(seed):
    case = Case(seed)
    blends = [{0: 1}, {1: 1}, {0: 6, 1: 1, 2: 1}, {0: 2, 3: 1}]
    for multipliers, state in itertools.product(blends, case.states[1:4]):
        optima = [case.optimum(outcome, state, case.blend(multipliers)) for outcome in range(len(CHANCES))]
        if None in optima:
            continue
        truth = sum(chance * cost for chance, (cost, _) in zip(CHANCES, optima, strict=True))
        (cut,) = prove(case, [[Proposal(potentials, multipliers) for _, potentials in optima]])
        assert 0 <= truth - cut.at(state) < 1e-15


def rays(multipliers):
    for signs in itertools.product((-1, 0, 1), repeat=len(OWN)):
        potentials = dict(zip(OWN, signs, strict=True)) | {"X": multipliers.get(3, 0)}
        yield [Proposal(potentials, multipliers)]


@pytest.mark.parametrize("seed", range(20))
def test_rays_cut_off_exactly_the_states_that_have_no_flow(seed):
    case = Case(seed, may_lack_recourse=True)
    others = [{}, {3: 1}, {3: -1}, {0: 1}, {1: 1, 2: 4, 3: 1}]
    cuts = prove(case, [ray for multipliers in others for ray in rays(multipliers)], ray_of=0)
    for state in case.states:
        has_flow = any(case.allows(onward) for onward, _ in case.choices(0, state))
        assert any(cut.at(state) > 0 for cut in cuts if cut) == (not has_flow)


def with_unlimited_orders(seed):
    """Return a case in which any amount can be sent to X, at one `price` a unit."""
    case = Case(seed)
    case.arcs += [(HUB, "A", 0, 0, math.inf), ("A", "X", case.price, 0, math.inf)]
    return case


@pytest.mark.parametrize("seed", range(3))
def test_no_ray_cuts_off_a_state_that_an_unlimited_order_can_save(seed):
    case = with_unlimited_orders(seed)
    case.future[3] = Plane(case.unit, {"X": -1}, is_limit=True)  # X needs a unit
    cuts = prove(case, list(rays({3: 1})), ray_of=0)
    assert not any(cut.at(state) > 0 for cut in cuts if cut for state in case.states)


@pytest.mark.parametrize("error", [Fraction(1, 2**50), Fraction(1, 2**20), Fraction(1, 8)])
def test_a_future_that_seems_to_pay_for_unlimited_orders_is_repaired(error):
    case = with_unlimited_orders(0)
    constant = 10**30  # so that weights which sum to a little over 1 would show
    paying = -case.price * (1 + error)
    case.future = [Plane(constant, {"X": 5 * case.price, "Y": 0}), Plane(constant, {"X": paying, "Y": 0})]
    state = case.states[1]
    fair = Plane(constant, {"X": -case.price, "Y": 0})
    proposal = [Proposal(case.optimum(outcome, state, fair)[1], {1: 1}) for outcome in range(len(CHANCES))]
    (cut,) = prove(case, [proposal])
    assert all(cut.at(other) <= case.cost_at_most(other) for other in case.states)
    assert cut.at(state) > constant - 100 * case.price
