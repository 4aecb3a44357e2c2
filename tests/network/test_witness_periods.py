"""A proof of infeasibility says once what holds in many periods."""

from pathlib import Path

import pytest

import netbound
from netbound.network.names import Dated
from netbound.network.witness import Cut

# The 14 in stock and 1 a week cover two weeks of the highest demand, but not three.
SHOP = """
periods: 3
outside: Mill
history: sales.csv
nodes: [{node: Shop, start: 14, holding_cost: 1}]
links: [{id: truck, from: Mill, to: Shop, cost: 1, capacity: 1}]
"""


def test_a_row_a_node_and_a_link_are_each_named_once(folder, read):
    Path("sales.csv").write_text("Shop\n2\n7\n")
    with pytest.raises(netbound.InfeasibleError) as caught:
        netbound.estimate(read(SHOP), samples=10)
    message = str(caught.value)
    assert message.count("row ") == 1
    assert "sales.csv in periods 1 to 3, and other" in message
    assert "cut nodes: Shop in periods 1 to 3\n" in message
    assert "truck in periods 1 to 3 (at most 1)" in message
    assert "@" not in message


def test_periods_that_are_apart_stay_apart():
    nodes = (Dated("Shop", 1), Dated("Shop", 2), Dated("Shop", 4), "Plant@1")
    scenario = "row 7 of a, b in period 1, row 2 of a, b in period 2, row 7 of a, b in period 3"
    message = str(Cut(nodes, links=(), outward=False, must_carry=2, can_carry=1, advice="", scenario=scenario))
    assert "row 7 of a, b in periods 1 and 3, row 2 of a, b in period 2, and other" in message
    assert "cut nodes: Shop in periods 1 to 2 and 4, Plant@1\n" in message
