"""--now gives a workbook what is known of the first period."""

import pytest

import netbound
from tests.files.small_books import save_book


@pytest.fixture
def book(folder):
    return save_book(
        "plan.xlsx",
        Lanes=[["From", "To", "Cost"], ["Mill", "Depot", 1], ["Depot", "Shop", 1]],
        Sites=[["Node", "Supply", "Storage", "Start"], ["Mill", 20, None, None], ["Depot", None, 5, 2]],
        History=[["Week", "Shop"], [1, 4], [2, 9], [3, 6], [4, 7]],
    )


@pytest.mark.parametrize("price", ["shortage_cost", "backorder_cost"])
def test_each_amount_goes_to_the_side_that_its_node_has(book, price):
    network = netbound.load(book, periods=2, surplus_cost=0, now={"Shop": 8, "Mill": 3}, **{price: 50})
    orders = netbound.dispatch(network, time=1).orders.orders
    assert {order.id: order.amount for order in orders} == {"Mill-Depot": 3, "Depot-Shop": 5}
    assert all(order.is_firm for order in orders)


def test_report_advises_the_option_until_it_is_given(book, run):
    words = ["report", book, "--periods", 2, "--shortage-cost", 50, "--surplus-cost", 0, "--time", 1]
    assert "with --now 'NODE=AMOUNT'" in run(*words).stderr
    known = run(*words, "--now", "Shop=8")
    assert known.exit_code == 0
    assert "for firm orders" not in known.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--now Shop=8", "--now needs --periods"),
        ("--periods 2 --now Shopp=8", "there is no node 'Shopp'"),
        ("--periods 2 --now Depot=8", "has no supply or demand"),
        ("--periods 2 --now Shop=-1", "is negative"),
        ("--periods 2 --now Shop=many", "many"),
        ("--periods 2 --now Shop", "not a node and an amount"),
    ],
)
def test_a_faulty_amount_is_refused(book, run, words, cause):
    result = run("check", book, "--shortage-cost", 50, "--surplus-cost", 0, *words.split())
    assert result.exit_code != 0
    assert cause in result.stderr
