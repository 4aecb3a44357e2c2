"""What the page says, in what order, and with which units and digits."""

import random
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import netbound
from netbound.output import cells, courses
from netbound.output.page import measures
from netbound.output.page.sections.cost import adding_up
from tests.output.test_page import Page

# Demand is 10 a week. The 12 in stock cover the first week, 8 must be ordered for the second, and 2 are held meanwhile.
SHOP = """
units: {cost: €, amount: pallets}
periods: 2
every: week
first_day: 2027-01-04
outside: Mill
nodes: [{node: Shop, start: 12, holding_cost: 1, demand: 10, shortage_cost: 20}]
links: [{id: truck, from: Mill, to: Shop, cost: 3, takes: 1, capacity: 6}]
"""
QUESTIONS = ["What to do", "What it will cost", "What can go wrong", "What to improve", "How sure this is"]


def text_of(result):
    result.save("page.html")
    _, body = Path("page.html").read_text("utf-8").split("<body>")
    return " ".join(Page(body).text.split())


def test_a_case_worked_out_by_hand(folder, read):
    """The truck takes 6 at 3 each, 2 are held at 1 each, and 2 go short at 20 each."""
    result = netbound.report(read(SHOP), time=5)
    text = text_of(result)
    assert re.findall("|".join(QUESTIONS), text) == QUESTIONS
    for said in (
        "1 order for the week of 4 Jan 2027",
        "Amount (pallets) Arrives Mill Shop truck 6 11 Jan",
        "is €60.00 over 2 weeks",
        "Making and buying 18.00 30% Holding stock 2.00 3% Going short 40.00 67%",
        "90.0% is met. The shortfall averages 2 pallets",
        "would save €17.00 over 2 weeks",
    ):
        assert said in text
    assert text.count("Mill to Shop (truck)") == 2, "once in the sentence, and in one row"
    assert "@" not in text
    assert "hindsight" not in text
    assert [point.mean for point in courses.stock_at("Shop", result.dispatched)] == pytest.approx([12, 8])


def test_the_orders_come_first_in_the_terminal_and_the_workbook(run, write):
    said = run("report", write(SHOP), "-o", "plan.xlsx", "--time", 5).stdout
    assert said.index("1 order") < said.index("truck") < said.index("expected cost")
    first, *_ = openpyxl.load_workbook("plan.xlsx")
    headings, order, stock = first.values
    assert dict(zip(headings, order, strict=True)) == {
        "Do": "make",
        "Link": "truck",
        "From": "Mill",
        "To": "Shop",
        "Amount": 6,
        "Unit": "pallets",
        "Leaves": datetime(2027, 1, 4),
        "Arrives": datetime(2027, 1, 11),
    }
    assert (stock[0], stock[4]) == ("keep", 2)


def test_without_a_rule_the_page_says_that_it_has_hindsight(folder, read):
    network = read(SHOP)
    text = text_of(
        replace(netbound.report(network), dispatched=None, orders=None, explanation=netbound.explain(network))
    )
    assert text.index("all figures assume hindsight") < text.index("With hindsight, the expected cost is €60.00")
    assert "best place to improve" not in text
    assert "@" not in text


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [(21_347.2, 180, "21,300"), (21_347.2, 9_000, "21,000"), (21_347.2, 3, "21,347"), (0.01234, None, "0.0123")],
)
def test_an_estimate_stops_at_the_first_digit_of_its_error(value, error, shown):
    assert measures.cost(value, exact=False, error=error) == shown


def test_a_rounded_bound_is_still_one():
    assert measures.rounded(1_201, -2, cells.UP) == "1,300"
    assert measures.rounded(-1_201, -2, cells.DOWN) == "-1,300"


def test_a_share_is_whole_only_if_it_is():
    assert [measures.share(part) for part in (0, 1e-5, 0.99999, 1)] == ["0%", "under 0.1%", "over 99.9%", "100%"]


def test_rounded_parts_add_up_to_the_rounded_total():
    draw = random.Random(0)
    for _ in range(200):
        parts = {name: draw.uniform(-1e3, 1e4) for name in "abcde"}
        places = draw.randint(-2, 2)
        shown = adding_up(parts, sum(parts.values()), places)
        assert sum(shown.values()) == pytest.approx(round(sum(parts.values()), places), abs=1e-6)
        assert all(abs(shown[name] - parts[name]) < 10.0**-places for name in parts)
