"""Input that was once misread, refused or too large, each with its right value."""

import json
import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import netbound
from netbound import InputError, InputWarning
from netbound.solvers.flow.library import call
from tests.support import INSTANCES

LINK = "from,to,cost\na,b,3\n"
HISTORY = "joint: [{}]\noutside: M\ndemand: {{B: P}}\nlinks: [{{from: M, to: B, cost: 1}}]"


def value(network):
    return netbound.estimate(network, exact=True).mean


@pytest.fixture
def converted(run, read):
    def convert(*words):
        done = run("convert", *words)
        assert done.exit_code == 0, done.stderr
        return value(read(done.stdout))

    return convert


def pair(capacity=None, **edge):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from([("a", {"supply": 1}), ("b", {"demand": 1})])
    graph.add_edge("a", "b", **{"cost": 1, "capacity": capacity} | edge)
    return graph


@pytest.mark.parametrize("penalty", ["1e9", "1e12", "1e15"])
def test_a_penalty_that_is_never_paid_costs_no_precision(read, penalty):
    text = "supply: {A: 900}\ndemand: {B: {200: 0.3, 801: 0.7}}\nsurplus_cost: 0\nlinks: [{from: A, to: B, cost: 0.01}]"
    network = read(f"{text}\nshortage_cost: {penalty}")
    result = netbound.tighten(network)
    assert [value(network), result.lower, result.upper] == pytest.approx([6.207] * 3, rel=1e-12)


def test_a_penalty_that_is_seldom_paid_costs_none_either(read):
    text = "supply: {A: 900}\ndemand: {B: {801: 0.999999999999, 901: 1e-12}}\nlinks: [{from: A, to: B, cost: 0.01}]"
    network = read(f"{text}\nsurplus_cost: 0\nshortage_cost: 1e12")
    result = netbound.tighten(network)
    assert [value(network), result.lower, result.upper] == pytest.approx([9.01] * 3, rel=1e-9)


def test_with_an_outside_node_a_shortage_cost_does_not_make_disposal_free(read):
    links = "links: [{from: M, to: S, cost: 1}, {from: M, to: D, cost: 5}]"
    network = read(f"supply: {{M: 9}}\ndemand: {{S: 4}}\noutside: D\nshortage_cost: 100\n{links}")
    assert value(network) == 29 and "surplus_cost" in network.notes[0]


def test_a_failed_link_carries_nothing_backwards(read):
    links = "links: [{from: A, to: B, cost: 1, lower: -5, capacity: 5, fail: 25%}]"
    network = read(f"supply: {{B: 2}}\ndemand: {{A: 2}}\nshortage_cost: 100\n{links}")
    (link,) = netbound.explain(network).links
    assert (value(network), link.mean_flow, link.worth_at_highest) == (48.5, -1.5, 50.5)


def test_explain_says_what_its_samples_and_its_scenario_cannot_show(read):
    links = ", ".join(f"{{from: A, to: B, cost: {cost}, capacity: 1, fail: 1%}}" for cost in (1, 2))
    network = read(f"supply: {{A: 1}}\ndemand: {{B: 1}}\nshortage_cost: 1e6\nlinks: [{links}]")
    result = netbound.explain(network, samples=1000)
    assert result.warnings and abs(result.cost.mean - value(network)) < 2 * result.cost.mean_error
    few = netbound.explain(network, samples=2).cost
    assert few.quantiles["0.99"] is few.worst_5_percent_mean is None and few.quantiles["0.5"] == 1
    two = (
        "joint: [{P: [1, 5], Q: [4, 2]}]\noutside: M\ndemand: {B: P, C: "
        "Q}\nlinks: [{from: M, to: B, cost: 1}, {from: M, to: C, cost: 1}]"
    )
    assert "no row of joint table 1" in netbound.explain(read(two), at="high").notes[0]


def test_mixed_is_never_looser_than_a_clustering_by_one_end_with_as_many_solves():
    bounds = netbound.bound(netbound.load(INSTANCES.parent / "tests/released/format-1/routes.yaml")).bounds
    assert bounds["mixed"].value == bounds["terminal"].value == pytest.approx(1083.2)


@pytest.mark.parametrize(
    ("tables", "options"),
    [
        ({"s.csv": "node,supply\na,2", "d.csv": "node,demand\nb,2"}, "--nodes s.csv --nodes d.csv"),
        ({"n.csv": ",demand\na,-2\nb,2"}, "--nodes n.csv"),
        ({"s.csv": ",0\na,2", "d.csv": ",0\nb,2"}, "--supply s.csv --demand d.csv"),
        ({"supplies.csv": ",0\na,2", "demands.csv": ",0\nb,2"}, "--nodes supplies.csv --nodes demands.csv"),
        ({"n.csv": ",0\na,2\nb,-2"}, "--nodes n.csv --column supply=0"),
        ({"n.csv": "Town,SupplyDemand\na,2\nb,-2\nTotal,0"}, "--nodes n.csv --column supply=SupplyDemand"),
    ],
)
def test_tables_of_nodes(write, converted, tables, options):
    for name, text in tables.items():
        write(text, name)
    assert converted(write(LINK, "l.csv"), *options.split()) == 6


def test_faults_in_headings_come_together_and_name_both_signs(write, run):
    write("node,Imbalance\na,2\nb,-2", "n.csv")
    said = run("convert", write("from,to,km,cap\na,b,1,2", "l.csv"), "--nodes", "n.csv").stderr
    assert all(text in said for text in ("no column 'cost'", "'cap'", "supply=Imbalance", "demand=Imbalance"))


def test_currency_an_upper_heading_and_a_total_row(write, converted):
    write("node,demand\na,-3\nb,3", "n.csv")
    links = write("from,to,cost,Upper\na,b,€12.50,2\na,b,€ 30.5,\nTotal,,€43,2", "l.csv")
    assert converted(links, "--nodes", "n.csv") == 55.5


@pytest.mark.parametrize(
    "text",
    [
        "name Ash Birch supply\nNorth 4 6 20\ndemand 9 11",
        "x,Ash,Birch,Supply (t)\nNorth,4,6,20\nDemand (t),9,11,",
        "x,Ash,Birch,Capacity,Remarks\nNorth,4,6,20,by rail\nRequirement,9,11,,",
    ],
)
def test_a_matrix_with_margins(write, converted, text):
    assert converted(write(text, "m.txt"), "--matrix") == 102


@pytest.mark.parametrize(
    ("table", "options", "outcome"),
    [
        ("Week,P,Prob\n1,10,0.9\n2,20,0.1", "", "may be the rows' probability"),
        ("Week,P,Weight\n1,10,9\n2,20,1", ", probability: Weight", 11),
        ("Week,P,Weight\n1,10,9\n2,20,1", ", probability: none", 15),
        ("W,P\nW1,10\nW2,20\nTotal,30", "", "sum up"),
        ("W,P\nW1,10\nW2,20\nGesamt,30", "", "sum up"),
        ("W,P\nW1,10\nW2,20\nW3,30", "", 20),
        ("W,p\nW1,10\nW2,20", "", 15),
        ("W,P\nW1,10\nW2,\nW3,20", "", "h.csv:3: the cell under 'P' is blank.*drop_blank_rows"),
        ("W,P\nW1,10\nW2,\nW3,20", ", drop_blank_rows: true", 15),
    ],
)
def test_histories(write, read, table, options, outcome):
    text = HISTORY.format(f"{{file: {write(table, 'h.csv')}{options}}}")
    if isinstance(outcome, str):
        with pytest.raises(InputError, match=outcome):
            read(text)
    else:
        assert value(read(text)) == outcome


@pytest.mark.parametrize(
    ("table", "columns", "remark"),
    [
        ("from,to,cost,Reliability\na,b,1,0.99", "{fail: Reliability}", "chance of FAILING"),
        ("from,to,cost,lower bound\na,b,1,-1", "{}", "--no-bound -1"),
        ("from,to,cost,fail\na,b,1,0.1", "{}", "read 'fail' as 'fail'"),
    ],
)
def test_doubtful_columns_get_a_note(write, read, table, columns, remark):
    assert remark in "".join(read(f"links: {{file: {write(table, 'l.csv')}, columns: {columns}}}").notes)


def test_pandas_tables():
    frame = pd.DataFrame({"P": [10, 20], "probability": [0.9, 0.1]})
    assert netbound.joint(frame)["P"].mean == netbound.joint(frame.to_dict())["P"].mean == 11
    with pytest.raises(ValueError, match="one column"):
        netbound.observed(frame)
    network = netbound.from_graph(nx.Graph(pair(3)))
    edges = nx.to_pandas_edgelist(network.graph).convert_dtypes()
    graph = nx.from_pandas_edgelist(edges, edge_attr=True, create_using=nx.MultiDiGraph)
    graph.add_nodes_from(network.graph.nodes(data=True))
    assert value(netbound.from_graph(graph)) == 1


def test_graphs():
    with pytest.warns(InputWarning, match="'efficiency' was not read"):
        netbound.from_graph(pair(efficiency=0.9))
    assert "'lb'" in netbound.from_graph(pair(lb=0)).notes[0]
    graph = pair(cost=math.sqrt(2))
    graph.add_edges_from([("a", "b", {"cost": math.inf}), ("a", "b", {"cost": 1e9})])
    assert value(netbound.from_graph(graph)) == pytest.approx(math.sqrt(2), rel=1e-14)
    for third in (np.float32(1 / 3), float(np.float32(1 / 3))):
        star = nx.DiGraph([(name, "hub", {"cost": 3}) for name in "abc"])
        nx.set_node_attributes(star, dict.fromkeys("abc", -third) | {"hub": 1.0}, "demand")
        assert value(netbound.from_graph(star)) == pytest.approx(3)


@pytest.mark.parametrize(
    ("make", "mean"),
    [
        (lambda: stats.rv_discrete(values=([0.2, 0.9, 1.5], [0.2, 0.5, 0.3])), 0.94),
        (lambda: stats.poisson(3.2, loc=0.1), 3.3),
        (lambda: stats.Binomial(n=10, p=0.3) if hasattr(stats, "Binomial") else stats.binom(10, 0.3), 3),
        (lambda: stats.zipf(9), stats.zipf(9).mean()),
    ],
)
def test_scipy_distributions(make, mean):
    assert float(netbound.from_graph(pair(make()), shortage_cost=5).links[0].capacity.mean) == pytest.approx(mean)


def test_oversized_input_is_refused_before_it_is_built(read, monkeypatch):
    with pytest.raises(InputError, match="more than 200,000 values"):
        netbound.from_graph(pair(stats.zipf(2)), shortage_cost=5)
    with pytest.raises(InputError, match="10,000,000 values in all"):
        read("links:\n" + "- {from: A, to: B, cost: 1, capacity: {uniform: [0, 190000]}}\n" * 200)
    monkeypatch.setattr("netbound.limits.MOST_LINKS", 3)
    with pytest.raises(InputError, match="more links than the limit"):
        read("two_way: true\nlinks: [{from: A, to: B, cost: 1}, {from: B, to: C, cost: 1}]")
    monkeypatch.setattr("netbound.limits.MOST_VALUES", 15)
    monkeypatch.setattr("yaml.parse", None)
    with pytest.raises(InputError, match="limit of 15 values"):
        read("joint:\n  - a: [1, 2, 3, 4, 5, 6, 7, 8, 9]\nlinks: []")


def test_arrays_are_checked_where_they_cross_into_c():
    def excess(whole):
        base, first, charge, nothing = np.array([3, 5], whole), np.zeros(3, whole), np.zeros(2), np.zeros(1)
        call(
            "excess",
            links=2,
            base=base,
            base_price=np.ones(2),
            first_term=first,
            first_point=first,
            amount=first,
            probability=nothing,
            price=nothing,
            cells=1,
            space=nothing,
            room=0,
            charges=charge,
        )
        return charge.tolist()

    assert excess(np.int32) == excess(np.int64) == [3, 5]
    with pytest.raises(TypeError, match="int64"):
        excess(np.float64)


def test_files_are_written_when_nobody_reads_either_stream(folder):
    command = f"{sys.executable} -m netbound decide {INSTANCES}/routes-contracts.yaml --write out.yaml 2>&1 | true"
    assert (
        subprocess.run(["bash", "-o", "pipefail", "-c", command]).returncode == 0
        and netbound.load("out.yaml").decisions
    )


def test_every_method_gets_a_row_and_no_table_is_wide(run):
    done = run("bound", INSTANCES / "tiny.yaml", "--method", "all")
    values = [float(line.split()[-3]) for line in done.stdout.split("\n\n")[0].split("\n")[2:-1]]
    assert values == sorted(values) and len(values) == len(netbound.bounds.METHODS) and "exact" in done.stdout
    (record,) = json.loads(run("bound", INSTANCES / "tiny.yaml", "--method", "all", "--format", "json").stdout)
    assert record["expected_cost"]["mean"] == 16.75
    for words in (["reproduce"], *([name, INSTANCES / "vehicle.yaml"] for name in ("bound", "check"))):
        assert max(map(len, run(*words).stdout.split("\n"))) <= 100


def test_a_cheap_upper_bound_is_added_where_the_papers_are_too_dear():
    from benchmarks.networks import fleet

    result = netbound.bound(fleet(100))
    assert result.upper_method in ("detour", "separable") and result.bounds["mixed"].value is None


def test_supply_that_is_stuck_when_demand_is_low_is_infeasible(read):
    text = "outside: M\nsupply: {A: 2}\ndemand: {A: {1: 0.5, 6: 0.5}}\nlinks: [{from: M, to: A, cost: 1}]"
    assert netbound.check(read(text)).status == "infeasible"
