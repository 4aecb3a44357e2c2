"""Every command against the oracle, on instances that combine every key."""

import itertools
import math

import pytest

import netbound
from netbound.files.writing import to_yaml
from tests import oracle
from tests.instances import every_key, loaded, with_many_prices, with_prices


def near(truth, scale=0):
    return pytest.approx(float(truth), rel=1e-9, abs=1e-9 + 1e-12 * scale)


def check_everything(instance, folder):
    network, found = loaded(instance, folder), oracle.outcomes(instance)
    if math.isinf(truth := oracle.objective(found)):
        assert netbound.check(network).status in ("infeasible", "unbounded")
        return
    slack = 1e-11 * max(1, *(abs(cost) for _, cost in found))
    assert netbound.estimate(network, exact=True).mean == near(truth)
    result = netbound.bound(network, "all")
    for name, one in result.bounds.items():
        assert (one.value - truth if one.side == "upper" else truth - one.value) >= -slack, name
    assert (
        result.least - slack <= min(cost for _, cost in found)
        and max(cost for _, cost in found) <= result.greatest + slack
    )
    closed = netbound.tighten(network, max_solves=10**5)
    assert closed.status == "exact" and (closed.lower, closed.upper) == (near(truth), near(truth))
    explained = netbound.explain(network, time=600)
    assert explained.cost.mean == near(truth)
    assert explained.cost.worst_5_percent_mean == near(oracle.objective(found, oracle.Fraction(1, 20)))
    low, high = netbound.estimate(network, risk=1e-9, samples=300).interval
    assert low - slack <= truth <= high + slack
    (folder / "again.yaml").write_text(to_yaml(network))
    assert netbound.estimate(netbound.load(folder / "again.yaml"), exact=True).mean == near(truth)


def check_decide(instance, folder):
    names = [one["id"] for one in instance["decisions"]]
    choices = (dict(zip(names, point, strict=True)) for point in itertools.product(range(3), repeat=len(names)))
    best = min(oracle.expected_cost(instance, values) for values in choices if oracle.is_allowed(instance, values))
    if math.isinf(best):
        with pytest.raises(netbound.NoOptimumError):
            netbound.decide(loaded(instance, folder))
        return
    result = netbound.decide(loaded(instance, folder), time=60)
    own = oracle.expected_cost(instance, result.decisions)
    assert result.lower <= best + 1e-12 * abs(best) and result.upper == near(own) == result.lower
    assert own == near(best) or (own < best and not all(one["whole"] for one in instance["decisions"]))


@pytest.mark.parametrize("seed", range(150))
def test_every_command_agrees_with_the_oracle(seed, tmp_path):
    check_everything(every_key(seed), tmp_path)


@pytest.mark.parametrize("seed", range(0, 90, 3))
def test_decide_agrees_with_the_oracle(seed, tmp_path):
    check_decide(every_key(seed), tmp_path)


@pytest.mark.parametrize("seed", range(150))
def test_prices_yields_and_node_keys_agree_with_the_oracle(seed, tmp_path):
    check_everything(with_prices(seed), tmp_path)


@pytest.mark.parametrize("seed", range(30))
def test_prices_with_many_values_agree_with_the_oracle(seed, tmp_path):
    check_everything(with_many_prices(seed), tmp_path)


@pytest.mark.parametrize("seed", range(0, 100, 2))
def test_decide_agrees_with_the_oracle_on_yields_and_protection(seed, tmp_path):
    check_decide(with_prices(seed), tmp_path)
