"""Histories as people keep them: lists of orders, rows of statistics, several sheets, and headings with units."""

import random
from collections import Counter
from datetime import date, datetime, time, timedelta

import pytest

import netbound
from netbound import InputError
from netbound.network.distribution import outcomes_of
from tests.files.small_books import save_book
from tests.files.test_workbooks import rewritten

MONDAY = date(2024, 1, 1)
SALES = [(4, 2), (8, 6), (3, 2), (9, 7)]
MEAN = 2 * 6 + 3 * 4.25
LINKS = [("From", "To", "Cost"), ("Mill", "Lyon", 2), ("Mill", "Gent", 3)]
MILL = [("Node", "Capacity"), ("Mill", 1000)]
WEEKS = [(MONDAY + timedelta(weeks=week), *sold) for week, sold in enumerate(SALES)]
ROWS = [(day, node, amount) for day, *sold in WEEKS for node, amount in zip(("Lyon", "Gent"), sold, strict=True)]


@pytest.fixture(params=["sheet", "csv"])
def load(request, write):
    """Loads the mill's network with these tables as its history, from a workbook and from CSV files."""

    def load(*tables, links=LINKS, **options):
        named = {f"Past{number}": rows for number, rows in enumerate(tables)}
        if request.param == "sheet":
            return netbound.load(save_book("mill.xlsx", Links=links, Nodes=MILL, **named), **options)
        for name, rows in (named | {"links": links, "nodes": MILL}).items():
            lines = (",".join("" if cell is None else str(cell) for cell in row) for row in rows)
            write("\n".join(lines), f"{name}.csv")
        orders = ", orders: true" if options.pop("orders", False) else ""
        history = ", ".join(f"{{file: {name}.csv{orders}}}" for name in named)
        keys = "".join(f"{key}: {value}\n" for key, value in options.items())
        return netbound.load(write(f"links: links.csv\nnodes: [nodes.csv]\nhistory: [{history}]\n{keys}"))

    return load


def cost(network):
    return netbound.estimate(network, exact=True).mean


def warnings(network):
    return [note for note in network.notes if note.is_warning]


def said(network, words):
    return any(words in note for note in network.notes)


EXTRA_COLUMNS = {
    "Time": lambda row, day: time(8, row),
    "Entered": lambda row, day: time(8, row),
    "Invoice date": lambda row, day: day + timedelta(row),
    "Beleg": lambda row, day: f"2024-{101 + row}",
    "Order no.": lambda row, day: 4500 + row,
    "Order": lambda row, day: f"2024-{1 + row}",
    "PO number": lambda row, day: f"PO-{row}",
    "Lead time (days)": lambda row, day: row,
    "Unit price": lambda row, day: 9 + row,
    "Product code": lambda row, day: 77,
}


@pytest.mark.parametrize("orders", [False, True])
@pytest.mark.parametrize("heading", EXTRA_COLUMNS)
def test_another_column_does_not_split_a_date(load, heading, orders):
    rows = [(*cells, EXTRA_COLUMNS[heading](row, cells[0])) for row, cells in enumerate(ROWS)]
    network = load([("Date", "Customer", "Quantity", heading), *rows], orders=orders)
    assert cost(network) == MEAN and not warnings(network)


@pytest.mark.parametrize("orders", [False, True])
def test_the_time_of_an_order_is_no_part_of_its_date(load, orders):
    rows = [(datetime.combine(day, time(8, row)), *rest) for row, (day, *rest) in enumerate(ROWS)]
    assert cost(load([("Date", "Customer", "Quantity"), *rows], orders=orders)) == MEAN


def test_a_record_of_every_hour_keeps_its_hours(load):
    rows = [(datetime.combine(MONDAY, time(1 + row // 2)), *rest) for row, (_, *rest) in enumerate(ROWS)]
    assert cost(load([("Date", "Customer", "Quantity"), *rows])) == MEAN


def order_list(weeks=6):
    """Return the rows of an export, and each customer's total in each week."""
    draw = random.Random(3)
    rows = [("Order no.", "Order date", "Delivery date", "Customer", "Product name", "Qty (pallets)", "Value (€)")]
    totals = {"Lyon": Counter(), "Gent": Counter()}
    for week in range(weeks):
        for weekday in (1, 3, 3):
            day = MONDAY + timedelta(weeks=week, days=weekday)
            node = draw.choice(list(totals))
            amount = draw.randrange(1, 30)
            totals[node][week] += amount
            product = draw.choice(["Tea", "Rice", "Salt"])
            rows.append((len(rows), day - timedelta(draw.randrange(9)), day, node, product, amount, amount * 7))
    return rows, {node: sorted({by_week[week] for week in range(weeks)}) for node, by_week in totals.items()}


def demands(network):
    return {node: [value for value, _ in outcomes_of(amount)] for node, amount in network.demand.items()}


@pytest.mark.parametrize("total", [("Grand Total", None, None, None), (None, None, None, "Lyon Total"), (None,) * 4])
def test_order_numbers_make_a_list_of_orders(load, total):
    rows, truth = order_list()
    rows.append((*total, None, sum(row[5] for row in rows[1:]), None))
    network = load(rows, every="week")
    assert demands(network) == truth and not warnings(network)
    assert said(network, "products were summed") and said(network, "'Delivery date' as the date")


def test_one_product_can_be_picked_from_the_orders(load):
    rows = [(*cells, product) for cells in ROWS for product in ("Tea", "Rice")]
    table = [("Date", "Customer", "Quantity", "Product"), *rows]
    assert cost(load(table)) == 2 * MEAN
    assert cost(load(table, where={"Product": "Tea"})) == MEAN
    with pytest.raises(InputError, match="has a second row"):
        load([*table, rows[0]])


def test_a_wide_history_is_summed_over_its_products_too(load):
    rows = [(day, product, *sold) for day, *sold in WEEKS for product in ("Tea", "Rice")]
    network = load([("Week", "Product", "Lyon", "Gent"), *rows])
    assert cost(network) == 2 * MEAN and said(network, "products were summed")


def test_doubts_about_orders_are_warnings(load):
    rows, _ = order_list()
    (warning,) = warnings(load(rows))
    assert "--every" in warning
    (warning,) = warnings(load([*rows, (99, MONDAY, rows[4][2], "Porto", "Tea", 5, 35)], every="week"))
    assert "'Porto'" in warning
    states = ["Status", "Cancelled", *["Sent"] * len(rows)]
    (warning,) = warnings(load([(*row, state) for row, state in zip(rows, states, strict=False)], every="week"))
    assert "1 row with 'Cancelled'" in warning


def test_a_customer_and_a_date_that_are_typed_in_another_way(load):
    rows = [*ROWS[:-1], ("22 Jan 2024", "GENT", ROWS[-1][2])]
    assert cost(load([("Date", "Customer", "Quantity"), *rows])) == MEAN


@pytest.mark.parametrize("labels", [[day for day, *_ in WEEKS], [1, 2, 3, 4], ["W1", "W2", "W3", "W4"]])
def test_rows_of_statistics_are_no_weeks(load, labels):
    weeks = [(label, *sold) for label, sold in zip(labels, SALES, strict=True)]
    below = [("Max", 9, 7), ("Min", 3, 2), ("Std. dev.", 2.5, 2.3), ("Average:", 6, 4.25), ("Total", 24, 17)]
    network = load([("Week", "Lyon", "Gent"), *weeks, *below])
    assert cost(network) == MEAN and said(network, "'Max', 'Min'") and not warnings(network)


def test_cases_called_min_and_max_stay_and_an_unknown_last_row_gets_a_warning(load):
    assert load([("Case", "Lyon", "Gent"), ("Min", 1, 1), ("Likely", 2, 5), ("Max", 4, 7)]).scenarios == 3
    (warning,) = warnings(load([("Week", "Lyon", "Gent"), *WEEKS, ("Spitze", 9, 8)]))
    assert "has no date" in warning


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ([1, 2, 3, 4], [1, 2, 3, 4]),
        ([1, 2, 3, 4], ["W01", "W02", "W03", "W04"]),
        ([day for day, *_ in WEEKS], [day.strftime("%d %b %Y") for day, *_ in WEEKS]),
    ],
)
def test_two_histories_of_the_same_weeks_make_one_table(load, ours, theirs):
    lyon = [(week, sold) for week, (sold, _) in zip(ours, SALES, strict=True)]
    gent = [(week, sold) for week, (_, sold) in zip(theirs, SALES, strict=True)]
    network = load([("Week", "Lyon"), *lyon], [("Week", "Gent"), *gent[::-1]], shortage_cost=10)
    assert network.scenarios == 4 and cost(network) == MEAN
    pairs = [(network.demand["Lyon"].in_row(row), network.demand["Gent"].in_row(row)) for row in range(4)]
    assert sorted(pairs) == sorted(SALES)


@pytest.mark.parametrize("name", ["Shop", "City"])
def test_a_node_may_be_called_shop(load, name):
    links = [*LINKS[:1], ("Mill", name, 2), LINKS[2]]
    assert cost(load([("Week", name, "Gent"), *WEEKS], links=links)) == MEAN


def test_numbers_under_store_are_still_nodes(load):
    links = [LINKS[0], ("Mill", 7, 2), ("Mill", 8, 3)]
    rows = [(day, 7 if node == "Lyon" else 8, amount) for day, node, amount in ROWS]
    assert cost(load([("Week", "Store", "Crates"), *rows], links=links)) == MEAN


def test_the_months_of_one_year_are_a_pattern_for_every_year(write, read):
    rain = "".join(f"{year},{month},{month}\n" for year in range(2010, 2022) for month in range(1, 13))
    write(
        "Year,Month,Dam inflow (ML)\n" + rain + "".join(f"2022,{month},{month}\n" for month in range(1, 11)), "in.csv"
    )
    write("Month,Town\n" + "".join(f"{month},{100 + month}\n" for month in range(12, 0, -1)), "use.csv")
    instance = "every: month\nperiods: 4\nshortage_cost: 9\nlinks: [{from: Dam, to: Town, cost: 1}]\n"
    network = read(instance + "history: [{file: in.csv, seasonal: true}, {file: use.csv, seasonal: true}]")
    assert list(network.demand.values()) == [111, 112, 101, 102]
    assert list(network.supply.values()) == [11, 12, 1, 2]
    (warning,) = warnings(read(instance + "history: [{file: in.csv, seasonal: true}, use.csv]"))
    assert "whatever the time of year" in warning


@pytest.mark.parametrize(("keys", "is_noted"), [("", True), (", storage: 9", False)])
def test_a_node_with_a_stock_is_not_told_that_its_supply_must_leave(read, keys, is_noted):
    nodes = f"nodes: [{{node: Dam, supply: 3{keys}}}, {{node: Town, demand: 2}}]\n"
    links = "links: [{from: Dam, to: Town, cost: 1}, {from: Dam, to: Sea, cost: 0}]\n"
    assert said(read(f"periods: 2\noutside: Sea\nshortage_cost: 9\n{nodes}{links}"), "must leave") == is_noted


@pytest.mark.parametrize(
    "table",
    [
        "Week,Lyon\n,t\n2024-01-01,1\n2024-01-08,2\n",
        "Week,Lyon\n(date),(t)\n2024-01-01,1\n2024-01-08,2\n",
        "When,Sales,\nWeek,Lyon,Remark\n2024-01-01,1,\n2024-01-08,2,\n",
        "Week,Lyon\n2024-01-01,1\n2024-01-08,2\nSource: the tills\n",
        "Date,Customer,Qty\n,,t\n2024-01-01,Lyon,1\n2024-01-08,Lyon,2\n* without returns\n",
        "Week of,Lyon\n45292,1\n45299,2\n",
        "Date,Customer,Qty\n45292.5,Lyon,1\n45299.25,Lyon,2\n",
        "Week,Lyon\n202401,1\n202402,2\n",
    ],
)
def test_units_footnotes_and_dates_as_numbers(write, read, table):
    write(table, "past.csv")
    network = read("every: week\nhistory: past.csv\noutside: Mill\nlinks: [{from: Mill, to: Lyon, cost: 2}]")
    assert demands(network) == {"Lyon": [1, 2]} and not warnings(network)
    assert network.calendar.first_day == date(2024, 1, 15)


def test_a_node_with_an_empty_column_gets_a_warning(load):
    (warning,) = warnings(load([("Week", "Gent", "Lyon"), *((day, None, sold) for day, sold, _ in WEEKS)]))
    assert "'Gent' is empty" in warning


def test_a_heading_with_more_words_gives_its_amount_in_every_state(write, read):
    rain = "".join(f"{MONDAY + timedelta(weeks=week)},{10 + week}\n" for week in range(30))
    instance = (
        "every: week\nperiods: 2\nhistory: {file: in.csv, states: 2}\noutside: Sea\n"
        "links: [{from: Dam, to: Sea, cost: 1}]"
    )
    supplies = []
    for heading in ("Dam", "Dam inflow (ML)"):
        write(f"Week,{heading}\n{rain}", "in.csv")
        supplies.append([[amount.mean for amount in one.supply.values()] for one in read(instance).chain.networks])
    assert supplies[0] == supplies[1] == [[17, 17], [32, 32]]


def test_a_history_that_is_sorted_by_node_shows_late_that_it_is_long(load):
    rows = [(week, node, week) for node in ("Lyon", "Gent") for week in range(1, 61)]
    assert cost(load([("Week", "Account", "Qty"), *rows])) == pytest.approx(5 * 30.5)


def test_a_heading_may_add_a_unit_and_a_side_to_its_node(load):
    weeks = [(*week, 500) for week in WEEKS]
    assert cost(load([("Week", "Lyon (t)", "Demand at Gent [t]", "Gent sales (€)"), *weeks])) == MEAN
    (warning,) = warnings(load([("Week", "Lyon", "Gent forecast"), *WEEKS]))
    assert "'Gent forecast' was left out" in warning


def test_a_workbook_with_inflows_an_average_demand_and_a_choice_of_date(run, folder):
    book = save_book(
        "dam.xlsx",
        Links=[LINKS[0], ("Dam", "Lyon", 2)],
        Towns=[("Town", "Average demand", "Penalty"), ("Lyon", 99, 10)],
        Past=[("Period", "Dam inflow (ML)", "Lyon demand (ML)"), (1, 5, 4), (2, 3, 6)],
    )
    assert cost(netbound.load(book, surplus_cost=0)) == (2 * 4 + 2 * 3 + 10 * 3) / 2

    rows, _ = order_list()
    book = save_book("mill.xlsx", Links=LINKS, Nodes=MILL, Orders=rows)
    done = run("estimate", book, "--every", "week", "--column", "date=Order date")
    assert done.exit_code == 0 and "'Order date' as the date" in done.stderr


def test_a_row_of_formulas_over_the_weeks_is_left_out_whatever_its_label(folder):
    rows = [("Week", "Lyon", "Gent"), *WEEKS, ("Spitze", 1009, 1007)]
    book = save_book("mill.xlsx", Links=LINKS, Nodes=MILL, Past=rows)
    rewritten(book, b"<v>1009</v>", b"<f>MAX(B2:B5)</f><v>9</v>")
    rewritten(book, b"<v>1007</v>", b"<f>MAX(C2:C5)</f><v>7</v>")
    network = netbound.load(book)
    assert cost(network) == MEAN and not warnings(network)


def test_a_first_order_with_no_amount_is_not_taken_for_a_row_of_units(load):
    with pytest.raises(InputError, match="'n/a' is not a number"):
        load([("Date", "Customer", "Quantity"), (MONDAY, "Lyon", "n/a"), *ROWS], orders=True)
    assert cost(load([("Date", "Customer", "Quantity"), (None, None, "-"), *ROWS])) == MEAN


def test_most_orders_may_be_for_customers_that_the_network_leaves_out(load):
    others = [(day, name, 1) for day, *_ in WEEKS for name in ("Porto", "Turin", "Malmö")]
    network = load([("Date", "Customer", "Quantity"), *others, *ROWS])
    assert cost(network) == MEAN and "'Porto'" in warnings(network)[0]


@pytest.mark.parametrize(("typed", "count"), [("1.074", 1), (1.074, 0)])
def test_text_that_may_group_thousands_gets_a_warning(folder, typed, count):
    book = save_book("mill.xlsx", Links=LINKS, Nodes=MILL, Past=[("Week", "Lyon", "Gent"), (1, 980, 2), (2, typed, 3)])
    assert len(warnings(netbound.load(book))) == count
