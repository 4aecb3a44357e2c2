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
