"""A planner's own headings and tables are read, or get a warning whose advice leads to the right answer."""

import pytest

import netbound
from tests.files.small_books import save_book

LANES = [["From", "To", "€/crate", "Crates per week", "Weeks"], ["Kiln", "Shed", 2, 6, 1], ["Shed", "Shop", 1, 50, 0]]
SHEETS = {
    "Lanes": LANES,
    "Makers": [["Plant", "Crates per week", "Cost to make"], ["Kiln", 5, 10]],
    "Depots": [["Depot", "On hand", "Space (crates)", "Holding cost"], ["Shed", 9, 40, 0]],
    "Shops": [["Shop", "Demand", "Shortage cost"], ["Shop", 8, 100]],
}
WITHOUT_DELIVERY = 5 * 12 + 14 * 1 + 2 * 100  # in two weeks: 9 on hand and 5 made serve 14 of 16


def read(tmp_path, options=None, **sheets):
    network = netbound.load(save_book(tmp_path / "plan.xlsx", **SHEETS | sheets), **{"periods": 2} | (options or {}))
    return netbound.estimate(network, exact=True).mean, "\n".join(network.notes)


def test_headings_that_are_only_units(tmp_path):
    cost, notes = read(tmp_path)
    assert cost == WITHOUT_DELIVERY
    assert "'Space (crates)' as 'storage'" in notes
    assert "use --column capacity=none" in notes
    assert "use --column node_capacity=none" in notes


def test_without_periods_such_a_column_is_only_warned_of(tmp_path):
    lanes = [["From", "To", "Cost", "Crates per week"], ["a", "b", 2, 1]]
    path = save_book(tmp_path / "plan.xlsx", Lanes=lanes, Nodes=[["Node", "Supply", "Demand"], ["a", 3], ["b", 0, 3]])
    network = netbound.load(path)
    assert netbound.estimate(network, exact=True).mean == 6
    assert any("--column 'capacity=Crates per week'" in note for note in network.notes)


@pytest.mark.parametrize("heading", ["Max sacks per week", "Max sacks / week"])
def test_a_weekly_limit_is_no_date(tmp_path, heading):
    cost, _ = read(tmp_path, Makers=[["Supplier", heading, "Price"], ["Kiln", 5, 10]])
    assert cost == WITHOUT_DELIVERY


def test_open_orders_are_no_history(tmp_path):
    dated = [["PO no", "Deliver to", "Crates", "Due date"], ["PO1", "Shed", 2, "2027-01-11"]]
    cost, notes = read(tmp_path, **{"Open POs": dated})
    assert cost == WITHOUT_DELIVERY
    assert "'Open POs' was left out, so the plan does not count on the goods" in notes

    by_period = [["Node", "Period", "Supply"], ["Shed", 2, 2]]
    cost, notes = read(tmp_path, **{"Open POs": by_period})
    assert "only because no link" not in notes
    assert cost == 5 * 12 + 16 * 1


def test_a_lone_cost_of_a_lost_sale(tmp_path):
    sheets = {"Shops": [["Shop", "Demand"], ["Shop", 7]], "Terms": [["Lost sale cost", 100]]}
    _, notes = read(tmp_path, **sheets)
    assert "add --shortage-cost 100" in notes
    _, notes = read(tmp_path, {"shortage_cost": 100}, **sheets)
    assert "Terms" not in "".join(line for line in notes.splitlines() if "left out" in line)


def test_a_shortage_cost_among_other_settings(tmp_path):
    terms = [["Item", "Value"], ["Cost of a lost sale ($/bag)", 7.5], ["Bags per pallet", 50]]
    _, notes = read(tmp_path, Shops=[["Shop", "Demand"], ["Shop", 7]], Terms=terms)
    assert "add --shortage-cost 7.5" in notes


def test_units_in_brackets(tmp_path):
    lanes = [["From", "To", "$/bag", "Max bags/wk", "Transit (wks)"], *LANES[1:]]
    cost, _ = read(tmp_path, Lanes=lanes, Makers=[["Plant", "Weekly output (bags)", "Cost"], ["Kiln", 5, 10]])
    assert cost == WITHOUT_DELIVERY


def test_an_unknown_column_with_a_unit_of_time_gets_a_warning(tmp_path):
    _, notes = read(tmp_path, Lanes=[[*LANES[0][:-1], "On the road (wks)"], *LANES[1:]])
    assert "use --column 'takes=On the road (wks)'" in notes


@pytest.mark.parametrize("heading", ["€/km", "€/t/km", "€/km/t", "€/pallet/week"])
def test_a_price_for_distance_or_time_is_no_cost_and_the_only_fault(tmp_path, heading):
    with pytest.raises(netbound.InputError, match="no column 'cost'") as raised:
        read(tmp_path, Lanes=[["From", "To", heading, *LANES[0][3:]], *LANES[1:]])
    assert len(raised.value.faults) == 1


def test_beside_a_price_the_quantity_is_the_amount(tmp_path):
    orders = [["Date", "Store", "Qty", "Unit Price", "Amount"]]
    orders += [[f"2027-01-{day:02}", "Shop", 8, 3, 24] for day in (4, 11, 18)]
    cost, _ = read(tmp_path, Shops=[["Shop", "Shortage cost"], ["Shop", 100]], Orders=orders)
    assert cost == WITHOUT_DELIVERY


def test_each_setting_that_is_left_out_is_named(tmp_path):
    terms = [["Item", "Value"], ["Lost sale cost", 1500], ["Holding cost per week", 1.5], ["Bags per pallet", 50]]
    _, notes = read(tmp_path, {"shortage_cost": 1500}, Shops=[["Shop", "Demand"], ["Shop", 7]], Terms=terms)
    assert "'Holding cost per week' in 'Terms' was left out" in notes
    assert "'Bags per pallet' in 'Terms' was left out" in notes
    assert "Lost sale cost" not in notes
