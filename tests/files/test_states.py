"""The keys `states`, `first_state`, `by_state` and `cycle`, and the commands that refuse a chain."""

from fractions import Fraction

import networkx as nx
import pytest

import netbound
from netbound.files.writing import to_yaml

STATES = "states: {dry: {dry: 80%, wet: 20%}, wet: {dry: 30%, wet: 70%}}"
DAM = f"""periods: 3
{STATES}
supply: {{Dam: {{by_state: {{dry: 0, wet: {{cycle: [40, 10]}}}}}}}}
demand: {{Town: {{by_period: [5, {{by_state: {{dry: 9, wet: 3}}}}, 7]}}}}
shortage_cost: 10
surplus_cost: 0
links:
  - {{id: main, from: Dam, to: Town, cost: 1, capacity: 6}}
"""


@pytest.fixture
def load(read):
    return lambda text, name="dam.yaml": read(text, name)


def test_each_state_has_its_own_network(load):
    chain = load(DAM).chain
    dry, wet = chain.networks
    assert chain.first == (Fraction(3, 5), Fraction(2, 5))
    assert chain.transitions == (((Fraction(4, 5), Fraction(1, 5)), (Fraction(3, 10), Fraction(7, 10))),) * 2
    assert [list(one.supply.values()) for one in (dry, wet)] == [[0, 0, 0], [40, 10, 40]]
    assert [list(one.demand.values()) for one in (dry, wet)] == [[5, 9, 7], [5, 3, 7]]


@pytest.mark.parametrize(
    ("states", "first"),
    [
        ("states: {dry: wet, wet: dry}", ("1/2", "1/2")),
        ("states: {dry: {dry: 1/2, wet: 1/2}, wet: wet}", (0, 1)),
        ("states: {dry: dry, wet: wet}\nfirst_state: wet", (0, 1)),
        (f"{STATES}\nfirst_state: {{wet: 0.667, dry: 0.333}}", ("333/1000", "667/1000")),
    ],
)
def test_the_first_state(load, states, first):
    assert load(DAM.replace(STATES, states)).chain.first == tuple(map(Fraction, first))


def test_the_long_run_shares_stay_as_they_are(load):
    rows = "{a: {b: 1/3, c: 2/3}, b: {a: 1/7, b: 2/7, d: 4/7}, c: {a: 1/2, d: 1/2}, d: {b: 0.9, c: 0.1}, e: a}"
    chain = load(f"periods: 2\nstates: {rows}\nlinks: [{{from: A, to: B, cost: 1}}]").chain
    weighted = [
        [share * chance for chance in row] for share, row in zip(chain.first, chain.transitions[0], strict=True)
    ]
    assert tuple(map(sum, zip(*weighted, strict=True))) == chain.first
    assert sum(chain.first) == 1


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        (STATES, "states: {dry: dry, wet: wet}", 2, "long-run shares are not unique; give a `first_state`"),
        (STATES, "states: 3", 2, "put `states` inside `history`"),
        ("wet: 20%", "wet: 30%", 2, "state 'dry': the probabilities sum to 1.1, not 1"),
        ("wet: 20%", "wett: 20%", 2, "there is no state 'wett'; did you mean 'wet'?"),
        ("surplus_cost: 0", "first_state: damp", 6, "first_state: there is no state 'damp'"),
        ("periods: 3", "", 2, "'states' needs `periods`"),
        ("dry: 0, ", "", 3, "supply: by_state has no value for the state 'dry'"),
        ("[40, 10]", "[]", 3, "supply: cycle needs a list of values"),
        ("[40, 10]", "[40, -1]", 3, "supply at 'Dam' is negative"),
        ("capacity: 6", "takes: {by_state: {dry: 0, wet: 1}}", 8, "`takes` cannot depend on the state"),
        ("cost: 1,", "cost: x,", 8, "neither a number nor a known distribution"),
    ],
)
def test_a_fault_comes_once_with_its_line(load, old, new, line, cause):
    with pytest.raises(netbound.InputError) as caught:
        load(DAM.replace(old, new))
    [fault] = caught.value.faults
    assert fault.line == line
    assert cause in fault.cause


def test_by_state_needs_states(load):
    with pytest.raises(netbound.InputError, match=r"dam.yaml:3: supply: by_state needs `states`"):
        load(DAM.replace(STATES, ""))


def test_a_cycle_is_by_period_repeated(load):
    text = "periods: 5\nshortage_cost: {%s}\ndemand: {B: 1}\nlinks: [{from: A, to: B, cost: {%s}}]"
    assert load(text % (("cycle: [1, 2]",) * 2)) == load(text % (("by_period: [1, 2, 1, 2, 1]",) * 2))


def test_remarks_come_once(load):
    text = DAM.replace("surplus_cost: 0", "outside: Sea") + "  - {from: Dam, to: Sea, cost: {1: 0.333, 2: 0.666}}"
    notes = load(text).notes
    assert len(notes) == len(set(notes)) == 2
    assert not any("such cases" in note for note in notes)


def test_a_node_with_no_supply_in_one_state_does_not_produce_there(load):
    network = load(DAM + "nodes: [{node: Dam, capacity: 100}]")
    dry, _ = network.chain.networks
    assert netbound.estimate(dry).mean == 10 * (5 + 9 + 7)


def test_the_limit_on_links_counts_every_state(load, monkeypatch):
    monkeypatch.setattr(netbound.limits, "MOST_LINKS", 5)
    with pytest.raises(netbound.InputError, match="more links, in all the periods and states, than the limit of 5"):
        load(DAM)


def test_a_version_changes_every_state(load):
    load(DAM)
    version = load(
        """base: dam.yaml
first_state: wet
change: {main: {cost: {by_state: {dry: 2, wet: 3}}}}
decisions: [{id: wider, cost: 1, capacity: {main: 1}}]
""",
        "version.yaml",
    )
    assert version.chain.first == (0, 1)
    assert [(one.links[0].cost, one.decisions[0].id) for one in version.chain.networks] == [(2, "wider"), (3, "wider")]
    with pytest.raises(netbound.InputError, match=r"held.yaml:2: .*do not go with `states`.*dispatch"):
        load("base: dam.yaml\nrandom: []\nhold: mean", "held.yaml")


@pytest.mark.parametrize(
    "command", [netbound.bound, netbound.tighten, netbound.explain, netbound.decide, to_yaml, lambda one: one.graph]
)
def test_nothing_answers_from_the_first_state_alone(load, command):
    network = load(DAM + "decisions: [{id: wider, cost: 1, capacity: {main: 1}}]")
    with pytest.raises(netbound.InputError, match=r"it has `states`.*netbound dispatch"):
        command(network)


def test_a_graph_takes_states():
    graph = nx.DiGraph([("Dam", "Town", {"cost": {"by_state": {"dry": 2, "wet": {"cycle": [3, 4]}}}})])
    graph.add_nodes_from([("Dam", {"supply": 1}), ("Town", {"demand": 1})])
    states = {"dry": {"dry": 0.8, "wet": 0.2}, "wet": {"dry": 0.3, "wet": 0.7}}
    chain = netbound.from_graph(graph, periods=3, states=states, first_state="wet").chain
    assert chain.first == (0, 1)
    assert [[link.cost for link in one.links] for one in chain.networks] == [[2, 2, 2], [3, 4, 3]]


def test_a_comparison_follows_both_chains(load):
    # A period costs 10 for each unit of demand when dry. When wet it costs 5, 3 and 6 + 10.
    def always(state):
        return load(DAM.replace(STATES, f"states: {{dry: dry, wet: wet}}\nfirst_state: {state}"))

    assert netbound.compare(always("wet"), always("dry"), samples=100).mean == pytest.approx(210 - 24)
