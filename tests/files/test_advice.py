"""Errors give advice that leads to the right answer."""

import networkx as nx
import pytest

import netbound
from tests.files.small_books import save_book

ONE_LINK = "{supply: {a: 2}, demand: {b: 2}, links: [{from: a, to: b, cost: 3, %s}]}"


@pytest.fixture
def written(tmp_path):
    def write(text):
        path = tmp_path / "net.yaml"
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("loss", "losses and gains are not modelled"),
        ("loss_rate", "losses and gains are not modelled"),
        ("product", "a network carries one product"),
        ("integer", "cannot be held to whole numbers"),
        ("fixed_cost", "does not grow with the flow"),
        ("lead_time", "did you mean 'takes'"),
        ("cots", "did you mean 'cost'"),
    ],
)
def test_an_unknown_key_is_told_why(written, key, words):
    with pytest.raises(netbound.InputError, match=words):
        netbound.load(written(ONE_LINK % f"{key}: 1"))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("lower: 5", "shortage_cost does not lift a link's `lower`"),
        ("lower: 1, capacity: 1", "set shortage_cost"),
        ("lower: -1, capacity: -1", "--no-bound -1"),
    ],
)
def test_an_infeasible_network_is_told_what_would_mend_it(written, keys, words):
    with pytest.raises(netbound.InfeasibleError, match=words):
        netbound.bound(netbound.load(written(ONE_LINK % keys)))


def test_a_file_of_distributions_gets_one_error(written):
    with pytest.raises(netbound.InputError, match=r"`distributions: net\.yaml`") as refusal:
        netbound.load(written("low: {0: 0.5, 1: 0.5}\nhigh: {poisson: 3}\n"))
    assert len(refusal.value.faults) == 1


def test_functions_take_a_path(written):
    path = written(ONE_LINK % "id: road")
    assert netbound.bound(str(path)).lower == 6
    assert netbound.estimate(path, exact=True).mean == 6
    assert netbound.compare(path, path).mean == 0


@pytest.mark.parametrize("name", ["bound", "tighten", "estimate", "explain", "decide", "dispatch", "report", "check"])
def test_each_function_loads_a_path_and_refuses_a_graph(name):
    with pytest.raises(netbound.InputError, match="no such file"):
        getattr(netbound, name)("missing.yaml")
    with pytest.raises(TypeError, match="from_graph"):
        getattr(netbound, name)(nx.DiGraph())


def test_from_graph_says_to_load_a_path():
    with pytest.raises(TypeError, match=r"netbound\.load"):
        netbound.from_graph("net.yaml")


def test_a_path_does_not_hide_its_warnings(tmp_path):
    lanes = [["From", "To", "Cost", "Loss"], ["a", "b", 1, 0.1]]
    book = save_book(tmp_path / "plan.xlsx", Lanes=lanes, Sites=[["Node", "Supply"], ["a", 1], ["b", -1]])
    with pytest.warns(netbound.InputWarning, match="losses"):
        netbound.check(book)


def test_a_lone_column_of_amounts_is_advised_as_supply(tmp_path):
    links = [["from", "to", "cost"], ["a", "b", 3], ["b", "c", 4]]
    path = save_book(tmp_path / "book.xlsx", links=links, xy=[[None, "xy"], ["a", 5], ["b", -2], ["c", -3]])
    with pytest.raises(netbound.InputError, match="--sheet xy=supply"):
        netbound.load(path)
    assert netbound.estimate(netbound.load(path, sheet={"xy": "supply"}), exact=True).mean == 5 * 3 + 3 * 4
