"""Matrices and headers as people lay them out, each against the same network in the plainest layout."""

import openpyxl
import pytest

import netbound

COSTS = {("A", "X"): 7, ("A", "Y"): 2, ("B", "X"): 3, ("B", "Y"): 1}
AMOUNTS = ({"A": 5, "B": 5}, {"X": 4, "Y": 6})


@pytest.fixture
def matrix(tmp_path):
    def loaded(table, more=""):
        (tmp_path / "t.csv").write_text(table.replace("|", "\n"), encoding="utf-8")
        (tmp_path / "net.yaml").write_text("links: {costs: t.csv}\n" + more)
        return netbound.load(tmp_path / "net.yaml")

    return loaded


def costs_of(network):
    return {(link.initial, link.terminal): link.cost for link in network.links}


@pytest.mark.parametrize(
    ("table", "note"),
    [
        (",X,Y|A,7,2|B,3,1|Total,10,3", "row 'Total' sums up"),
        (",X,Y,Total|A,7,2,9|B,3,1,4|Total,10,3,13", "column 'Total' sums up"),
        (",X,Y,Supply|A,7,2,5|B,3,1,5|Total,10,3,10|Demand,4,6,", "row 'Total' sums up"),
        (",X,Y,Supply|,€/t,€/t,t|A,7,2,5|B,3,1,5|Demand,4,6,", "units"),
        (",X,Y|Unit,EUR,EUR|A,7,2|B,3,1", "units"),
        (",Customers,,|,X,Y,Supply|A,7,2,5|B,3,1,5|Demand,4,6,", "second row"),
        (",To,|From,X,Y|A,7,2|B,3,1", "second row"),
        (",North,South|,X,Y|,$/t,$/t|A,7,2|B,3,1", "second row"),
        ("X,Y,|7,2,A|3,1,B", "last column"),
        ("X,Y,Supply,Plant|7,2,5,A|3,1,5,B|4,6,,Demand", "last column"),
    ],
)
def test_each_layout_gives_the_same_network_and_a_note(matrix, table, note):
    network = matrix(table)
    assert costs_of(network) == COSTS
    assert (network.supply, network.demand) == (AMOUNTS if "Supply" in table else ({}, {}))
    assert any(note in one for one in network.notes)


def test_a_total_that_is_no_sum_may_be_the_demand_and_is_refused(matrix):
    with pytest.raises(netbound.InputError, match="the row 'Total' seems to sum up"):
        matrix(",X,Y|A,7,2|B,3,1|Total,4,6")


@pytest.mark.parametrize("corner", ["", "Plant", "Code"])
def test_numbered_rows_keep_their_names_beside_a_column_of_text(matrix, corner):
    network = matrix(f"{corner},X,Y,City|11,7,2,Leeds|25,3,1,York")
    assert {link.initial for link in network.links} == {"11", "25"}


def test_a_first_row_of_random_costs_is_no_header(matrix):
    network = matrix(",X,Y|Plant,toll,toll|B,3,1", more="distributions: {toll: {2: 0.5, 4: 0.5}}")
    assert costs_of(network).keys() == {("Plant", "X"), ("Plant", "Y"), ("B", "X"), ("B", "Y")}


@pytest.mark.parametrize("cost", ["Cost (€/t)", "Cost per t", "Cost €/t"])
@pytest.mark.parametrize("shape", ["both below", "ends above", "one column"])
def test_a_sheet_of_links_may_have_a_heading_with_its_unit_below_another(tmp_path, cost, shape):
    header = {
        "both below": [["Route", None, "Values", None], ["From", "To", cost, "Capacity (t)"]],
        "ends above": [["From", "To", "Values", None], [None, None, cost, "Capacity (t)"]],
        "one column": [["Route", None, "Values", "Limits"], ["From", "To", cost, "Capacity (t)"]],
    }[shape]
    book = openpyxl.Workbook()
    for row in [*header, *([*ends, price, 5] for ends, price in COSTS.items())]:
        book.active.append(row)
    sites = book.create_sheet("Sites")
    for row in [["Node", "Supply", "Demand"], ["A", 2, None], ["X", None, 2]]:
        sites.append(row)
    book.save(tmp_path / "plan.xlsx")
    network = netbound.load(tmp_path / "plan.xlsx")
    assert costs_of(network) == COSTS
    assert {link.capacity for link in network.links} == {5}


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_dimacs_with_no_break_spaces_and_a_comma_is_no_table(tmp_path, run, encoding):
    text = "c pasted, from a page\np min 2 1\nn 1 3\nn 2 -3\na 1 2 0 5 7\n".replace(" ", "\N{NO-BREAK SPACE}")
    (tmp_path / "net.min").write_text(text, encoding=encoding)
    assert "{from: 1, to: 2, cost: 7, capacity: 5}" in run("convert", tmp_path / "net.min").stdout
