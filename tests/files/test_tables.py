"""Tables as people have them. Unless a test says otherwise, 3 units go from A to B."""

import json
import re
from fractions import Fraction

import pytest

import netbound
from netbound import InputError
from tests.support import INSTANCES

THREE = "supply: {A: 3}\ndemand: {B: 3}\n"


@pytest.fixture
def table(read, write):
    def load(content, more=""):
        write(content if isinstance(content, bytes) else content.replace(" / ", "\n"), "t.csv")
        return read(f"{THREE}links: t.csv\n{more}")

    return load


def cost(network):
    return netbound.estimate(network, exact=True).mean


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('from,to,cost,capacity,id / A,B,9,,"old road / A,B,1,5,rail / A,B,7,5,12" pipe', "t.csv:2: a quote opens"),
        ("from,to,cost,capacity / A,B,1,-1", "t.csv:2: .*capacity -1 is negative; a blank capacity means unlimited"),
        ("from,to,cost,capacty / A,B,1,2", "t.csv:1: .*did you mean 'capacity'"),
        ("From Bus,To Bus,Length / A,B,1", "t.csv:1: .*name the headings under `columns`"),
        ("from,to,cost,two_way / A,B,-1,yes", "t.csv:2: .*cannot have a negative cost"),
        ("from,to,cost,fail / A,B,1,2", "t.csv:2: .*fail"),
    ],
)
def test_refusals(table, content, cause):
    with pytest.raises(InputError, match=cause):
        table(content)


@pytest.mark.parametrize(
    ("content", "expected", "note"),
    [
        ("from;to;cost;capacity / A;B;1,125;3 / A;B;2.5;3 / A;B;2,375;3", 7.5, "'2.5'.*'1,125'"),
        ("from;to;cost;capacity / A;B;1.125;3 / A;B;2,5;3 / A;B;2.375;3", 7.5, "'2,5'.*'1.125'"),
        ("from,to,cost, / A,B,2,1 / A,B,9,", 6, "under no heading"),
        ("from,to,cost,capacity / A,B,9,1 / A,B,2", 6, "t.csv:3: this row ends before"),
        *(
            (f"from,to,cost,{name} / A,B,2,1 / A,B,9,", 20, "as 'capacity'")
            for name in ("UpperBound", "ub", "max_flow")
        ),
        *((f"from,to,cost,{name} / A,B,2, / A,B,9,1", 13, "as 'lower'") for name in ("lb", "min_flow")),
        *(
            (f"{ends},weight / A,B,2", 6, "as 'from'")
            for ends in ("source,target", "Start,End", "StartNode,EndNode", "tail,head")
        ),
        ("from,to,cost,power / A,B,2,7", 6, "ignored: 'power'"),
        ("source,from,to,weight,cost / survey,A,B,50,2", 6, "ignored: 'source', 'weight'"),
        pytest.param(f"from,to,cost,shape / A,B,2,{'x' * 160_000}", 6, "ignored: 'shape'", id="long cell"),
    ],
)
def test_readings(table, content, expected, note):
    network = table(content)
    assert cost(network) == expected
    assert re.search(note, "\n".join(network.notes))


@pytest.mark.parametrize(
    ("name", "page"), [("Zürich", "cp850"), ("Genève", "mac_roman"), ("Łódź", "cp1250"), ("Москва", "cp1251")]
)
def test_code_pages(table, name, page):
    content = f"from,to,cost\nA,{name},1\n{name},B,1".encode(page)
    guessed, named = table(content), table(content, f"encoding: {page}")
    assert cost(guessed) == 6 and "`encoding`" in guessed.notes[0]
    assert name in named.nodes and not named.notes


def test_null_ids_and_a_capacity_that_is_closed_or_unlimited(read):
    links = (
        "- {id: null, from: A, to: B, cost: 1, capacity: {0: 0.1, inf: 0.9}}\n- {id: null, from: A, to: B, cost: 11}"
    )
    assert cost(read(f"{THREE}links:\n{links}")) == pytest.approx(6)


def test_links_are_counted_before_they_are_built(read, table, monkeypatch):
    monkeypatch.setattr("netbound.limits.MOST_LINKS", 2)
    monkeypatch.setattr("netbound.files.keys.links.LinkReader.read", None)
    with pytest.raises(InputError, match="more links than the limit of 2"):
        table("from,to,cost" + " / A,B,1" * 3)
    with pytest.raises(InputError, match="more links than the limit of 2"):
        read("links:\n" + "  - {from: A, to: B, cost: 1}\n" * 3)


def test_columns_nodes_and_failures_in_a_file_and_in_a_pipeline(read, write, run):
    write("From Bus,To Bus,Length,Rating,fail\nB,A,2,5,\nA,B,4,,0\n", "lines.csv")
    write("Bus,Load\nA,-3\nB,3\n", "buses.csv")
    network = read(
        "links: {file: lines.csv, columns: {from: From Bus, to: To Bus, cost: Length, capacity: Rating}}\n"
        "nodes: {file: buses.csv, columns: {node: Bus, demand: Load}}\nfail: 10%\ntwo_way: true"
    )
    assert cost(network) == pytest.approx(0.9 * 6 + 0.1 * 12)
    columns = ["from=From Bus", "to=To Bus", "cost=Length", "capacity=Rating", "node=Bus", "demand=Load"]
    flags = [word for column in columns for word in ("--column", column)]
    converted = run("convert", "lines.csv", *flags, "--nodes", "buses.csv", "--fail", "10%", "--two-way")
    assert json.loads(run("tighten", "-", "--format", "json", stdin=converted.stdout).stdout)[0][
        "upper"
    ] == pytest.approx(6.6)


def test_matrices_are_matched_by_name(read, write, run):
    write(",B,C\nA,2,1\nC,0.5,-\n", "costs.csv")
    write(",C,B\nC,,some\nA,9,\n", "limits.csv")
    network = read(
        f"{THREE}distributions: {{some: {{uniform: [0, 1]}}}}\nlinks: {{costs: costs.csv, capacities: limits.csv}}"
    )
    assert [link.id for link in network.links] == ["A-B", "A-C", "C-B"] and cost(network) == 6 - Fraction(1, 4)
    assert cost(read(run("convert", INSTANCES / "tariff.csv").stdout)) == 9 * 4 + 11 * 6 + 5 + 14 * 3


def test_a_flag_for_another_kind_of_file_is_refused(run):
    done = run("convert", INSTANCES / "four-towns.min", "--two-way")
    assert done.exit_code == 2 and "does not go with DIMACS" in done.stderr


MATRIX = ",X,Y,supply\nA,4,6,3\ndemand,1,2,\n"


@pytest.mark.parametrize("above", ["", "Cost per tonne\n\n", "sep=,\n", "Tariff,,,\n,,,\n"])
@pytest.mark.parametrize("name", ["A", "A \U0001f69a\u200d\U0001f4a8", "A\u2028B"])
def test_a_matrix_is_found_below_a_title_and_its_names_survive_convert(run, write, read, above, name):
    network = read(run("convert", write(above + MATRIX.replace("A", name), "m.csv")).stdout)
    assert network.supply == {name: 3} and netbound.estimate(network).mean == 16


@pytest.mark.parametrize(
    ("table", "keys", "line"),
    [
        (",X,Y\nA,4,6\nTotal,4,6\n", "links: {costs: t.csv}", 3),
        (",X,Y,Sum\nA,4,6,25\n", "links: {costs: t.csv}", 1),
        ("day,river\nMon,1\nTue,2\nTotal,3\n", "joint: [t.csv]\nlinks: []", 4),
    ],
)
def test_a_row_or_column_of_totals_is_not_read_as_data(write, read, table, keys, line):
    write(table, "t.csv")
    with pytest.raises(netbound.InputError, match=f"t.csv:{line}: the .* seems to sum up the others"):
        read(keys)
