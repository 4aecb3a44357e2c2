"""The key `now`, and the `state` of a step. The costs are worked out by hand."""

from dataclasses import dataclass, replace

import pytest

import netbound
from netbound.files.keys.now import with_now
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.values import tree_of

SHOP = """periods: 2
outside: Supplier
start: {Shop: 2}
demand: {Shop: {4: 1/2, 8: 1/2}}
shortage_cost: 10
links:
  - {id: buy, from: Supplier, to: Shop, cost: {1: 1/2, 3: 1/2}, capacity: 8, fail: 1/2}
"""
SECOND_PERIOD = (6 * 2 + 6 * 10) / 2

# Water that is bought now for 4 saves 10 if the next period is dry: worth it when dry (80%), but not when wet (30%).
DAM = """periods: 2
states: {dry: {dry: 80%, wet: 20%}, wet: {dry: 30%, wet: 70%}}
outside: Sea
supply: {Dam: {by_state: {dry: 0, wet: 1}}}
demand: {Dam: 1}
shortage_cost: 10
links:
  - {id: buy, from: Sea, to: Dam, cost: 4, takes: 1}
  - {id: spill, from: Dam, to: Sea, cost: 0}
"""

PAIR = """periods: 1
outside: Supplier
joint: {a: [1, 1, 2], b: [10, 20, 60]}
demand: {A: a, B: b}
links: [{from: Supplier, to: A, cost: 0}, {from: Supplier, to: B, cost: 1}]
"""


def solved(network):
    return netbound.dispatch(network, samples=100)


@pytest.mark.parametrize(
    ("now", "first_period"),
    [
        ("{demand: {Shop: 7}, cost: {buy: 2.5}, capacity: {buy: 4}}", 4 * 2.5 + 10),
        ("{demand: {Shop: 7}}", (5 * 2 + 5 * 10) / 2),
        ("{capacity: {buy: 0}}", 4 * 10),
        ("{capacity: {buy: inf}, supply: {Shop: 1}}", 3 * 2),
    ],
)
def test_now_fixes_the_first_period_alone(read, now, first_period):
    assert solved(read(f"{SHOP}now: {now}")).mean == pytest.approx(first_period + SECOND_PERIOD)


def test_with_all_known_do_now_is_the_order(read):
    result = solved(read(SHOP + "now: {demand: {Shop: 7}, cost: {buy: 2.5}, capacity: {buy: 4}}"))
    assert [move.mean_flow for move in result.now] == [4]
    assert result.rule.start().step() == {"buy": 4}


@pytest.mark.parametrize(("capacity", "first_period"), [(4, 4 + 10), (0, 50)])
def test_a_value_includes_what_decisions_add(read, capacity, first_period):
    decision = "decisions: [{id: van, cost: 0, value: 3, capacity: {buy: 1}}]\n"
    now = f"now: {{demand: {{Shop: 7}}, cost: {{buy: 1}}, capacity: {{buy: {capacity}}}}}"
    assert solved(read(SHOP + decision + now)).mean == pytest.approx(first_period + SECOND_PERIOD)
    read(SHOP, "base.yaml")
    assert solved(read("base: base.yaml\n" + decision + now)).mean == pytest.approx(first_period + SECOND_PERIOD)


def test_both_ways_of_a_link_share_a_value(read):
    text = "periods: 1\nsupply: {B: 5}\ndemand: {A: 5}\nshortage_cost: 10\nnow: {capacity: {road: 2}}\n"
    network = read(text + "links: [{id: road, from: A, to: B, cost: 1, capacity: 9, fail: 1/2, two_way: true}]")
    assert solved(network).mean == pytest.approx(2 + 30)


def test_one_column_says_which_rows_the_others_come_from(read):
    network = read(PAIR + "now: {demand: {A: 1}}")
    assert solved(network).mean == pytest.approx(15)
    assert any("the demand of 'B' will be drawn from the 2 rows" in note for note in network.notes)
    assert solved(read(PAIR + "now: {demand: {A: 7, B: 3}}")).mean == pytest.approx(3)


def test_a_closed_link_may_have_failed_or_have_been_drawn_as_0(read):
    text = (
        PAIR.replace("[1, 1, 2]", "[0, 1, 2]")
        .replace("A: a, ", "")
        .replace("cost: 0", "cost: 0, capacity: a, fail: 1/2")
    )
    assert solved(read(text + "now: {capacity: {Supplier-A: 0}}")).mean == pytest.approx((10 + 20 / 2 + 60 / 2) / 2)


@pytest.mark.parametrize(
    ("text", "now", "cause"),
    [
        (PAIR, "{demand: {A: 7}}", "has these values, so it says nothing of the demand of 'B'; give that too"),
        (SHOP, "{demand: {Shp: 7}}", "the first period has no node 'Shp'; did you mean 'Shop'?"),
        (SHOP, "{demand: {Shop: -1}}", "the demand of 'Shop' is negative"),
        (SHOP, "{capacity: {buy: -1}}", "its capacity -1 is negative"),
        (SHOP, "{cost: {buy: {1: 1}}}", "the cost of 'buy' must be a number"),
        (SHOP, "{state: dry}", "a state needs `states`"),
        (DAM, "{state: damp}", "there is no state 'damp'"),
        (DAM, "{supply: {Dam: 1}}", "the supply of 'Dam' depends on the state, so give the `state` too"),
        ("links: []\n", "{}", "'now' needs `periods`"),
    ],
)
def test_a_fault_in_now_has_its_line(read, text, now, cause):
    with pytest.raises(netbound.InputError) as caught:
        read(f"{text}now: {now}")
    [fault] = caught.value.faults
    assert fault.line == text.count("\n") + 1
    assert cause in fault.cause


@pytest.mark.parametrize(
    ("now", "cost"),
    [
        ("{state: dry}", 10 + 4),
        ("{state: wet}", 3),
        ("{state: dry, supply: {Dam: 1/2}}", 5 + 4),
        ("{demand: {Dam: 2}}", 0.6 * (20 + 4) + 0.4 * (10 + 3)),
    ],
)
def test_now_on_a_chain(read, now, cost):
    assert solved(read(f"{DAM}now: {now}")).mean == pytest.approx(cost)


def test_a_step_follows_the_state(read):
    rule = solved(read(DAM)).rule
    assert [rule.start().step(state=state)["buy"] for state in ("dry", "wet")] == [1, 0]
    run = rule.start()
    for wrong, cause in [(None, "period 1: the state must be given"), ("damp", "there is no state 'damp'")]:
        with pytest.raises(netbound.InputError, match=cause):
            run.step(state=wrong)
    run.step(state="wet")
    run.step(state="dry")
    assert (run.cost, run.state) == (10, "dry")
    with pytest.raises(netbound.InputError, match="there are no `states`"):
        solved(read(SHOP)).rule.start().step(state="dry")


def test_a_step_takes_a_state_that_was_not_expected(read):
    run = solved(read(f"first_state: wet\n{DAM}")).rule.start()
    assert run.step(state="dry")["buy"] == 0  # as when wet
    assert run.cost == 10


@dataclass(frozen=True)
class WetOnceItHasRained:
    state: int = 0

    def after(self, period, supply, demand):
        return WetOnceItHasRained(int(self.state or supply["Dam"] > 0.5))


@pytest.fixture
def fitted(read):
    network = read(DAM)
    return replace(network, chain=replace(network.chain, tracker=WetOnceItHasRained()))


def test_a_fitted_chain_works_the_state_out(fitted):
    run = solved(fitted).rule.start()
    with pytest.raises(netbound.InputError, match="the supply of 'Dam' is random, and must be given"):
        run.step()
    with pytest.raises(netbound.InputError, match="no capacity called"):
        run.step(supply={"Dam": 9}, capacity={"typo": 1})
    assert (run.step(supply={"Dam": 0.25})["buy"], run.state) == (1, "dry")
    run = run.rule.start()
    assert (run.step(supply={"Dam": 1}, state="dry")["buy"], run.state) == (1, "dry")
    run.step(supply={"Dam": 0})
    assert run.state == "wet"


def test_now_works_the_state_of_a_fitted_chain_out(fitted):
    network = with_now(fitted, {"now": tree_of({"supply": {"Dam": 0.75}})}, Faults("now.yaml"))
    assert network.chain.first == (0, 1)
    result = solved(network)
    assert result.mean == pytest.approx(2.5 + 3)
    run = result.rule.start()
    run.step()
    run.step(supply={"Dam": 0})
    assert run.state == "wet"
