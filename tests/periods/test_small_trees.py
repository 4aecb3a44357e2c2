"""Small trees, against one linear program over each whole tree."""

import math

import pytest

import netbound
from tests.instances import loaded
from tests.periods.trees import followed_cost, seeded, tree_optimum


def check_tree(seed, folder):
    """Return what kind of case it was."""
    instance = seeded(seed)
    network, truth = loaded(instance, folder), tree_optimum(instance)
    if math.isinf(truth):
        with pytest.raises(netbound.NoOptimumError) as caught:
            netbound.dispatch(network, time=60)
        assert isinstance(caught.value, netbound.NoRuleError) == (netbound.check(network).status == "feasible")
        return caught.typename
    result, near = netbound.dispatch(network, time=60), pytest.approx(truth, rel=1e-7, abs=1e-6)
    assert result.status == "exact" and (result.lower, result.upper, result.mean) == (near, near, near)
    assert followed_cost(instance, result.rule) == near
    assert sum(one.cost for one in result.periods) == near
    assert result.hindsight.interval[0] <= truth + 1e-7 * (1 + abs(truth)) or not result.hindsight.exact
    return "closed"


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_the_bracket_and_the_followed_rule_equal_the_whole_tree(first, tmp_path):
    assert {"closed", "NoRuleError"} <= {check_tree(seed, tmp_path) for seed in range(first, first + 30)}


@pytest.mark.parametrize("first", range(0, 60, 30))
def test_the_separable_rule_is_a_true_rule_and_its_gap_covers_the_true_one(first, tmp_path):
    covered = []
    for seed in range(first, first + 30):
        if math.isinf(truth := tree_optimum(instance := seeded(seed))):
            continue
        result, slack = (
            netbound.dispatch(loaded(instance, tmp_path), method="separable", samples=600),
            1e-6 * (1 + abs(truth)),
        )
        assert result.lower <= truth + slack and (result.upper is None or truth - slack <= result.upper)
        if result.mean is not None:
            own = followed_cost(instance, result.rule)
            assert own >= truth - slack
            covered.append(
                own - truth <= result.optimality_gap + slack
                and result.interval[0] - slack <= own <= result.interval[1] + slack
            )
    assert len(covered) >= 12 and sum(covered) >= 0.85 * len(covered)
