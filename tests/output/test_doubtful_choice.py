"""The page's opening says so when the choice of decisions is in doubt."""

from dataclasses import replace

import pytest

import netbound

WIDENING = """
supply: {Mill: 10}
demand: {Shop: 10}
shortage_cost: 20
surplus_cost: 0
links: [{id: road, from: Mill, to: Shop, cost: 0, capacity: 5}]
decisions: [{id: Widen, cost: COST, whole: true, max: 1, capacity: {road: 5}}]
"""


@pytest.mark.parametrize(
    ("cost", "gap", "is_in_doubt"),
    [(90, 5, False), (90, 11, True), (30, 29, False), (30, 31, True), (200, 5, False), (200, None, True)],
)
def test_a_gap_above_the_saving_or_a_decisions_cost_is_said_at_once(read, cost, gap, is_in_doubt):
    """Widening avoids a shortage that costs 100."""
    result = netbound.report(read(WIDENING.replace("COST", str(cost))), time=1)
    assert "in doubt" not in result.sentences[0]
    unsure = replace(result, decided=replace(result.decided, status="time", optimality_gap=gap))
    assert ("in doubt" in unsure.sentences[0]) == is_in_doubt


STOCK = """
periods: 2
outside: Maker
demand: {Shop: {2: 0.5, 6: 0.5}}
shortage_cost: 9
nodes: [{node: Shop, start: 2, holding_cost: 1}]
links: [{from: Maker, to: Shop, cost: 1, takes: 1}]
"""


@pytest.mark.parametrize(("share", "is_rough"), [(0, False), (0.04, False), (0.06, True)])
def test_orders_from_a_plan_that_may_be_far_from_the_best_are_called_rough(read, share, is_rough):
    result = netbound.report(read(STOCK), time=1)
    rule = replace(result.dispatched, status="time", optimality_gap=share * result.dispatched.mean)
    assert any("orders are rough" in one for one in replace(result, dispatched=rule).sentences) == is_rough


@pytest.mark.parametrize(("demand", "is_at_the_end"), [("[1, 1, 5]", True), ("[5, 1, 1]", False)])
def test_a_shortfall_in_the_last_period_is_said_to_be_there(read, demand, is_at_the_end):
    links = "links: [{from: Maker, to: Shop, cost: 1, capacity: 2}]"
    text = f"periods: 3\noutside: Maker\nshortage_cost: 9\ndemand: {{Shop: {{by_period: {demand}}}}}\n{links}"
    sentences = netbound.report(read(text), time=1).sentences
    assert any("Most of the shortfall is in the last period" in one for one in sentences) == is_at_the_end


@pytest.mark.parametrize(("detour", "is_advised"), [(1000.5, True), (1000.000001, False)])
def test_a_trace_of_a_saving_is_no_advice(read, detour, is_advised):
    links = f"links: [{{from: Maker, to: Shop, cost: 1000, capacity: 2}}, {{from: Maker, to: Shop, cost: {detour}}}]"
    sentences = netbound.report(read(f"periods: 2\noutside: Maker\ndemand: {{Shop: 4}}\n{links}"), time=1).sentences
    assert any("best place to improve" in one for one in sentences) == is_advised
