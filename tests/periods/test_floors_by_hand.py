"""Each step on which a floor of `dispatch` rests, against a value that is worked out by hand or in exact numbers."""

import random
from fractions import Fraction

import numpy as np
import pytest

import netbound
from netbound.network.averaging import at_means_and_lowest_prices
from netbound.periods.building import root as root_module
from netbound.periods.building.parametric import Parametric
from netbound.periods.building.root import Root
from netbound.periods.regimes import ONLY
from netbound.periods.sddp.cut_set import FIRST_CUTS, CutSet, mixed_with_proof
from netbound.periods.sddp.on_kernel import KernelSolver
from netbound.periods.sddp.outcomes import every_outcome
from netbound.periods.sddp.reference import reference_potentials
from netbound.periods.timeline import Timeline
from tests.periods.test_kernel_cuts import learner_for

COIN = "states: {a: {a: 1/2, b: 1/2}, b: {a: 1/2, b: 1/2}}\n"
# These are too dear to use, and make the outcomes too many to list.
SPARES = "".join(f"  - {{from: W, to: S, cost: {200 + i}, capacity: 1, fail: 50%}}\n" for i in range(30))


def test_a_state_that_cannot_occur_yet_is_no_dead_end(read):
    """State c would have too much demand in period 2, but cannot come before period 3."""
    text = f"""
    periods: 100
    outside: W
    states: {{a: {{a: 1/2, b: 1/2}}, b: {{b: 1/2, c: 1/2}}, c: {{c: 1}}}}
    first_state: a
    demand: {{S: {{by_state: {{a: 1, b: 1, c: {{by_period: {[1, 50] + [1] * 98}}}}}}}}}
    links: [{{from: W, to: S, cost: 1, capacity: 5}}]
    """
    assert 100 - 1e-6 < learner_for(read(text), passes=1).lower <= 100


def test_hindsight_on_a_chain_is_a_floor_where_large_costs_cancel(read):
    """In half of the two periods, three units gain 0.6 each."""
    text = """
periods: 2
outside: W
links:
  - {from: W, to: S, cost: 1000000.1, capacity: 3}
  - {from: S, to: W, cost: {by_state: {a: -1000000.7, b: 0}}, capacity: 3}
"""
    result = netbound.dispatch(read(COIN + text), samples=20, method="separable")
    assert 0 <= Fraction("-1.8") - Fraction(result.lower) < 1e-6


def test_the_floor_at_the_means_counts_what_protection_saves_in_every_state(read):
    """With the guard, each of the two periods sends 5.5 on average."""
    text = """
periods: 2
outside: W
shortage_cost: 100
demand: {S: {by_state: {a: 1, b: 10}}}
decisions: [{id: guard, cost: 1, whole: true, protect: main}]
links:
  - {id: main, from: W, to: S, cost: 1, fail: 100%, capacity: {by_state: {a: 1, b: 10}}}
"""
    result = netbound.dispatch(read(COIN + text + SPARES), samples=20, decide=True)
    assert 12 - 1e-6 < result.lower <= 12


def test_the_floor_at_the_means_lets_a_decision_take_a_capacity_below_0(read):
    """The whole lease earns 60. The supply then goes back along the main, and earns 1 or 3 in each period."""
    text = """
periods: 2
outside: W
supply: {S: 1}
decisions: [{id: lease, cost: -10, max: 6, capacity: {main: -1}}]
links:
  - {id: main, from: W, to: S, cost: {by_state: {a: 1, b: 3}}, lower: -1, capacity: 5}
"""
    result = netbound.dispatch(read(COIN + text + SPARES), samples=20, decide=True)
    assert -66 - 1e-6 < result.lower <= -64


def test_the_network_at_the_means_has_the_best_price_each_way(read):
    text = """
periods: 1
outside: W
demand: {S: {by_state: {a: 1, b: 5}}}
links: [{from: W, to: S, cost: {by_state: {a: 7, b: 2}}, lower: -4, capacity: {by_state: {a: 10, b: 6}}}]
"""
    chances = {1: [Fraction(1, 4), Fraction(3, 4)]}
    network = at_means_and_lowest_prices(read(COIN + text).chain.networks, chances)
    assert [(link.cost, link.lower, link.capacity) for link in network.links] == [(2, 0, 7), (7, -4, 0)]
    assert list(network.demand.values()) == [4]


def test_a_mixture_of_cuts_is_never_above_the_exact_one():
    rng = random.Random(0)
    chances = [Fraction(1, 10), Fraction(0), Fraction(1, 3), Fraction(17, 30)]
    cuts = np.array([[rng.uniform(-1, 1) * 10 ** rng.randint(0, 9) for _ in range(50)] for _ in chances])
    mixture = mixed_with_proof(np.array(chances, float), cuts)
    for found, column in zip(mixture, cuts.T, strict=True):
        exact = sum(chance * Fraction(entry) for chance, entry in zip(chances, column, strict=True))
        assert 0 <= exact - Fraction(found) < 1e-14 * np.abs(column).max()


SALE = """
periods: 1
outside: W
decisions: [{id: crop, min: 2, max: 9, cost: 1, supply: {S: 3}}]
links: [{from: W, to: S, cost: 8}, {from: S, to: W, cost: -5}]
"""


def test_no_unlimited_link_earns_money_under_the_reference_potentials(read):
    timeline = Parametric([read(SALE)], [ONLY]).timeline()
    stage = timeline.stages[1]
    potentials = reference_potentials(timeline)[1]
    assert min(stage.base.cost - potentials[stage.ends[:, 0]] + potentials[stage.ends[:, 1]]) == 0


def proved_with_no_future(timeline, at, potentials):
    """Return the constant and the slopes that the kernel proves from some potentials of a stage's own nodes."""
    solver = KernelSolver(timeline, at, 0, 1.0, reference_potentials(timeline)[at])
    nothing = np.zeros((1 + solver.stage.states, FIRST_CUTS))
    proposal = solver.blank_solutions(1)
    proposal.potentials[0, 1 : solver.stage.own] = potentials
    proved = solver.proved_cut(CutSet(nothing, nothing, FIRST_CUTS), every_outcome(solver.stage), proposal)
    return list(map(Fraction, proved))


@pytest.mark.parametrize("potential", [-1000, -8, -5, 0, 1000])
def test_a_decision_s_slope_is_at_most_what_its_supply_earns(read, potential):
    """The least crop of 6 sells for 30, and each further unit for 5."""
    constant, slope = proved_with_no_future(Parametric([read(SALE)], [ONLY]).timeline(), 1, [potential])
    assert -48.001 < constant <= -30 and -8.001 < slope <= -5


@pytest.mark.parametrize("tenths", range(1, 5))
def test_a_supply_and_a_demand_that_cancel_do_not_lift_a_cut(read, tenths):
    text = f"""
    periods: 1
    outside: W
    supply: {{S: 1000000000}}
    demand: {{S: {{1000000000.{tenths}: 1/2, 1000000000: 1/2}}}}
    links: [{{from: W, to: S, cost: 1}}]
    """
    network = read(text)
    (constant,) = proved_with_no_future(Timeline.of(network, network), 0, [-1])
    assert 0 <= Fraction(tenths, 20) - constant < 1e-5


def test_the_root_counts_the_state_from_each_decision_s_least(read):
    """The state is 3 * (crop - 2), so the total is crop + 100 - 2 * state, which is least at 9."""
    root = Root(Parametric([read(SALE)], [ONLY]), most_flow=10, check=lambda: None)
    root.take_cuts(np.array([[100.0], [-2.0]]), limits=[], flow_unit=1)
    assert root.solve(root.box) == (67, (9,))
    root.take_cuts(np.array([[100.0, 79.0], [-2.0, 1.0]]), limits=[], flow_unit=1)
    assert root.solve(root.box) == (Fraction(271, 3), (Fraction(13, 3),))


def test_a_search_for_a_whole_choice_that_is_cut_short_still_bounds_them_all(read, monkeypatch):
    """The cuts meet at 2.6 or at 2.4. The nearer whole choice costs 4, and the other 6."""
    monkeypatch.setattr(root_module, "MOST_BOXES", 2)
    network = read(SALE.replace("min: 2, max: 9, cost: 1, supply: {S: 3}", "whole: true, max: 9, supply: {S: 1}"))
    for meeting in (26.0, 24.0):
        root = Root(Parametric([network], [ONLY]), most_flow=10, check=lambda: None)
        root.take_cuts(np.array([[meeting, -meeting], [-10.0, 10.0]]), limits=[], flow_unit=1)
        assert 0 <= root.solve(root.box).bound <= 4


@pytest.mark.parametrize("cost", ["0.1", "0.7", "1.1", "2.3"])
def test_a_mean_over_many_outcomes_is_rounded_down(read, cost):
    """With potentials of 0, the cut is just the mean cost of the least flow, so only rounding can lift it."""
    chances = ", ".join(f"{demand}: 1/997" for demand in range(997))
    text = f"""
    periods: 1
    outside: W
    demand: {{S: {{{chances}}}}}
    links: [{{from: W, to: S, cost: 0}}, {{from: S, to: W, cost: {cost}, lower: 1}}]
    """
    network = read(text)
    (constant,) = proved_with_no_future(Timeline.of(network, network), 0, [0])
    assert 0 <= Fraction(cost) - constant < 1e-11
