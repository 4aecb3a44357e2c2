"""The kernel's simplex against HiGHS, and its proof against exact arithmetic, with no slack for rounding."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import netbound
from benchmarks.period_networks import lost_sales, reservoirs
from netbound.expectation.pools import Threads
from netbound.periods.dispatch_problem import DispatchProblem
from netbound.periods.effort import Effort
from netbound.periods.sddp.choice import fallback_for
from netbound.periods.sddp.cut_set import CutSet, heights_at_own_states
from netbound.periods.sddp.learner import NestedDecomposition
from netbound.periods.sddp.on_kernel import KernelSolver
from netbound.periods.sddp.outcomes import every_outcome
from netbound.periods.sddp.reference import reference_potentials
from netbound.periods.sddp.settings import LearningSettings
from netbound.periods.timeline import Timeline
from tests.instances import loaded
from tests.periods.cases import seeded
from tests.periods.test_cuts import CHANCES, Case, Plane, Proposal, bad_proposals, with_unlimited_orders
from tests.periods.trees import Tree


def learner_for(network, passes, workers=1, **settings):
    problem = DispatchProblem.of(network, netbound.Engine(), seed=0)
    settings = LearningSettings(**settings)
    plan = problem.outcome_plan(math.inf, settings)
    learner = problem.nested_learner(plan, Threads(workers), math.inf, lambda: None, settings, NestedDecomposition)
    learner.improve(Effort(math.inf, passes))
    return learner


def check_floor(seed, folder):
    """Return what kind of case it was."""
    instance = seeded(seed)
    tree = Tree(instance)
    if math.isinf(tree.hindsight()) or math.isinf(truth := tree.optimum()):
        return "no optimum"
    network = loaded(instance, folder)
    if not DispatchProblem.of(network, netbound.Engine(), seed=0).trusts_cuts:
        return "cuts not used"
    floor = learner_for(network, passes=30).lower
    assert floor == -math.inf or Fraction(floor) <= truth - tree.decision_cost
    return "tight" if floor >= truth - tree.decision_cost - 1e-6 * (1 + abs(truth)) else "loose"


@pytest.mark.parametrize("seed", range(100, 140))
def test_the_floor_is_never_above_the_optimum_of_the_whole_tree(seed, tmp_path):
    check_floor(seed, tmp_path)


def test_the_floor_is_nearly_always_tight(tmp_path):
    kinds = [check_floor(seed, tmp_path) for seed in range(140, 160)]
    assert kinds.count("tight") >= 4 * kinds.count("loose") and kinds.count("tight") >= 10


@pytest.mark.parametrize("network", [reservoirs(3, 5, years=12), lost_sales(3, 8)], ids=["reservoirs", "lost sales"])
def test_the_kernel_s_values_are_those_of_highs(network):
    learner = learner_for(network, passes=25)
    for at, (_, states) in list(enumerate(learner.trial_states(3)))[1:]:
        kernel = learner.solvers[at][0]
        values = []
        for solver in (kernel, fallback_for(kernel)):
            found = solver.mean_cuts(learner.pools[at][0].cuts, learner.outcomes[at][0], states, prove=True)
            values += [heights_at_own_states(cuts, states) for cuts in (found.planes, found.proved)]
        assert np.array(values) == pytest.approx(np.tile(values[2], (4, 1)), rel=1e-6)


def proved_by_the_kernel(case, proposal):
    """Return the plane that the kernel makes of a proposal for each outcome. The future's numbers become floats."""
    timeline = Timeline.of(case.network, case.network)
    solver = KernelSolver(timeline, 1, 0, float(case.unit), reference_potentials(timeline)[1])
    stage = solver.stage
    future = [case.future[0], *case.future]  # the first serves as the flat cut and as the rising one

    def below(number):
        return math.nextafter(float(number), -math.inf) if Fraction(float(number)) > number else float(number)

    later = stage.names[stage.own :]
    planes = np.array([[below(one.constant), *(below(one.slopes.get(node, 0)) for node in later)] for one in future])
    cuts = CutSet(planes.T, planes.T, optimality=sum(not one.is_limit for one in future))
    outcomes = every_outcome(stage)
    proposals = solver.blank_solutions(len(CHANCES))
    for row, (point,) in enumerate(outcomes.points):
        proposals.potentials[row] = [float(proposal[point].potentials.get(name, 0)) for name in stage.names]
        for slot, (number, weight) in enumerate(proposal[point].multipliers.items()):
            proposals.slot_cuts[row, slot] = 1 + number
            proposals.multipliers[row, slot] = weight
    constant, *slopes = map(Fraction, solver.proved_cut(cuts, outcomes, proposals))
    return Plane(constant, {stage.names[node]: slope for node, slope in zip(stage.arriving, slopes, strict=True)})


@pytest.mark.parametrize("seed", range(12))
def test_the_kernel_s_cut_from_any_proposal_holds_at_every_state(seed):
    case = Case(seed)
    cuts = [proved_by_the_kernel(case, proposal) for proposal in bad_proposals(case)]
    for state in case.states:
        assert max(cut.at(state) for cut in cuts) <= case.cost_at_most(state)


@pytest.mark.parametrize("seed", range(30))
def test_rounding_never_lifts_a_tight_cut_above_the_cost(seed):
    case = Case(seed)
    for multipliers, state in itertools.product([{0: 1}, {0: 6, 1: 1, 2: 1}, {0: 2, 3: 1}], case.states[1:4]):
        optima = [case.optimum(outcome, state, case.blend(multipliers)) for outcome in range(len(CHANCES))]
        if None not in optima:
            truth = sum(chance * cost for chance, (cost, _) in zip(CHANCES, optima, strict=True))
            cut = proved_by_the_kernel(case, [Proposal(potentials, multipliers) for _, potentials in optima])
            dearest = max(abs(value) for _, potentials in optima for value in potentials.values())
            assert 0 <= truth - cut.at(state) < 1e-11 * (100 + dearest)


@pytest.mark.parametrize("error", [Fraction(1, 2**50), Fraction(1, 2**20), Fraction(1, 8)])
def test_the_kernel_repairs_a_future_that_seems_to_pay_for_unlimited_orders(error):
    case = with_unlimited_orders(0)
    case.future = [Plane(-50, {"X": 5 * case.price, "Y": 0}), Plane(10**6, {"X": -case.price * (1 + error), "Y": 0})]
    fair = Plane(10**6, {"X": -case.price, "Y": 0})
    proposal = [Proposal(case.optimum(outcome, case.states[1], fair)[1], {1: 1}) for outcome in range(len(CHANCES))]
    cut = proved_by_the_kernel(case, proposal)
    for state in case.states:
        # The best order is where the two planes meet, and is far beyond those that `cost_at_most` tries.
        share = error / (6 + error)
        blend = Plane(-50 * share + 10**6 * (1 - share), fair.slopes)
        assert cut.at(state) <= sum(p * case.optimum(outcome, state, blend)[0] for outcome, p in enumerate(CHANCES))


def test_a_cycle_that_costs_just_nothing_leaves_the_floor_tight(read):
    """Power is bought and sold at one price, which no float holds. By hand: store 3 at 0.1, and sell at 0.3 or use."""
    text = """
    periods: 2
    outside: Market
    discount: 0.99
    demand: {Home: {0: 1/3, 2: 2/3}}
    links:
      - {from: Market, to: Home, cost: {by_period: [0.1, 0.3]}}
      - {from: Home, to: Market, cost: {by_period: [-0.1, -0.3]}}
      - {from: Home, to: Home, cost: 0, takes: 1, capacity: 3}
    """
    truth = (3 + Fraction(4, 3)) * Fraction("0.1") + (Fraction(4, 3) - 3) * Fraction("0.297")
    assert 0 <= truth - Fraction(learner_for(read(text), passes=5).lower) < 1e-11


def test_learning_does_not_depend_on_the_threads():
    one, other = (learner_for(reservoirs(4, 6), passes=20, workers=count) for count in (1, 3))
    assert one.lower == other.lower
    assert all(np.array_equal(a.cuts.planes, b.cuts.planes) for (a,), (b,) in zip(one.pools, other.pools, strict=True))


def test_cuts_that_no_longer_serve_are_dropped():
    learner = learner_for(reservoirs(2, 6, years=12), passes=60)
    assert sum(pool.cuts.count for (pool,) in learner.pools) < 0.8 * learner.cuts_made


def best_lost_sales_cost(periods, demands, lead_cost=2, hold=1, penalty=19):
    """By dynamic programming, for orders that take one period."""
    stocks = range(2 * max(demands) + 1)
    future = [0.0] * len(stocks)
    for _ in range(periods):
        after = [min(lead_cost * (top - left) + future[top] for top in stocks[left:]) + hold * left for left in stocks]
        future = [
            sum(
                chance * (penalty * max(0, seen - stock) + after[max(0, stock - seen)])
                for seen, chance in demands.items()
            )
            for stock in stocks
        ]
    return future[0]


def test_a_sweep_learns_a_long_horizon_that_passes_cannot(read):
    rng = random.Random(1)
    demands = dict.fromkeys(rng.sample(range(30), 8), 1 / 8)
    network = read(
        f"periods: 150\noutside: W\nshortage_cost: 19\ndemand: {{S: {demands}}}\n"
        "links: [{from: W, to: S, cost: 2, takes: 1}, {from: S, to: S, cost: 1, takes: 1}]"
    )
    truth = best_lost_sales_cost(150, demands)
    swept = learner_for(network, passes=1).lower
    assert learner_for(network, passes=1, long_horizon=1000).lower < 0.95 * truth < 0.995 * truth < swept <= truth
