"""What the readers say of an instance, and where that ends up."""

from dataclasses import replace

import networkx as nx
import pytest

import netbound
from netbound import remarks
from netbound.files.writing import to_yaml

PLANT = """
shortage_cost: 50
demand: {shop: 4}
nodes: [{node: plant, capacity: 5}]
links:
  - {from: plant, to: shop, cost: 1}
"""
FROM_DEPOT = "  - {from: depot, to: shop, cost: 9, capacity: 0}\n"


def warnings_of(network):
    return [remark for remark in network.notes if remark.is_warning]


def test_the_only_source_produces_without_a_warning(read):
    assert warnings_of(read(PLANT)) == []


@pytest.mark.parametrize("other", ["supply: {depot: 2}\nsurplus_cost: 0", "outside: depot"])
@pytest.mark.parametrize("time", ["", "periods: 3"])
def test_a_producer_beside_another_source_gets_one_warning(read, other, time):
    [warning] = warnings_of(read(f"{PLANT}{FROM_DEPOT}{other}\n{time}\n"))
    assert warning.text.startswith("'plant' produces")


def test_a_node_with_a_link_in_gets_no_such_warning(read):
    assert warnings_of(read(PLANT + "  - {from: depot, to: plant, cost: 1}\noutside: depot\n")) == []


def test_dead_ends_share_one_note(read):
    links = "".join(f"- {{from: hub, to: '{number}', cost: 1}}\n" for number in range(8))
    [note] = read(f"supply: {{hub: 0}}\nlinks:\n{links}").notes
    assert note.text == "8 nodes have no link out and no demand: '0', '1', '2', '3', '4', ..."


def test_a_written_instance_keeps_its_warnings_as_comments(read):
    network = read(PLANT + FROM_DEPOT + "outside: depot\n")
    written = to_yaml(network)
    assert written.splitlines()[0] == f"# warning: {warnings_of(network)[0].message}"
    assert read(written) == network


def test_a_line_break_in_a_warning_stays_in_its_comment(read):
    network = replace(read(PLANT), notes=(remarks.warning("odd\nfail: 1\u2028fail: 1"),))
    comment, first_key, *_ = to_yaml(network).splitlines()
    assert comment.startswith("# warning: ") and first_key == "format: 1"


def test_decide_writes_the_warnings_too(run, write, tmp_path):
    pytest.importorskip("highspy")
    write(
        PLANT + FROM_DEPOT + "outside: depot\ndecisions: [{id: more, max: 1, capacity: {depot-shop: 1}}]\n", "net.yaml"
    )
    assert run("decide", "net.yaml", "--write", "chosen.yaml").exit_code == 0
    assert "# warning: net.yaml: 'plant' produces" in (tmp_path / "chosen.yaml").read_text()


def test_a_graphs_warnings_are_both_issued_and_kept():
    graph = nx.DiGraph([("a", "b", {"cost": 1, "loss": 0.1}), ("b", "a", {"loss": 0.2, "cost": 1})])
    graph.add_nodes_from([("a", {"supply": 1}), ("b", {"demand": 1})])
    with pytest.warns(netbound.InputWarning) as caught:
        network = netbound.from_graph(graph)
    [warning] = warnings_of(network)
    assert [str(one.message) for one in caught] == [warning.text]
    assert "'loss' was not read" in warning.text
