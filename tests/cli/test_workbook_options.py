"""Every command, `load` and a version take the same options for a workbook."""

import datetime
import json

import pytest
from click.testing import CliRunner

import netbound
from netbound.cli import main, workbook
from netbound.files.options import NAMES
from tests.files.small_books import save_book

COMMANDS = ["bound", "tighten", "estimate", "explain", "decide", "dispatch", "report", "check"]


@pytest.fixture
def book(tmp_path, monkeypatch):
    """By `Km`, 4 units go for 3 each, and 6 go short."""
    monkeypatch.chdir(tmp_path)
    lanes = [["From", "To", "Km", "Capacity"], ["Mill", "Shop", 3, 4]]
    return save_book("plan.xlsx", Lanes=lanes, Sites=[["Node", "Supply", "Demand"], ["Mill", 10], ["Shop", None, 10]])


def invoke(*words):
    return CliRunner().invoke(main, list(words))


def cost_of(network):
    return netbound.estimate(network, exact=True).mean


def test_the_flags_are_the_keywords_of_load():
    assert set(map(workbook.keyword_of, workbook.SETTINGS)) == set(NAMES)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_reads_a_workbook_by_the_options(book, command):
    result = invoke(command, book, "--column", "cost=Miles")
    assert result.exit_code == 2
    assert "'Miles', which was named for 'cost'" in result.stderr


@pytest.mark.parametrize("command", COMMANDS)
def test_help_names_the_options_in_a_few_lines(command):
    _, about_workbooks = invoke(command, "-h").stdout.split("For a workbook")
    assert all(flag in about_workbooks for flag in workbook.SETTINGS)
    assert about_workbooks.count("\n") <= 5


def test_the_command_line_load_and_a_version_agree(book, tmp_path):
    words = ["--column", "cost=Km", "--shortage-cost", "10", "--periods", "2"]
    result = invoke("estimate", book, "--exact", "--format", "csv", *words)
    assert float(result.stdout.splitlines()[1].split(",")[2]) == 144
    assert cost_of(netbound.load(book, column={"cost": "Km"}, shortage_cost=10, periods=2)) == 144
    version = {"base": {"file": book, "column": {"cost": "Km"}}, "shortage_cost": 10, "periods": 2}
    (tmp_path / "v.yaml").write_text(json.dumps(version))
    assert cost_of(netbound.load("v.yaml")) == 144


def test_options_reach_the_base_of_a_version_whose_own_keys_win(book, tmp_path):
    (tmp_path / "v.yaml").write_text("base: plan.xlsx\nshortage_cost: 20\n")
    network = netbound.load("v.yaml", column={"cost": "Km"}, shortage_cost=10)
    assert cost_of(network) == 132
    assert "v.yaml:2: this version's `shortage_cost` takes the place of --shortage-cost" in network.notes


def test_an_option_with_no_workbook_is_an_error_and_beside_one_a_warning(book, tmp_path):
    (tmp_path / "own.yaml").write_text("links: [{from: a, to: b, cost: 1}]\n")
    alone = invoke("check", "own.yaml", "--periods", "3")
    assert alone.exit_code == 2
    assert "only a workbook, or a version of one, takes --periods; set `periods` in the file" in alone.stderr
    beside = invoke("check", book, "own.yaml", "--column", "cost=Km", "--shortage-cost", "0")
    assert beside.exit_code == 0
    assert "warning: own.yaml: is an instance file" in beside.stderr


def test_seasonal_and_states_reach_the_history(tmp_path):
    """Twelve years, in each of which January takes 10 and any other month 1 or 2."""
    months = [datetime.date(year, month, 1) for year in range(2010, 2022) for month in range(1, 13)]
    book = save_book(
        tmp_path / "plan.xlsx",
        Lanes=[["From", "To", "Cost", "Capacity per month"], ["Mill", "Shop", 1, 50]],
        Sales=[["Date", "Shop"], *([day, 10 if day.month == 1 else 1 + day.year % 2] for day in months)],
    )
    assert cost_of(netbound.load(book, outside="Mill", periods=2, seasonal=True)) == pytest.approx(11.5)
    assert netbound.load(book, outside="Mill", periods=2, states=2).chain.states == ("low", "high")


def test_spread_leaves_a_stock_alone(tmp_path):
    book = save_book(
        tmp_path / "plan.xlsx",
        Lanes=[["From", "To", "Cost", "Capacity"], ["Mill", "Shop", 1, 50]],
        Sites=[["Node", "Demand", "Max stock"], ["Shop", 5, 20]],
    )
    assert netbound.load(book, outside="Mill", periods=2, spread="10%").scenarios == 3**2


def test_faulty_keywords_are_named(book):
    with pytest.raises(TypeError, match="'period'; did you mean 'periods'"):
        netbound.load(book, period=2)
    with pytest.raises(netbound.InputError, match="sheet: 'lanes' is not one of links"):
        netbound.load(book, sheet={"Lanes": "lanes"})
    with pytest.raises(netbound.InputError, match="--seasonal needs a history"):
        netbound.load(book, column={"cost": "Km"}, seasonal=True, periods=2)
