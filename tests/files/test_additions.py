"""Versions that add to their base. Each cost is worked out by hand."""

from pathlib import Path

import pytest

import netbound

BASE = """
distributions: {sales: {2: 1/2, 6: 1/2}}
outside: Out
demand: {East: sales}
nodes: [{node: West, demand: 3}, {node: Hub, capacity: 20, cost: 1, fail: 0}]
links:
  - {from: Out, to: Hub, cost: 0}
  - {from: Hub, to: East, cost: 1}
  - {from: Hub, to: West, cost: 9}
"""  # 4 * 2 + 3 * 10


def cost(network):
    return netbound.estimate(network, exact=True).mean


@pytest.mark.parametrize(
    ("version", "expected"),
    [
        ("links: [{from: East, to: West, cost: 1}]", 8 + 9),
        ("links: [{from: Hub, to: North, cost: 4}]\ndemand: {North: 1}", 38 + 5),
        ("links: [{from: East, to: West, cost: 1, id: new}]\nchange: {new: {cost: 2}}", 8 + 12),
        ("demand: {West: 1}", 8 + 10),
        ("demand: {West: 0}", 8),
        ("nodes: [{node: East, demand: 1}]", 2 + 30),
        ("nodes: [{node: Hub, cost: 0}]", 4 + 27),
        ("nodes: [{node: Hub, reliability: 1/2}]\nshortage_cost: 20", (38 + 140) / 2),
        ("distributions: {sales: {1: 1}}", 2 + 30),
        ("joint: [{orders: [1, 3]}]\ndemand: {West: orders}", 8 + 20),
        ("fail: 1\nshortage_cost: 20", 140),
        ("periods: 2\nnodes: [{node: West, period: 2, demand: 1}]", 38 + 18),
        ("periods: 2\nnodes: [{node: Hub, period: 2, cost: 0}]", 38 + 31),
        ("periods: 2\nnodes: [{node: West, start: 5}]", 16 + 10),
    ],
)
def test_a_version_adds_to_its_base(write, read, version, expected):
    write(BASE, "base.yaml")
    assert cost(read(f"base: base.yaml\n{version}")) == expected


def test_the_later_of_two_versions_wins_and_each_has_its_own_folder(write, read):
    Path("sub").mkdir()
    write(BASE + "periods: 2\nstart: {West: 1}", "base.yaml")
    write("from,to,cost\nEast,West,1\n", "sub/more.csv")
    write("base: ../base.yaml\nlinks: more.csv\nnodes: [{node: West, start: 6, storage: 9}]", "sub/first.yaml")
    assert cost(read("base: sub/first.yaml")) == 16
    assert cost(read("base: sub/first.yaml\nstart: {West: 2}")) == 16 + 4 * 3
    last = read("base: sub/first.yaml\nnodes: [{node: West, holding_cost: 1}]")
    assert cost(last) == 16 + 3
    assert {link.capacity for link in last.links if link.is_stock} == {9}
    assert any(path.endswith("more.csv") for path in last.inputs)


def test_a_history_and_an_amount_take_each_others_place(write, read):
    write(BASE, "base.yaml")
    write("date,West\n2020-01-01,1\n2020-01-02,3\n", "past.csv")
    write("base: base.yaml\nhistory: past.csv", "first.yaml")
    assert cost(read("base: first.yaml")) == 8 + 20
    assert cost(read("base: first.yaml\ndemand: {West: 5}")) == 8 + 50


def test_a_version_adds_to_a_workbook(read):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    book.active.title = "Links"
    for row in (("from", "to", "cost"), ("A", "B", 9)):
        book.active.append(row)
    nodes = book.create_sheet("Nodes")
    for row in (("node", "supply", "demand"), ("A", 4, None), ("B", None, 4)):
        nodes.append(row)
    book.save("plan.xlsx")
    added = "base: plan.xlsx\nlinks: [{from: A, to: C, cost: 1}, {from: C, to: B, cost: 1}]\n"
    assert cost(read(added + "nodes: [{node: C, capacity: 3}]")) == 6 + 9
    assert cost(read(added + "periods: 2\nnodes: [{node: B, demand: {by_period: [0, 8]}, holding_cost: 1}]")) == 16 + 4
    with pytest.raises(netbound.InputError, match=r"net\.yaml:3: .*'D', which no link touches"):
        read(added + "demand: {D: 1}\nshortage_cost: 1")


def test_a_fault_is_placed_in_the_file_that_has_it(write, read):
    write(BASE, "base.yaml")
    with pytest.raises(netbound.InputError, match=r"net\.yaml:2: link A-B: cost"):
        read("base: base.yaml\nlinks: [{from: A, to: B, cost: much}]")
    write(BASE.replace("capacity: 20", "capacity: much"), "base.yaml")
    with pytest.raises(netbound.InputError, match=r"base\.yaml:5: node Hub: capacity"):
        read("base: base.yaml\nnodes: [{node: Hub, cost: 0}]")
