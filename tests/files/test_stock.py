"""A node's own stock. Each cost is worked out by hand beside its test."""

import networkx as nx
import pytest

import netbound
from netbound.files.writing import to_yaml

# Buying costs 1, then 10, then 10, and the shop needs 4 in each period.
BUYING = """
periods: 3
outside: Market
demand: {Shop: 4}
links:
  - {from: Market, to: Dam, cost: {by_period: [1, 10, 10]}, id: buy}
  - {from: Dam, to: Shop, cost: 0}
"""


def cost(network):
    return netbound.estimate(network, exact=True).mean


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("storage: 5", 9 + 30),
        ("holding_cost: 2", 12 + 2 * (8 + 4)),
        ("start: 5", 7),
        ("min_stock: 3", 15),
        ("storage: {by_period: [8, 1, 0]}, start: 2", 7 + 30),
        ("holding_cost: {by_period: [1, 20, 0]}", 8 + 4 + 40),
        ("storage: {0: 1/2, 8: 1/2}", (84 + 84 + 48 + 12) / 4),  # shut or open in each of two periods
        ("storage: 8, capacity: 4, cost: 1", 12 + 12),
    ],
)
def test_any_key_gives_a_stock(read, keys, expected):
    network = read(BUYING + f"nodes: [{{node: Dam, {keys}}}]")
    assert cost(network) == expected
    assert cost(read(to_yaml(network), "unrolled.yaml")) == expected
    assert cost(netbound.from_graph(network.graph)) == expected
    assert [link.id for link in network.links if link.is_stock] == ["Dam stock@1", "Dam stock@2", "Dam stock@3"]


def test_the_stock_stays_when_a_node_that_does_not_produce_fails(read):
    network = read("""
periods: 2
shortage_cost: 10
demand: {Shop: 4}
nodes: [{node: Dam, start: 3, fail: {by_period: [1, 0]}}]
links: [{from: Dam, to: Shop, cost: 1}]
""")
    assert cost(network) == 40 + 3 + 10


def test_the_defaults_for_links_spare_a_stock(read):
    network = read(BUYING + "fail: 10%\ntwo_way: true\nshortage_cost: 50\nnodes: [{node: Dam, storage: 5}]")
    assert [(link.fail, link.reverses) for link in network.links if link.is_stock] == [(0, None)] * 3


def test_a_version_a_decision_and_a_step_can_name_the_stock(read):
    base = read(BUYING + "nodes: [{node: Dam, storage: 5}]", "base.yaml")
    assert cost(read("base: base.yaml\nchange: {Dam stock: {capacity: 8}}")) == 12
    raising = read("base: base.yaml\ndecisions: [{id: raise, cost: 2, capacity: {Dam stock: 1}}]")
    assert netbound.decide(raising).decisions == {"raise": 3}
    run = netbound.dispatch(base).rule.start()
    assert run.step(capacity={"Dam stock": 2})["Dam stock"] == 2


def test_columns_are_read_only_on_request(read, tmp_path):
    (tmp_path / "nodes.csv").write_text("node,supply,storage,start\nDam,0,5,2\n")
    ignored = read(BUYING + "nodes: [nodes.csv]")
    assert cost(ignored) == 84
    assert any("columns: {storage: storage}" in note for note in ignored.notes)
    assert cost(read(BUYING + "nodes: {file: nodes.csv, columns: {storage: storage, start: start}}")) == 7 + 30


def test_a_graph_has_stocks_on_request():
    graph = nx.DiGraph([("Dam", "Shop", {"cost": 1})])
    graph.add_nodes_from([("Dam", {"start": 6}), ("Shop", {"demand": 4})])
    assert cost(netbound.from_graph(graph, periods=2, shortage_cost=10)) == 80
    assert cost(netbound.from_graph(graph, periods=2, shortage_cost=10, stocks=True)) == 6 + 20


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BUYING + "nodes: [{node: Dam, storage: 2, min_stock: 3}]", "Dam stock: min_stock 3 is above its storage 2"),
        (BUYING + "nodes: [{node: Dam, min_stock: -3}]", "min_stock -3 is negative"),
        (BUYING + "nodes: [{node: Dam, storage: lots}]", "Dam stock: storage 'lots' is neither"),
        (BUYING + "nodes: [{node: Damm, storage: 2}]", "a stock at 'Damm', which no link touches"),
        (BUYING + "nodes: [{node: Market, storage: 2}]", "which is the outside node"),
        (BUYING + "nodes: [{node: Dam, storage: 2}, {node: Dam, storage: 3, period: 2}]", "given twice"),
        (BUYING + "nodes: [{node: Dam, start: 2}]\nstart: {Dam: 1}", "given twice"),
        (BUYING + "nodes: [{node: Dam, start: 2, period: 2}]", "cannot vary by period"),
        (BUYING + "nodes: [{node: Dam, capacity: -2}]", "node Dam: its capacity -2 is negative"),
        ("links: [{from: A, to: B, cost: 1}]\nnodes: [{node: A, storage: 2}]", "`storage` needs `periods`"),
    ],
)
def test_faults(read, text, message):
    with pytest.raises(netbound.InputError, match=message):
        read(text)
