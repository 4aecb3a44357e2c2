import copy
import pickle

import networkx as nx
import pytest

import netbound
from netbound.network.names import Dated, Internal, Role, own_name
from netbound.network.periods import file_name


def load(tmp_path, text):
    path = tmp_path / "names.yaml"
    path.write_text(text, encoding="utf-8")
    return netbound.load(path)


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda name: pickle.loads(pickle.dumps(name))])
def test_a_copied_name_keeps_its_fields(copied):
    half = Internal(Dated("a@b", 2), Role.LEAVING)
    assert copied({half: 1}) == {half: 1}
    node = own_name(copied(half))
    assert (node, node.stated, node.period) == ("a@b@2", "a@b", 2)


def test_an_internal_name_prints_as_its_owner_and_equals_no_other():
    names = ["A", Internal("A", Role.LEAVING), Internal("A", Role.JUNCTION), Internal("A", Role.JUNCTION, 1)]
    assert {f"{name}" for name in names} == {"A"}
    for one in names:
        assert [other == one for other in names] == [other is one for other in names]
        assert [other != one for other in names] == [other is not one for other in names]


@pytest.mark.parametrize("name", ["B", "Plant\N{INVISIBLE SEPARATOR}", "(production)", "Plant@1"])
def test_a_users_node_is_never_taken_for_an_added_one(name):
    graph = nx.DiGraph()
    graph.add_node("Plant", capacity=5, cost=2)
    graph.add_node("Shop", demand=3)
    graph.add_edge("Plant", name, cost=10)
    graph.add_edge(name, "Shop", cost=100)
    assert netbound.bound(netbound.from_graph(graph, node_keys=True)).upper == 3 * 112


@pytest.mark.parametrize("outside", ["World", "Shop@2"])
def test_the_outside_node_is_never_taken_for_a_periods_copy(tmp_path, outside):
    links = f"links: [{{from: {outside}, to: Shop, cost: 5}}]"
    network = load(tmp_path, f"periods: 2\noutside: {outside}\ndemand: {{Shop: 3}}\n{links}")
    assert netbound.bound(network).upper == 2 * 3 * 5


def test_only_a_periods_copy_has_another_name_in_the_file(tmp_path):
    network = load(tmp_path, "periods: 2\noutside: W@9\ndemand: {a@1: 3}\nlinks: [{from: W@9, to: a@1, cost: 5}]")
    assert [file_name(network, str(node)) for node in network.nodes] == ["W@9", "a@1", "a@1"]
