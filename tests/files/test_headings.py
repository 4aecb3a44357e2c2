"""Units and other words in headings, columns that are left out, and several products."""

import datetime
import shlex
from fractions import Fraction

import pytest
from click.testing import CliRunner

import netbound
from netbound.cli import main
from netbound.files.sheets.headings import LINKS, NODES
from netbound.files.writing import to_yaml
from netbound.network.units import Units
from tests.files.small_books import save_book

SITES = [["Node", "Supply", "Demand"], ["Mill", 10], ["Shop", None, 10]]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(options=None, **sheets):
    return netbound.load(save_book("plan.xlsx", **sheets), **(options or {}))


def one_lane(heading, value, **options):
    return load(options, Lanes=[["From", "To", "Cost", heading], ["Mill", "Shop", 2, value]], Sites=SITES)


def warnings_of(network):
    return [one.message for one in network.notes if one.is_warning]


def cost_of(network):
    return netbound.estimate(network, exact=True).mean


@pytest.mark.parametrize(
    ("schema", "heading", "keys"),
    [
        (LINKS, "Max speed", []),
        (LINKS, "Min temp", []),
        (LINKS, "Limit (km/h)", []),
        (LINKS, "Max load (%)", []),
        (LINKS, "Loss rate", []),
        (LINKS, "Max pallets per day", ["capacity"]),
        (LINKS, "Transit days", ["takes"]),
        (LINKS, "Transit cost", ["cost"]),
        (LINKS, "Lead time std dev", []),
        (NODES, "Max stock (t)", ["storage"]),
        (NODES, "storage_capacity", ["storage"]),
        (NODES, "Inventory carrying cost", ["holding_cost"]),
        (NODES, "Opening inventory", ["start"]),
        (NODES, "Safety stock", ["min_stock"]),
        (NODES, "Stock-out cost", ["shortage_cost"]),
        (NODES, "Handling cost", ["cost"]),
    ],
)
def test_what_a_heading_is_taken_for(schema, heading, keys):
    assert schema.guess(heading) == keys


@pytest.mark.parametrize(
    ("heading", "value", "fail"),
    [
        ("Reliability (%)", 95, Fraction(5, 100)),
        ("Reliability (%)", 0.95, Fraction(5, 100)),
        ("Uptime %", "95%", Fraction(5, 100)),
        ("Failure (percent)", 2, Fraction(2, 100)),
        ("Failure", 0.5, Fraction(1, 2)),
    ],
)
def test_percentages(heading, value, fail):
    assert one_lane(heading, value).links[0].fail == fail


def test_a_half_under_percent_is_half_a_percent_unless_the_cell_is_a_percentage():
    network = one_lane("Failure (%)", 0.5)
    assert network.links[0].fail == Fraction(1, 200)
    assert "0.5 under 'Failure (%)' was read as 0.5%" in warnings_of(network)[0]
    book = pytest.importorskip("openpyxl").load_workbook("plan.xlsx")
    book["Lanes"]["D2"].number_format = "0%"
    book.save("plan.xlsx")
    assert netbound.load("plan.xlsx").links[0].fail == Fraction(1, 2)


@pytest.mark.parametrize(
    ("heading", "value", "every", "periods"),
    [
        ("Lead time (days)", 14, "week", 2),
        ("Lead time (days)", 2, "week", 0),
        ("Lead time (days)", 4, "week", 1),
        ("Lead time in weeks", 1, "day", 7),
        ("Lead time", "3 days", "day", 3),
        ("Lead time", 3, "month", 3),
    ],
)
def test_lead_times_become_periods(heading, value, every, periods):
    network = one_lane(heading, value, periods=8, every=every, shortage_cost=100, surplus_cost=0)
    assert cost_of(network) == 1000 * periods + 20 * (8 - periods)
    assert any("rounded to the nearest whole week" in note for note in network.notes) == (value in (2, 4))


def test_a_lead_time_in_days_needs_the_length_of_a_period():
    with pytest.raises(netbound.InputError, match="is in days; say how long a period is with --every"):
        one_lane("Lead time (days)", 3, periods=2)


STOCKED = {
    "Lanes": [
        ["From", "To", "Rate (€/pallet)", "Max pallets per week", "Lead time (weeks)"],
        ["Mill", "Hub", 10, 50, 1],
        ["Hub", "Shop", 1, 50, 0],
    ],
    "Ends": [["Node", "Capacity", "Demand"], ["Mill", 100], ["Shop", None, 10]],
    "Hubs": [["Warehouse", "On hand", "Max stock", "Safety stock", "Holding cost per year"], ["Hub", 14, 5, 2, 365]],
}


def test_with_periods_stocks_and_lead_times_are_read():
    # 8 are sent in week 1. The hub keeps 4 and then 2, at 7 a week.
    network = load({"periods": 2}, **STOCKED)
    assert cost_of(network) == 80 + 20 + 6 * 7
    assert not warnings_of(network)


def test_without_periods_they_get_one_warning_and_limit_nothing():
    network = load(**STOCKED)
    assert cost_of(network) == 110
    (warning,) = warnings_of(network)
    assert all(words in warning for words in ("'Lead time (weeks)'", "'Max stock'", "'On hand'", "--periods"))


def test_units_are_kept_written_and_overridden(tmp_path):
    network = load(**STOCKED)
    assert network.units == Units(cost="€", amount="pallets")
    (tmp_path / "written.yaml").write_text(to_yaml(network), encoding="utf-8")
    assert netbound.load("written.yaml").units == network.units
    (tmp_path / "version.yaml").write_text("base: plan.xlsx\nunits: {cost: kr}")
    assert netbound.load("version.yaml").units == Units(cost="kr", amount="pallets")


def test_a_plant_with_stock_on_hand_produces():
    network = load(
        {"periods": 2},
        Lanes=[["From", "To", "Cost"], ["Mill", "Shop", 1]],
        Sites=[["Node", "Capacity", "On hand", "Demand", "Penalty"], ["Mill", 100, 5], ["Shop", None, None, 10, 50]],
    )
    assert not warnings_of(network)
    assert netbound.estimate(network, exact=True).mean == 20


def test_the_capacity_of_a_reservoir_is_what_it_holds():
    network = load(
        {"periods": 2},
        Pipes=[["From", "To", "Cost"], ["Dam", "Town", 1], ["Well", "Town", 9]],
        Dams=[["Reservoir", "Capacity (ML)", "Initial storage (ML)"], ["Dam", 100, 12]],
        Others=[["Node", "Capacity", "Demand"], ["Well", 50], ["Town", None, 10]],
    )
    assert cost_of(network) == 12 + 8 * 9


@pytest.mark.parametrize(("step", "cost", "warnings"), [(1, 7 * 3 * 2, 0), (30, 3 * 2, 1)])
def test_per_week_sums_a_history_by_week_if_it_can(step, cost, warnings):
    monday = datetime.date(2026, 1, 5)
    network = load(
        Lanes=[["From", "To", "Cost"], ["Mill", "Shop", 2]],
        Plants=[["Plant", "Capacity per week"], ["Mill", 100]],
        Sales=[["Date", "Shop"], *([monday + datetime.timedelta(days=step * at), 3] for at in range(28))],
    )
    assert cost_of(network) == cost
    assert len(warnings_of(network)) == warnings


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("Loss (%)", "losses and gains are not modelled"),
        ("On-time %", "--column 'reliability=On-time %'"),
        ("Fixed cost", "no fixed cost is counted"),
        ("Toll price", "may be a 'cost'"),
    ],
)
def test_a_column_that_looks_like_part_of_the_model_gets_a_warning(heading, words):
    (warning,) = warnings_of(one_lane(heading, 5))
    assert words in warning
    assert not warnings_of(one_lane(heading, 0))


@pytest.mark.parametrize("heading", ["Max speed", "Min temp", "Km", "Total cost"])
def test_other_columns_are_left_out_quietly(heading):
    network = one_lane(heading, 5)
    assert cost_of(network) == 20
    assert not warnings_of(network)


@pytest.mark.parametrize(
    ("lanes", "sites", "words"),
    [
        (["Cost ($/t)", "Capacity"], ["Demand (kg)", "Penalty"], "count in different units"),
        (["Cost ($)", "Capacity"], ["Demand", "Penalty (€)"], "different currencies"),
        (["Cost", "Capacity per day"], ["Weekly demand", "Penalty"], "different lengths of time"),
    ],
)
def test_units_that_disagree_get_a_warning(lanes, sites, words):
    network = load(
        Lanes=[["From", "To", *lanes], ["Mill", "Shop", 2, 50]],
        Sites=[["Node", "Supply", *sites], ["Mill", 10], ["Shop", None, 10, 9]],
    )
    (warning,) = warnings_of(network)
    assert words in warning


PRODUCTS = {
    "Lanes": [["Product name", "From", "To", "Cost"], ["Earl's tea", "Mill", "Shop", 1], ["Rice", "Mill", "Shop", 5]],
    "Sites": [
        ["Node", "Product name", "Supply", "Demand"],
        ["Mill", "Earl's tea", 3],
        ["Mill", "Rice", 4],
        ["Shop", "Earl's tea", None, 3],
        ["Shop", "Rice", None, 4],
    ],
}


def test_several_products_are_refused_with_advice_that_can_be_pasted():
    with pytest.raises(netbound.InputError, match="several products") as refusal:
        load(**PRODUCTS)
    (fault,) = refusal.value.faults
    picking, pooling = fault.cause.split("pick one with ")[1].split(", or pool them with ")
    for advice, cost in ((picking, 3), (pooling, 7)):
        result = CliRunner().invoke(main, ["estimate", "plan.xlsx", "--exact", "--format", "csv", *shlex.split(advice)])
        assert result.exit_code == 0, result.stderr
        assert float(result.stdout.splitlines()[1].split(",")[2]) == cost


def test_where_picks_the_rows_of_a_history_too(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,cost,product\nMill,Shop,1,Tea\nMill,Shop,5,Rice\n")
    (tmp_path / "sales.csv").write_text("week,product,Shop\n1,Tea,1\n1,Rice,10\n2,Tea,3\n2,Rice,30\n")
    instance = "{links: links.csv, history: sales.csv, outside: Mill, where: {Product: %s}}"
    (tmp_path / "one.yaml").write_text(instance % "rice")
    assert cost_of(netbound.load("one.yaml")) == 100
    (tmp_path / "one.yaml").write_text(instance % "Oats")
    with pytest.raises(netbound.InputError, match="no row has 'Oats' under 'Product'; there are 'Tea', 'Rice'"):
        netbound.load("one.yaml")


def test_no_bound():
    lanes = [["From", "To", "Cost", "Lower", "Upper"], ["Mill", "Shop", 2, -1, -1], ["Mill", "Shop", 1, -1, 4]]
    assert cost_of(load({"no_bound": -1}, Lanes=lanes, Sites=SITES)) == 16
    (warning,) = warnings_of(load(Lanes=lanes, Sites=SITES))
    assert "--no-bound -1" in warning
    with pytest.raises(netbound.InputError, match="--no-bound -1"):
        one_lane("Capacity", -1)
