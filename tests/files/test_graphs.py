"""Graphs go through the same rules as files. Unless a test says otherwise, 3 units go from A to B."""

import math
import random
import warnings

import networkx as nx
import numpy as np
import pytest

import netbound
from netbound import InputWarning


def graph(*edges, kind=nx.MultiDiGraph, amounts="demand"):
    made = kind([("A", "B", edge) for edge in edges])
    nx.set_node_attributes(made, {"A": -3, "B": 3}, amounts)
    return made


def cost(made, **names):
    return netbound.estimate(netbound.from_graph(made, **names), exact=True).mean


class Series:
    """As much of pandas' as is used."""

    def items(self):
        return iter([(1, 0.5), (3, 0.5)])


class NAType:
    def __bool__(self):
        raise TypeError("boolean value of NA is ambiguous")

    def __repr__(self):
        return "<NA>"


class Frozen:
    """As much of a discrete scipy.stats distribution as is used."""

    def support(self):
        return 1, 3

    def pmf(self, values):
        return np.where(np.asarray(values) == 2, 0, 0.5)

    def cdf(self, value):
        return 0.5 * (value >= 1) + 0.5 * (value >= 3)

    def sf(self, value):
        return 1 - self.cdf(value)

    def ppf(self, share):
        return 1 if share <= 0.5 else 3

    def isf(self, share):
        return 3


@pytest.mark.parametrize(
    ("capacity", "expected"),
    [
        (math.nan, 3),
        (NAType(), 3),
        (Series(), 11),
        (Frozen(), 11),
        ({1: 0.333, 2: 0.333, 3: 0.333}, 11),
        ({"uniform": [1, 3]}, 11),
    ],
)
def test_capacities_as_python_users_have_them(capacity, expected):
    with warnings.catch_warnings(action="error"):
        assert cost(graph({"Cost": 1, "Capacity": capacity}, {"COST": 9})) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("made", "expected", "warning"),
    [
        (graph({"length": 2}), 0, "no edge has a cost; to read one of 'length', name it in `weight=`"),
        (graph({"cost": 2}, amounts="net_demand"), 0, "net_demand"),
        (graph({"cost": 2}, amounts="capacity"), 0, "node's attribute 'capacity' was not read"),
        (graph({"weight": 2, "cost": 7}), 21, "both 'cost' and 'weight'"),
    ],
)
def test_a_likely_slip_is_warned_of(made, expected, warning):
    with pytest.warns(InputWarning) as caught:
        assert cost(made) == expected
    assert any(warning in str(one.message) for one in caught)


def test_attributes_can_be_named():
    made = graph({"km": 1, "lanes": 2, "cost": 50}, {"km": 4}, amounts="need")
    assert cost(made, weight="km", capacity="lanes", demand="need") == 6


def test_an_undirected_edge_goes_both_ways():
    made = nx.Graph([("B", "A", {"weight": 2, "fail": 0.5})])
    nx.set_node_attributes(made, {"A": -3, "B": 3}, "demand")
    assert cost(made, shortage_cost=10) == 18


@pytest.mark.parametrize("seed", range(10))
def test_totals_within_float_rounding_are_balanced(seed):
    rng = random.Random(seed)
    shares = [rng.random() for _ in range(300)] if seed else [2**0.5, 3**0.5, 5**0.5]
    demands = [share / sum(shares) for share in shares] if seed else shares
    made = nx.DiGraph(("hub", at, {"cost": 1}) for at in range(len(demands)))
    nx.set_node_attributes(made, dict(enumerate(demands)), "demand")
    made.nodes["hub"]["supply"] = 1 if seed % 2 else sum(demands)
    assert cost(made) == pytest.approx(sum(demands))
