"""Rows and columns that look like something else are read as what they are, and a doubt gets a note."""

import pytest

import netbound
from netbound import InputError

RIVER = "joint: [j.csv]\nsupply: {A: 6}\ndemand: {B: 6}\nshortage_cost: 10\n"
RIVER += "links: [{from: A, to: B, cost: 1, capacity: cap}]"


def value(network):
    return netbound.estimate(network, exact=True).mean


@pytest.mark.parametrize(
    ("table", "doubt"),
    [
        ("year,cap\ndry,2\naverage,4\nwet,6", "'average' is read as one more case"),
        ("year,cap\ndry,2\nnormal,4\nabove average,6", "'above average' is read as one more case"),
        ("case,cap\nS1,2\nS2,4\nPeak,6", "'Peak' is read as one more case"),
        ("river,cap\nSeine,6\nOise,4\nSomme,2", "'Somme' is read as one more case"),
        ("cap,weight\n2,70\n4,80\n6,75", "'weight', which may be the rows' probability"),
        ("cap,Problems\n2,1\n4,0\n6,0", None),
        ("cap,toll\n2,$5\n4,ask\n6,", None),
    ],
)
def test_a_joint_table_is_read_with_a_warning_where_there_is_doubt(write, read, table, doubt):
    write(table, "j.csv")
    network = read(RIVER)
    assert value(network) == pytest.approx(4 * 1 + 2 * 10)
    warnings = [note for note in network.notes if "warning" in note]
    assert [doubt in warning for warning in warnings] == ([True] if doubt else [])


def test_a_total_below_an_average_year_is_still_refused(write, read):
    write("year,cap\ndry,2\naverage,4\nwet,6\nTotal,12", "j.csv")
    with pytest.raises(InputError, match=r"j\.csv:5: the row 'Total' seems to sum up"):
        read(RIVER)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("W,B\nW1,10\nW2,20\nQ1 total,30", "sum up"),
        ("W,B\nW1,10\nW2,20\nZusammen,30", "sum up"),
        ("W,B,Weight\nW1,10,9\nW2,20,1", "Weight"),
    ],
)
def test_in_a_history_the_same_doubts_are_faults(write, read, table, cause):
    write(table, "h.csv")
    with pytest.raises(InputError, match=cause):
        read("history: h.csv\noutside: M\nlinks: [{from: M, to: B, cost: 1}]")


@pytest.mark.parametrize("name", ["Stock", "Output", "Supply (north)"])
@pytest.mark.parametrize(
    "naming",
    [
        "demand: {Shop: 4, NAME: 3}",
        "nodes: [{node: Shop, demand: 4}, {node: NAME, demand: 3}]",
        "nodes: n.csv",
        "demand: {Shop: 4}\noutside: NAME",
        "demand: {Shop: 4}\ndecisions: [{id: keep, value: 3, demand: {NAME: 1}}]",
    ],
)
def test_a_column_that_the_instance_names_is_a_node(write, read, name, naming):
    write(f",Shop,{name}\nMill,1,5\nFarm,2,3", "m.csv")
    write(f"node,demand\nShop,4\n{name},3", "n.csv")
    network = read("links: {costs: m.csv}\nsupply: {Mill: 4, Farm: 3}\n" + naming.replace("NAME", name))
    assert value(network) == 4 * 1 + 3 * 3


@pytest.mark.parametrize("name", ["Orders", "Somme"])
def test_a_row_that_the_instance_names_is_a_node(write, read, name):
    write(f",Shop,Inn\nMill,1,5\n{name},2,3", "m.csv")
    assert value(read(f"links: {{costs: m.csv}}\nsupply: {{Mill: 4, {name}: 3}}\ndemand: {{Shop: 4, Inn: 3}}")) == 13


def test_a_column_that_nothing_names_is_still_the_supply(write, read):
    write(",Shop,Stock\nMill,1,5\nFarm,2,3", "m.csv")
    assert value(read("links: {costs: m.csv}\ndemand: {Shop: 8}")) == 5 * 1 + 3 * 2


def test_convert_says_that_it_reads_limits_which_an_instance_would_ignore(write, run):
    write("from,to,cost,reliability\nA,B,1,0.9", "l.csv")
    write("node,supply,demand,capacity,cost\nA,5,,4,2\nB,,5,,", "n.csv")
    notes = run("convert", "l.csv", "--nodes", "n.csv", "--shortage-cost", 9).stderr
    assert "'reliability' as the chance that the link works" in notes
    assert "'capacity' as the node's own capacity, 'cost' as the node's own cost" in notes


@pytest.mark.parametrize(
    ("mean", "note"),
    [(0, "50% of this normal distribution is below 0 and counts as 0, so its mean is 3.988, not 0"), (20, None)],
)
def test_a_normal_with_much_below_zero_gets_a_note(read, mean, note):
    network = read(
        f"outside: A\ndemand: {{B: {{normal: {{mean: {mean}, sd: 10}}}}}}\nlinks: [{{from: A, to: B, cost: 1}}]"
    )
    assert [note in one for one in network.notes] == ([True] if note else [])
