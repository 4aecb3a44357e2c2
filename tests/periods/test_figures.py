"""The links' worths, the cost's causes, the service and the orders, against the exact optimum of small trees."""

import copy
import datetime
import json
import math
from contextlib import suppress
from functools import partial

import numpy as np
import pytest

import netbound
from netbound.answers.results.cost_split import CostSplit
from netbound.network.causes import file_links
from netbound.periods.branches import sampled_paths, whole_tree
from netbound.periods.link_trials import Change, Improvement, path_savings
from netbound.periods.whole_flows import whole_flows
from tests.instances import loaded
from tests.periods.cases import seeded
from tests.periods.trees import Tree

AMPLE = 600  # seconds
SHOP = """
periods: 3
outside: Supplier
every: week
first_day: 2027-01-04
start: {Shop: 10}
demand: {Shop: {10: 25%, 20: 50%, 40: 25%}}
shortage_cost: 30
links:
  - {id: ship, from: Supplier, to: Depot, cost: 8, takes: 1, capacity: 20}
  - {id: van, from: Depot, to: Shop, cost: 2, capacity: 25, fail: 20%}
  - {id: local, from: Supplier, to: Shop, cost: 20, capacity: 15}
  - {id: hold, from: Shop, to: Shop, cost: 1, takes: 1}
  - {id: wait, from: Depot, to: Depot, cost: 0.5, takes: 1}
"""
SHOP_CHANGES = {
    ("ship", "worth_of_one_more"): ("capacity: 20", "capacity: 21"),
    ("van", "worth_of_one_more"): ("capacity: 25", "capacity: 26"),
    ("van", "worth_if_reliable"): (", fail: 20%", ""),
    ("local", "worth_of_one_more"): ("capacity: 15", "capacity: 16"),
}
# The plant makes 5 early, to be held. With one more unit it need hold only 4, which an unchanged rule cannot know.
PEAK = """
periods: 2
outside: Plant
demand: {Town: {by_period: [5, 15]}}
links:
  - {id: make, from: Plant, to: Town, cost: 3, capacity: 10}
  - {id: hold, from: Town, to: Town, cost: 1, takes: 1}
"""


def near(truth, scale=1):
    return pytest.approx(float(truth), rel=1e-7, abs=1e-7 * (1 + abs(float(scale))))


def improved(instance, link_id, worth):
    """Return the changed instance, or None if the link's capacity is not a plain number."""
    changed = copy.deepcopy(instance)
    rows = [link for link in changed["links"] if link["id"] == link_id]
    for link in rows:
        if worth == "worth_if_reliable":
            link["fail"] = 0
        elif isinstance(link.get("capacity"), dict | str) or link_id in instance.get("now", {}).get("capacity", {}):
            return None
        elif "capacity" in link:
            link["capacity"] += 1
    is_known_now = link_id in instance.get("now", {}).get("capacity", {})
    return changed if rows and not is_known_now else None


def check_case(seed, folder):
    """Return how many worths above 0 were held against the truth."""
    instance = seeded(seed)
    instance.pop("decisions", None)
    best = Tree(instance).optimum()
    if math.isinf(best):
        return 0
    network = loaded(instance, folder)
    brief = netbound.dispatch(network, samples=100)
    if brief.status != "exact":
        return 0
    report = netbound.report(network, time=AMPLE)
    assert report.cost_split.total == near(best)
    assert math.fsum(cost * chance for cost, chance in report.followed.cost.histogram) == pytest.approx(
        float(best), rel=1e-6, abs=report.followed.cost.sd / 10 + 1e-6
    )
    checked = 0
    for link in (*brief.links, *report.dispatched.links):
        for worth in ("worth_of_one_more", "worth_if_reliable"):
            kind = getattr(link, f"{worth}_kind")
            changed = kind and improved(instance, link.id, worth)
            if not changed:
                continue
            truth = best - Tree(changed).optimum()
            if kind == "exact":
                assert getattr(link, worth) == near(truth, best), (link, worth)
            elif kind == "lower estimate" and getattr(link, f"{worth}_error") is None:
                assert getattr(link, worth) <= truth or getattr(link, worth) == near(truth, best), (link, worth)
            checked += truth > 0
    return checked


def check_causes(seed, folder, monkeypatch):
    """Return how many exact results had parts that added up before any adjustment."""
    adding_up_to = CostSplit.adding_up_to
    checked = []

    def checking(total, means, *, decisions, kind, **others):
        if kind == "exact":
            checked.append((math.fsum(means.values()) + decisions, near(total, max(map(abs, means.values())))))
        return adding_up_to(total, means, decisions=decisions, kind=kind, **others)

    network = loaded(seeded(seed), folder)
    with monkeypatch.context() as patch:
        patch.setattr(CostSplit, "adding_up_to", checking)
        for command in (partial(netbound.dispatch, samples=100), partial(netbound.explain, time=AMPLE)):
            with suppress(netbound.NoOptimumError, netbound.InputError):
                command(network)
    assert all(parts == total for parts, total in checked), (seed, checked)
    return len(checked)


def test_the_causes_of_an_exact_cost_need_no_adjustment(folder, monkeypatch):
    assert sum(check_causes(seed, folder, monkeypatch) for seed in range(20)) >= 15


def test_worths_agree_with_the_optimum_of_each_changed_tree(folder):
    assert sum(check_case(seed, folder) for seed in range(11)) >= 10


def test_each_kind_of_worth_is_on_its_side_of_the_truth(read):
    network = read(SHOP)
    brief = netbound.dispatch(network, samples=100)
    full = netbound.report(network, time=AMPLE).dispatched
    assert sorted(link.id for link in brief.links) == ["hold", "local", "ship", "van", "wait"]
    for (name, worth), (old, new) in SHOP_CHANGES.items():
        truth = brief.mean - netbound.dispatch(read(SHOP.replace(old, new)), samples=100).mean
        followed, exact = ({link.id: link for link in result.links}[name] for result in (brief, full))
        assert (getattr(exact, worth), getattr(exact, f"{worth}_kind")) == (near(truth), "exact")
        assert getattr(followed, f"{worth}_kind") == "lower estimate" or truth == near(0)
        assert 0.5 * truth - 1e-6 <= getattr(followed, worth) <= truth + 1e-6


def test_a_saving_that_needs_planning_is_not_called_exactly_nothing(read):
    (brief, _) = sorted(netbound.dispatch(read(PEAK)).links, key=lambda link: link.id, reverse=True)
    assert (brief.id, brief.mean_flow, brief.share_full) == ("make", 10, 1)
    assert brief.worth_of_one_more_kind == "lower estimate"
    full = netbound.report(read(PEAK), time=AMPLE).dispatched.links[0]
    assert (full.id, full.worth_of_one_more, full.worth_of_one_more_kind) == ("make", near(1), "exact")


def test_sampled_savings_agree_with_those_on_the_tree(read):
    network = read(SHOP)
    rule = netbound.dispatch(network, samples=100).rule
    changes = [Change(link, how) for link in file_links(network) for how in Improvement]
    on_tree, chances = path_savings(rule, changes, whole_tree(rule.timeline), check=lambda: None)
    sampled, _ = path_savings(rule, changes, sampled_paths(rule.timeline, 0, 0, 2000), check=lambda: None)
    errors = sampled.std(axis=1) / math.sqrt(2000)
    assert (on_tree @ chances).max() > 10
    assert (np.abs(sampled.mean(axis=1) - on_tree @ chances) <= 4 * errors + 1e-9).all()


def test_without_a_time_limit_the_figures_repeat(read):
    network = read(SHOP.replace("periods: 3", "periods: 8"))
    first, second = (netbound.dispatch(network, samples=400, method="separable") for _ in range(2))
    assert any(link.worth_of_one_more_kind == "lower estimate" and link.worth_of_one_more_error for link in first.links)
    assert (first.links, first.orders, first.cost_split) == (second.links, second.orders, second.cost_split)
    assert first.cost_split.total == pytest.approx(first.mean)


def test_the_causes_can_be_worked_out_on_paper(read):
    # The plant makes 8 and then 8, and holds 3. In the second period, 4 of 15 go unmet.
    network = read("""
periods: 2
nodes: [{node: Plant, capacity: 8, cost: 3}, {node: Town, holding_cost: 1}]
demand: {Town: {by_period: [5, 15]}}
shortage_cost: 50
links: [{id: road, from: Plant, to: Town, cost: 2, capacity: 20}]
decisions: [{id: wider, cost: 7, value: 1, max: 1, capacity: {road: 1}}]
""")
    for result in (netbound.dispatch(network), netbound.explain(network)):
        parts = {"making": 48, "moving": 32, "holding": 3, "shortage": 200, "decisions": 7}
        assert (result.cost_split.parts, result.cost_split.kind) == (pytest.approx(parts), "exact")
        assert [(node.node, node.demand, node.met) for node in result.service.nodes] == [("Town", 20, near(16))]


def test_random_prices_and_amounts_have_their_causes(read):
    # With a supply of 4, all is sent and 2 are short. With 10, 6 are sent and 4 stay.
    report = netbound.report(
        read("""
supply: {A: {4: 50%, 10: 50%}}
demand: {B: 6}
shortage_cost: 100
surplus_cost: 1
links: [{from: A, to: B, cost: {2: 50%, 4: 50%}}]
""")
    )
    parts = {"making": 0, "moving": 15, "holding": 2, "shortage": 100, "decisions": 0}
    assert report.cost_split.parts == pytest.approx(parts)
    assert report.service.share == pytest.approx(5 / 6)
    assert (report.orders.basis, [order.amount for order in report.orders.orders]) == ("mean flows", [5])


def test_orders_are_the_rule_s_flows_in_the_typical_outcome(read):
    result = netbound.dispatch(read(SHOP), samples=100)
    orders = result.orders
    assert (orders.basis, orders.demand, orders.outcomes) == ("typical outcome", {"Shop": 20}, 6)
    ship, local = orders.orders
    assert (ship.id, ship.amount, ship.is_firm, ship.takes) == ("ship", 20, True, 1)
    assert (orders.first_day, ship.arrives) == (datetime.date(2027, 1, 4), datetime.date(2027, 1, 11))
    assert (local.id, local.low, local.high, local.is_firm) == ("local", 0, 15, False)
    assert local.amount == result.rule.start().step(demand={"Shop": 20}, capacity={"van": 25})["local"]
    assert [order.id for order in orders.stock] == ["hold"] * (local.amount > 10)


def test_rounded_flows_still_balance(read):
    rule = netbound.dispatch(read(SHOP), samples=100).rule
    stage = rule.timeline.stages[1]
    random = np.random.default_rng(0)
    data = stage.data(stage.draw(0, 0, 0, 1), np.array([[7.0, 18.0]]))

    def balance(flows):
        leaving = np.bincount(stage.ends[:, 0], flows, len(stage.names))
        return (leaving - np.bincount(stage.ends[:, 1], flows, len(stage.names)))[1 : stage.own]

    corners = []
    for _ in range(3):
        data.cost[:] = random.integers(0, 40, stage.arcs)
        corners.append(np.round(rule.choose(1, data).flows[0]))
    mixed = np.array([0.21, 0.33, 0.46]) @ corners
    whole = whole_flows(stage, np.round(mixed, 9))
    assert np.abs(mixed - whole).max() > 0.1
    assert (np.abs(mixed - whole) < 1).all() and not (whole % 1).any()
    assert balance(whole) == pytest.approx(balance(corners[0]))


def test_a_report_keeps_today_s_network_and_advises_the_best(read):
    text = SHOP + "decisions: [{id: more, cost: 4, max: 10, capacity: {local: 1}}]"
    report = netbound.report(read(text), time=AMPLE)
    today = netbound.dispatch(read(text), samples=100)
    best = netbound.dispatch(read(text), samples=100, decide=True)
    assert report.is_today and not report.has_hindsight
    assert report.expected_cost.mean == report.explanation.cost.mean == report.decided.today.mean == near(today.mean)
    assert report.decided.mean == near(best.mean) and best.mean < today.mean
    assert report.service.demand - report.service.met == near(report.explanation.shortage.mean)
    assert report.cost_split.shortage == near(30 * report.explanation.shortage.mean)


def test_a_report_turns_to_the_best_decisions_if_today_has_no_rule(read):
    text = PEAK.replace("capacity: 10", "capacity: 8") + "decisions: [{id: more, cost: 5, capacity: {make: 1}}]"
    report = netbound.report(read(text), time=AMPLE)
    assert not report.is_today and report.decided.today is None
    assert (report.network.decisions[0].value, report.cost_split.decisions) == (2, 10)
    assert [order.amount for order in report.orders.orders] == [10]


def test_a_report_takes_a_chain(read):
    text = SHOP.replace("{10: 25%, 20: 50%, 40: 25%}", "{by_state: {calm: 10, busy: 40}}")
    network = read(text + "states: {calm: {calm: 80%, busy: 20%}, busy: {calm: 50%, busy: 50%}}")
    report = netbound.report(network, time=AMPLE)
    assert report.cost_split.total == near(netbound.dispatch(network, samples=100).mean)
    assert (report.orders.state, report.followed.exact) == ("calm", True)


def test_a_wide_gap_is_said_first(run, write):
    path = write(SHOP.replace("periods: 3", "periods: 8"))
    options = ("--method", "separable", "--samples", "5")
    (record,) = json.loads(run("dispatch", path, *options, "--format", "json").stdout)
    low, high = record["price_of_not_knowing_range"]
    assert record["optimality_gap"] > 0.05 * record["mean"] and low < high == record["price_of_not_knowing"]
    shown = run("dispatch", path, *options).stdout
    assert shown.startswith("This rule may be far from the best") and "the future, to" in shown
    assert "far from the best" not in run("dispatch", write(PEAK)).stdout


def test_the_note_on_hindsight_goes_with_a_result(run, write):
    path = write(PEAK)
    for command in ("bound", "estimate", "explain", "tighten"):
        (record,) = json.loads(run(command, path, "--format", "json").stdout)
        assert "with hindsight" in record["notes"][-1]
    assert "hindsight" not in run("check", path).stderr
    assert "hindsight" not in run("decide", path).stderr  # there is nothing to decide
