"""`dispatch`, hindsight and `step` against the exact optimum of each whole tree."""

import math
from fractions import Fraction

import pytest

import netbound
from tests.instances import loaded
from tests.periods.cases import seeded
from tests.periods.exact_program import ExactProgram
from tests.periods.following import NoFlowError, followed
from tests.periods.trees import Tree

SAMPLES = 100
CLOSE_STATES = [1381, 1422]  # seeds whose trees have two states that agree to nine digits
IDLE_ROUND = 2269  # a seed in which flow can go round a split node for nothing
LAST_DIGITS = Fraction(1, 10**12)  # relative: how far a bound may be off, for being a float


def near(truth):
    """As near as a closed bracket promises."""
    return pytest.approx(float(truth), rel=2e-9, abs=1e-8)


def check_bounds(result, truth):
    slack = LAST_DIGITS * (1 + abs(truth))
    assert result.lower <= truth + slack, f"lower {result.lower} is above {float(truth)}"
    assert result.upper is None or result.upper >= truth - slack, f"upper {result.upper} is below {float(truth)}"


def check_rule(tree, result, truth):
    """Return the rule's true mean cost, or None if it meets a dead end."""
    try:
        means = followed(tree, result.rule, netbound.DeadEndError)
    except NoFlowError:
        assert not result.exact, "a rule with an exact cost met a dead end"
        assert result.mean is None or result.warnings, "a rule met a dead end with no warning"
        return None
    cost = means.priced
    assert cost >= truth or float(cost) == near(truth), "the rule beats the optimum"
    if result.exact:
        assert result.mean == near(means.told), f"the exact mean is {result.mean}, but following costs {means.told}"
        fill_rate = pytest.approx(float(means.on_time / means.demand), abs=1e-7) if means.demand else None
        assert result.fill_rate == fill_rate, f"the fill rate is {result.fill_rate}, but following gives {fill_rate}"
    if result.status == "exact":
        assert (result.lower, result.mean, float(cost)) == (near(truth),) * 3, f"closed, but not at {float(truth)}"
    return cost


def check_case(seed, folder):
    """Return what kind of case it was."""
    instance = seeded(seed)
    return check_network(Tree(instance), loaded(instance, folder))


def check_network(tree, network):
    """Hold `check`, hindsight and `dispatch` against the tree. Return what kind of case it was."""
    hindsight = tree.hindsight()
    if math.isinf(hindsight):
        assert netbound.check(network).status in ("infeasible", "unbounded")
        with pytest.raises(netbound.NoOptimumError):
            netbound.dispatch(network, samples=SAMPLES)
        with pytest.raises(netbound.NoOptimumError):
            netbound.estimate(network, exact=True)
        return "no optimum"
    try:
        estimate = netbound.estimate(network, exact=True)
    except netbound.InputError as error:
        if "too wide a range" not in str(error):
            raise
        return "refused for its range"
    assert estimate.mean == near(hindsight), f"hindsight is {float(hindsight)}"
    assert netbound.check(network).status not in ("infeasible", "unbounded")

    truth = tree.optimum()
    if truth == math.inf:
        with pytest.raises(netbound.NoRuleError):
            netbound.dispatch(network, method="sddp", samples=SAMPLES)
        return "no rule"
    assert truth >= hindsight
    results = {method: netbound.dispatch(network, method=method, samples=SAMPLES) for method in ("sddp", "separable")}
    for result in results.values():
        assert result.hindsight.mean == near(hindsight)
        check_bounds(result, truth)
        check_rule(tree, result, truth)
    best = results["sddp"]
    if best.status != "exact":
        return "not closed"
    assert sum(period.cost for period in best.periods) + tree.decision_cost == near(truth)
    return "closed"


@pytest.mark.parametrize("seed", [*range(40), *CLOSE_STATES, IDLE_ROUND])
def test_values_bounds_and_flows_agree_with_the_whole_tree(seed, tmp_path):
    assert check_case(seed, tmp_path) in ("closed", "no rule", "no optimum")


def test_the_separable_rules_interval_and_gap_mostly_cover_the_truth(tmp_path):
    covered = []
    for seed in range(40, 65):
        instance = seeded(seed)
        tree = Tree(instance)
        if math.isinf(tree.hindsight()) or math.isinf(truth := tree.optimum()):
            continue
        result = netbound.dispatch(loaded(instance, tmp_path), method="separable", samples=600)
        if (cost := check_rule(tree, result, truth)) is not None and result.mean is not None:
            slack = 1e-6 * (1 + abs(truth))
            low, high = result.interval
            covered.append(cost - truth <= result.optimality_gap + slack and low - slack <= cost <= high + slack)
    assert len(covered) >= 12
    assert sum(covered) >= 0.85 * len(covered)


def test_the_oracle_finds_the_price_of_not_knowing_the_future():
    """Order 1 or 3 at a cost of 2 before the demand is seen; a lost sale costs 1e12, and one in 100 is for 3."""
    demand = {1: Fraction(99, 100), 3: Fraction(1, 100)}
    order = {"id": "order", "from": "Out", "to": "A", "cost": 2, "takes": 1}
    dump = {"id": "dump", "from": "A", "to": "Out", "cost": Fraction(1, 100)}
    instance = {"periods": 2, "outside": "Out", "shortage_cost": 10**12, "links": [order, dump]}
    tree = Tree(instance | {"demand": {"A": {"by_period": [0, demand]}}})
    assert tree.hindsight() == Fraction("2.04")
    assert tree.optimum() == Fraction("6.0198")


@pytest.mark.parametrize(("total", "optimum"), [(1, Fraction(1, 3)), (7, 2 + Fraction(10**12, 2)), (9, math.inf)])
def test_the_exact_program(total, optimum):
    program = ExactProgram()
    cheap = program.column(1, 0, 2)
    dear = program.column(10**12, 0, 1)
    program.equation([(cheap, 3), (dear, 2)], total)
    assert program.optimum() == optimum
