"""Demand that may wait, and the fill rate: by hand, and against dynamic programming over one shop's net stock."""

import itertools
import random
from fractions import Fraction
from functools import cache

import pytest

import netbound
from netbound.files.writing import to_yaml

# Nothing comes in period 1, and up to 10 come in each later one, at 1 a unit.
LATE = """
periods: 3
outside: Out
demand: {Shop: 4}
links: [{from: Out, to: Shop, cost: 1, capacity: {by_period: [0, 10, 10]}, id: buy}]
"""


@pytest.mark.parametrize(
    ("keys", "cost", "fill_rate", "owed"),
    [
        ("backorder_cost: 2", 12 + 8, 8 / 12, [4, 0, 0]),
        ("nodes: [{node: Shop, backorder_cost: 2}]\nbackorder_cost: 9", 12 + 8, 8 / 12, [4, 0, 0]),
        ("backorder_cost: 2\nshortage_cost: 2.5", 8 + 10, 8 / 12, [0, 0, 0]),
        ("backorder_cost: 2\nstart: {Shop: -5}", 17 + 2 * (9 + 3), 5 / 12, [9, 3, 0]),
        ("backorder_cost: {by_period: [2, 2, 0.5]}", 8 + 8 + 2, 4 / 12, [4, 0, 4]),
        ("backorder_cost: 4\ndiscount: 0.5", 16 + 8 / 2 + 4 / 4, 8 / 12, [4, 0, 0]),
        # The first period's sales are given up in the second, with that period's own.
        ("backorder_cost: 2\nshortage_cost: {by_period: [9, 0.5, 9]}", 8 + 4 + 4, 4 / 12, [4, 0, 0]),
    ],
)
def test_by_hand(read, keys, cost, fill_rate, owed):
    network = read(LATE + keys)
    assert netbound.estimate(network, exact=True).mean == cost
    result = netbound.dispatch(network, samples=20)
    assert (result.status, result.mean) == ("exact", pytest.approx(cost))
    assert result.fill_rate == pytest.approx(fill_rate)
    assert [period.owed["Shop"] for period in result.periods] == pytest.approx(owed)
    assert not any(period.stock for period in result.periods)


def test_a_debt_cannot_be_shipped_on(read):
    network = read("""
periods: 2
outside: Out
demand: {Depot: 3, Shop: 3}
nodes: [{node: Depot, backorder_cost: 1}, {node: Shop, shortage_cost: 100}]
links: [{from: Out, to: Depot, cost: 0, capacity: {by_period: [0, 20]}}, {from: Depot, to: Shop, cost: 0}]
""")
    assert netbound.estimate(network, exact=True).mean == 303
    assert netbound.dispatch(network, samples=20).mean == pytest.approx(303)
    assert {short.node: short.mean for short in netbound.explain(network).shortage.nodes if short.mean} == {"Shop@1": 3}


def test_decide_sees_backorders_and_the_demand_that_a_decision_adds(read):
    # A unit of demand in each period earns 6 in all, and costs 3 to buy and 2 to keep waiting. Only one more fits.
    network = read(LATE + "backorder_cost: 2\ndecisions: [{id: sell, cost: -6, demand: {Shop: 1}, max: 9}]")
    result = netbound.decide(network)
    assert result.decisions == {"sell": 1}
    assert result.upper == pytest.approx(20 - 1)
    chosen = netbound.dispatch(network, decide=True, samples=20)
    assert (chosen.decisions, chosen.mean) == ({"sell": 1}, pytest.approx(20 - 1))


def test_a_rule_needs_a_limit_on_the_demand_that_may_be_added(read):
    network = read(LATE + "backorder_cost: 2\ndecisions: [{id: sell, cost: -6, demand: {Shop: 1}}]")
    assert netbound.decide(network).decisions == {"sell": 1}
    assert netbound.dispatch(network, samples=20).mean == pytest.approx(20)
    with pytest.raises(netbound.InputError, match="needs a `max`"):
        netbound.dispatch(network, decide=True, samples=20)


@pytest.mark.parametrize("method", ["sddp", "separable"])
def test_step_lets_a_demand_far_beyond_the_model_wait(read, method):
    run = netbound.dispatch(read(LATE + "backorder_cost: 2\nstart: {Shop: -1}"), samples=20, method=method).rule.start()
    assert [run.step(demand={"Shop": amount})["buy"] for amount in (100, 0, 3)] == [0, 10, 10]
    assert run.cost == pytest.approx(20 + 2 * (101 + 91 + 84))


def test_fill_rate_without_backorders(read):
    result = netbound.dispatch(
        read("""
periods: 2
outside: Out
demand: {Shop: {2: 1/2, 6: 1/2}, Firm: {0: 1/2, 4: 1/2}}
nodes: [{node: Shop, shortage_cost: 9}]
links: [{from: Out, to: Shop, cost: 1, capacity: 4}, {from: Out, to: Firm, cost: 1}]
"""),
        samples=20,
    )
    assert result.fill_rate == pytest.approx((3 + 2) / (4 + 2))
    assert result.periods[0].met == pytest.approx({"Shop": 3, "Firm": 2})


def test_the_fill_rate_is_in_every_format(write, run):
    path = write(LATE + "backorder_cost: 2")

    def output(*options):
        return run("dispatch", path, *options).stdout

    assert "Fill rate: 66.7% of demand is met in its own period (exact)" in output()
    assert output("--format", "csv").splitlines()[0].endswith(",stock,owed,fill_rate")
    assert '"owed"' in output("--format", "json")
    assert '"fill_rate": 0.666' in output("--format", "json")


def best_cost(*, periods, demands, limit, price, holding, waiting, shortage, start, discount):
    """Return the best rule's cost for a shop whose order arrives in the next period. `demands` are equally likely."""

    @cache
    def value(period, stock, owed):
        if period == periods:
            return owed * (shortage or 0) / discount
        total = 0
        for demand in demands:
            wanted = owed + demand
            costs = []
            for served, order in itertools.product(range(min(stock, wanted) + 1), range(limit + 1)):
                for lost in range(1 if shortage is None else wanted - served + 1):
                    kept = stock - served
                    left = wanted - served - lost
                    now = price * order + holding * kept + waiting * left + (shortage or 0) * lost
                    costs.append(now + discount * value(period + 1, kept + order, left))
            total += Fraction(min(costs), len(demands))
        return total

    return float(value(0, max(start, 0), max(-start, 0)))


@pytest.mark.parametrize("seed", range(12))
def test_against_dynamic_programming(read, seed):
    draw = random.Random(seed)
    shop = {
        "periods": draw.randint(2, 4),
        "demands": sorted(draw.sample(range(5), 2)),
        "limit": draw.randint(1, 4),
        "price": draw.randint(0, 3),
        "holding": draw.randint(0, 2),
        "waiting": draw.randint(1, 6),
        "shortage": draw.choice([None, 7, 10**6]),
        "start": draw.randint(-3, 3),
        "discount": draw.choice([Fraction(1), Fraction(1, 2)]),
    }
    network = read(
        """
periods: {periods}
discount: {discount}
outside: Out
shortage_cost: {shortage}
demand: {{Shop: {{observed: {demands}}}}}
nodes: [{{node: Shop, holding_cost: {holding}, backorder_cost: {waiting}, start: {start}}}]
links: [{{from: Out, to: Shop, cost: {price}, capacity: {limit}, takes: 1}}]
""".format(**shop).replace("None", "")
    )
    best = best_cost(**shop)
    result = netbound.dispatch(network, samples=50)
    assert (result.status, result.mean) == ("exact", pytest.approx(best))
    assert not result.rule.timeline.may_lack_recourse
    assert result.hindsight.mean <= best * (1 + 1e-9)

    def mean_cost(rule):
        costs = []
        for path in itertools.product(shop["demands"], repeat=shop["periods"]):
            run = rule.start()
            for demand in path:
                run.step(demand={"Shop": demand})
            costs.append(run.cost)
        return sum(costs) / len(costs)

    assert mean_cost(result.rule) == pytest.approx(best)
    separable = netbound.dispatch(network, samples=50, method="separable")
    assert best * (1 - 1e-9) <= mean_cost(separable.rule) <= best * 1.1


def test_a_debt_may_grow_through_any_states_of_a_chain(read):
    # Nothing can be served. The states alternate, and each has its demand in the period in which it comes.
    network = read("""
periods: 3
states: {a: {b: 1}, b: {a: 1}}
first_state: a
outside: Out
backorder_cost: {by_state: {a: 3, b: 1}}
demand: {Shop: {by_state: {a: {by_period: [1, 0, 1]}, b: {by_period: [0, 9, 0]}}}}
links: [{from: Out, to: Shop, cost: 1, capacity: 0}]
""")
    result = netbound.dispatch(network, samples=20)
    assert result.mean == pytest.approx(3 * 1 + 1 * 10 + 3 * 11)
    assert result.lower == pytest.approx(result.mean)
    assert netbound.estimate(network, exact=True).mean == pytest.approx(result.mean)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LATE + "start: {Shop: -1}", "which is a debt, and needs a `backorder_cost`"),
        (LATE + "backorder_cost: -1", "backorder_cost is negative"),
        (LATE + "nodes: [{node: Shop, backorder_cost: 1, period: 2}]", "for some periods, and needs all"),
        (LATE + "nodes: [{node: Shoq, backorder_cost: 1}]", "which no link touches"),
        ("links: []\nbackorder_cost: 1", "needs `periods`"),
        ("links: []\nnodes: [{node: A, backorder_cost: 1}]", "needs `periods`"),
    ],
)
def test_faults(read, text, message):
    with pytest.raises(netbound.InputError, match=message):
        read(text)


def test_backorders_are_not_lost_in_writing(read):
    with pytest.raises(netbound.InputError, match="cannot be written out"):
        to_yaml(read(LATE + "backorder_cost: 2"))
