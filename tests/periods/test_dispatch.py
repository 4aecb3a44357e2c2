"""What `dispatch` promises: published optima, no foresight, honest dead ends, and clear errors."""

import itertools
import json
import math
import random
import sys
from functools import cache

import numpy as np
import pytest

import netbound
from benchmarks.networks import by_period, fleet
from benchmarks.period_networks import lost_sales, reservoirs
from netbound import DeadEndError, Engine, InputError
from netbound.periods.evaluation import Evaluation, better_of
from netbound.periods.sddp.shortfall import Shortfalls
from netbound.periods.simulation import Chunk, Simulation
from netbound.periods.timeline import Timeline
from tests import oracle
from tests.periods.test_kernel_cuts import learner_for
from tests.support import INSTANCES

FACTORY = """
periods: 3
outside: Works
demand: {Store: {by_period: [100, {100: 1/2, 300: 1/2}, {100: 1/2, 300: 1/2}]}}
links:
  - {id: make, from: Works, to: Store, cost: 100, capacity: 200}
  - {id: overtime, from: Works, to: Store, cost: 300}
  - {id: hold, from: Store, to: Store, cost: 50, takes: 1, capacity: 100}
"""
BLIND = """
periods: 2
outside: Farm
demand: {Shop: {by_period: [0, {1: %s, 3: %s}]}}
links: [{id: order, from: Farm, to: Shop, cost: 1, takes: 1}]
"""


@pytest.mark.parametrize(("name", "optimum"), [("factory", 62_500), ("lake", 25_000 / 3), ("bakery", -23.96)])
def test_published_optima(name, optimum):
    """They are those of three examples in SDDP.jl."""
    if not (path := INSTANCES.parent.parent / "shared" / "periods" / f"{name}.yaml").exists():
        pytest.skip("the shared problems are not here")
    result = netbound.dispatch(netbound.load(path), samples=100)
    assert result.status == "exact" and [result.lower, result.upper] == pytest.approx([optimum] * 2, rel=1e-12)


def test_the_command_gives_the_contract_s_keys(run, write):
    done = run("dispatch", "-", "--samples", 100, "--format", "json", stdin=FACTORY)
    (record,) = json.loads(done.stdout)
    assert (record["lower"], record["upper"], record["mean"], record["optimality_gap"]) == (62_500, 62_500, 62_500, 0)
    assert (record["status"], record["mean_kind"], record["hindsight"]["mean"]) == ("exact", "exact", 58_750)
    assert {one["id"]: one["mean_flow"] for one in record["now"]} == {"make": 200, "overtime": 0, "hold": 100}
    assert [one["stock"] for one in record["periods"][:2]] == [{}, {"Store": 100}] and not done.stderr
    assert "netbound dispatch" in run("estimate", write(FACTORY)).stderr
    for form in ("table", "csv", "markdown", "latex"):
        options = ("--format", form, "--samples", 100, "--worths", "--plot", "course.svg")
        assert "62" in run("dispatch", "net.yaml", *options).stdout


def test_three_stocks_reach_the_value_of_dynamic_programming(read):
    """A shared limit on orders ties the stocks together. The data is whole, and so is some optimal rule's state."""
    demands, periods, limit, room = {0: 0.25, 1: 0.5, 3: 0.25}, 5, 4, 3
    links = [{"id": "make", "from": "Out", "to": "Plant", "cost": 0, "capacity": limit}]
    for i in range(3):
        links.append({"id": f"order{i}", "from": "Plant", "to": f"S{i}", "cost": 2 + i})
        links.append({"id": f"hold{i}", "from": f"S{i}", "to": f"S{i}", "cost": 1, "takes": 1, "capacity": room})
    instance = {"periods": periods, "outside": "Out", "shortage_cost": 12, "links": links}
    network = read(oracle.as_text(instance | {"demand": {f"S{i}": demands for i in range(3)}}))
    orders = [some for some in itertools.product(range(limit + 1), repeat=3) if sum(some) <= limit]

    @cache
    def future(period, stocks):
        draws = itertools.product(demands, repeat=3) if period < periods else ()
        return sum(math.prod(map(demands.get, seen)) * best(period, tuple(np.subtract(stocks, seen))) for seen in draws)

    @cache
    def best(period, net):
        return min(
            sum((2 + i) * order[i] + (one if one > 0 else -12 * one) for i, one in enumerate(after))
            + future(period + 1, tuple(np.maximum(after, 0)))
            for order in orders
            if max(after := np.add(net, order)) <= room
        )

    result, truth = netbound.dispatch(network, samples=500, method="sddp"), future(0, (0, 0, 0))
    assert truth * 0.998 <= result.lower <= truth + 1e-9


@pytest.mark.parametrize("method", ["sddp", "separable"])
def test_a_later_outcome_changes_no_earlier_flow(method):
    network, rng = by_period(fleet(25)), random.Random(1)
    rule = netbound.dispatch(network, samples=20, method=method).rule

    def loads(period):
        links = (link for link in network.random_links if network.period[link.initial] == period)
        return {link.id: rng.choice(link.capacity.values) for link in links}

    def followed(path):
        run = rule.start()
        return [run.step(capacity=seen) for seen in path]

    path = [loads(period) for period in range(1, 5)]
    flows = followed(path)
    for known in (1, 2, 3):
        others = followed(path[:known] + [loads(period) for period in range(known + 1, 5)])
        assert others[:known] == flows[:known] and others[known:] != flows[known:]


@pytest.mark.parametrize("name", ["stock", "reservoir"])
def test_the_gap_covers_the_true_one(name):
    """The tree is closed for the truth. The separable rule is judged on samples alone."""
    network = netbound.load(INSTANCES / f"{name}.yaml")
    truth = netbound.dispatch(network, samples=100)
    results = [netbound.dispatch(network, method="separable", samples=300, seed=seed) for seed in range(8)]
    assert truth.status == "exact"
    assert all(one.interval[0] - one.optimality_gap <= truth.mean <= one.upper for one in results)
    if name == "reservoir":  # the penalty has narrowed it
        assert max(one.optimality_gap for one in results) < truth.price_of_not_knowing / 2


def test_a_fleet_s_bounds_hold_its_rule_and_no_result_depends_on_the_workers():
    one, other = (netbound.dispatch(by_period(fleet(25)), samples=200, engine=Engine(workers=n)) for n in (1, 3))
    assert one == other and set(one.compared) == {"sddp", "separable"}
    assert one.lower < one.hindsight.mean < one.mean - one.optimality_gap < one.mean < one.upper


def test_the_networkx_solver_gives_the_same_bracket(read):
    assert netbound.dispatch(read(FACTORY), samples=100, engine=Engine("networkx")).lower == 62_500
    with pytest.raises(InputError, match="needs the compiled kernel"):
        netbound.dispatch(read(FACTORY), engine=Engine("networkx"), method="separable")


@pytest.mark.parametrize("chances", [("1/2", "1/2"), ("0.999999999", "1e-9")])
def test_a_dead_end_is_named_and_never_priced(run, write, chances):
    done = run("dispatch", write(BLIND % chances), "--samples", 100)
    assert done.exit_code == 3 and "period 2, at node 'Shop'" in done.stderr
    stuck = netbound.dispatch(netbound.load("net.yaml"), method="separable", samples=50)
    assert (stuck.mean, stuck.optimality_gap, stuck.upper) == (None, None, None) and "period 2" in stuck.warnings[0]
    assert "met a dead end" in run("dispatch", "net.yaml", "--method", "separable", "--samples", 50).stdout


def test_a_rare_disaster_makes_the_gap_doubtful(read):
    text = FACTORY.replace("300: 1/2}]", "300: 0.49999, 1e7: 0.00001}]")
    assert any("doubtful" in one for one in netbound.dispatch(read(text), method="separable", samples=200).warnings)


@pytest.mark.parametrize("method", ["sddp", "separable"])
def test_steps_take_any_value_and_refuse_a_missing_one(read, method):
    run = netbound.dispatch(read(FACTORY), method=method, samples=100).rule.start()
    assert run.step(capacity={"make": 180}) == {"make": 180, "overtime": 0, "hold": 80}
    for given, cause in (
        ({}, "period 2: the demand of 'Store' is random"),
        ({"demand": {"Stor": 1}}, "did you mean 'Store'"),
        ({"demand": {"Store": -1}}, "below 0"),
    ):
        with pytest.raises(InputError, match=cause):
            run.step(**given)
    assert run.step(demand={"Store": 333.25}, cost={"overtime": 299})["overtime"] == 53.25
    assert run.step(demand={"Store": 0}) and run.cost == pytest.approx(18_000 + 4_000 + 20_000 + 53.25 * 299)
    with pytest.raises(InputError, match="the last period is over"):
        run.step()
    with pytest.raises(DeadEndError, match="period 1, at 'Store'"):
        run.rule.start().step(capacity={"make": 0, "overtime": 0})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("links: [{from: A, to: B, cost: 1}]", "it has no `periods`"),
        ("period: {A: 2, B: 1}\nlinks: [{from: A, to: B, cost: 1}]", "net.yaml:1: link A-B goes back in time"),
        (
            "periods: 3\nlinks: [{from: A, to: B, cost: {by_period: [1, 2]}}]",
            "net.yaml:2: cost: by_period has 2 values",
        ),
        ("periods: 2\nlinks: [{from: A, to: B, cost: 1, takes: -1}]", "takes must be a whole number of at least 0"),
        (
            "period: {A: 1, B: 2, C: 2}\njoint: [{u: [1, 2]}]\n"
            "links: [{from: A, to: B, cost: 1, capacity: u}, {from: B, to: C, cost: 1, capacity: u}]",
            "has columns in periods 1 and 2",
        ),
    ],
)
def test_bad_input(run, write, text, cause):
    done = run("dispatch", write(text))
    assert done.exit_code == 2 and cause in done.stderr


def test_every_way_to_write_periods_gives_the_same_problem(run, write):
    write(
        "id,from,to,cost,capacity,takes\nmake,Works,Store,100,200,\novertime,Works,Store,300,,\nhold,Store,Store,50,100,1\n",
        "links.csv",
    )
    write("node,period,demand\nStore,1,100\nStore,2,swing\nStore,3,swing\n", "nodes.csv")
    tables = (
        "periods: 3\noutside: Works\nlinks: links.csv\nnodes: nodes.csv\ndistributions: {swing: {100: 1/2, 300: 1/2}}"
    )
    write(run("convert", write(FACTORY), "--unroll").stdout, "unrolled.yaml")
    networks = [
        netbound.load(name)
        for name in (write(tables, "tables.yaml"), "unrolled.yaml", write("base: net.yaml", "version.yaml"))
    ]
    networks.append(netbound.from_graph(networks[0].graph))
    assert "Store@2" in networks[1].nodes
    assert [netbound.dispatch(one, samples=100).mean for one in networks] == [62_500] * 4


def test_a_rule_with_an_exact_cost_gives_way_to_a_cheaper_one():
    def judged(mean, half, samples):
        return Evaluation(None, [], netbound.Mean(mean, (mean - half, mean + half), exact=not samples), samples)

    walked, sampled, unsure = judged(4307, 0, 0), judged(3398, 20, 400), judged(4300, 20, 400)
    assert better_of(walked, sampled) is sampled and better_of(sampled, walked) is sampled
    assert better_of(walked, unsure) is walked and better_of(unsure, walked) is walked


def test_an_interruption_while_learning_leaves_a_rule():
    def interrupt(progress):
        if progress.task.startswith("learning"):
            raise KeyboardInterrupt

    result = netbound.dispatch(by_period(fleet(25)), samples=10**6, progress=interrupt)
    assert result.status == "interrupted" and result.now and result.mean is not None


def test_dispatch_needs_no_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    monkeypatch.setattr("netbound.solvers.lp.highs.is_installed", lambda: False)
    assert netbound.dispatch(read(FACTORY), samples=100).lower == 62_500
    result = netbound.dispatch(lost_sales(2, 8), samples=200)
    assert result.method == "sddp" and result.optimality_gap < 0.02 * result.mean and not result.notes


def test_highs_stands_in_for_the_kernel():
    network = reservoirs(2, 5, years=8)
    kernel, highs = (
        netbound.dispatch(network, samples=30, method="sddp", engine=Engine(name)) for name in ("auto", "networkx")
    )
    assert 0.98 * kernel.lower <= highs.lower <= kernel.interval[1] and kernel.lower <= highs.interval[1]


def test_the_shortfalls_interval_covers_the_rule_s_true_cost():
    """The rules are left half learnt. Their true costs come from following every path."""
    network = reservoirs(3, 4, years=7)
    covered = []
    for passes in (2, 5, 9):
        learner = learner_for(network, passes)
        rule = learner.rule()
        states, truth = np.zeros((1, 0)), 0
        for at, (stage, (outcomes,)) in enumerate(zip(rule.timeline.stages, learner.outcomes, strict=True)):
            data = stage.data(np.tile(outcomes.draws, (len(states), 1)), np.repeat(states, len(outcomes), axis=0))
            flows = rule.choose(at, data).flows
            truth += stage.costs(data, flows).mean()
            states = stage.next_states(data, flows)
        shortfalls = Shortfalls(rule, learner.outcomes)
        for seed in range(30):
            paths = Simulation(rule, shortfalls=shortfalls).follow(Chunk(seed, 9, 0, 200))
            low, high = Evaluation.from_shortfalls(rule, paths, shortfalls.first_value).cost.interval
            covered.append(low <= truth <= high)
            assert high - low < 2 * paths.costs.std() / math.sqrt(200) * 1.96
    assert sum(covered) >= 0.92 * len(covered)


def test_a_rule_is_returned_however_short_the_time():
    result = netbound.dispatch(lost_sales(3, 30), time=1e-6)
    assert result.status == "time" and result.lower <= result.mean
    assert result.rule.start().step(demand={"shop": 3}, capacity={"express": 4})["hold"] == 0


def test_no_rule_is_returned_that_is_worse_than_the_fixed_plan(read):
    """Before it has learnt anything, the separable rule holds no stock for the dear last period."""
    text = """
    periods: 3
    outside: W
    demand: {S: {by_period: [{0: 1/2, 1: 1/2}, 0, 100]}}
    links:
      - {id: buy, from: W, to: S, cost: {by_period: [1, 50, 90]}}
      - {id: hold, from: S, to: S, cost: 1, takes: 1}
    """
    result = netbound.dispatch(read(text), time=1e-6, method="separable")
    assert result.method == "fixed plan" and result.mean == pytest.approx(300.5, abs=0.5)
    assert result.rule.start().step(demand={"S": 1}) == {"buy": 101, "hold": 100}


@pytest.mark.parametrize(("capacity", "may_lack_recourse"), [(10, False), (9, True)])
def test_limited_links_that_always_suffice_leave_no_doubt_of_a_dead_end(read, capacity, may_lack_recourse):
    text = f"""
    periods: 3
    outside: Sea
    start: {{Dam: 5}}
    supply: {{Dam: {{0: 1/2, 20: 1/2}}}}
    demand: {{Town: 10}}
    links:
      - {{from: Dam, to: Dam, cost: 0, takes: 1, lower: 5, capacity: 30}}
      - {{from: Dam, to: Sea, cost: 0}}
      - {{from: Dam, to: Town, cost: 0}}
      - {{from: Sea, to: Town, cost: 9, capacity: {capacity}}}
    """
    network = read(text)
    assert Timeline.of(network, network).may_lack_recourse == may_lack_recourse


def test_a_fitted_chain_whose_chances_have_many_digits_gets_a_rule():
    result = netbound.dispatch(netbound.load(INSTANCES / "water.yaml"), time=0.05)
    assert result.lower <= result.interval[1] and result.replay


def test_a_network_built_by_hand_may_not_go_back_in_time():
    network = netbound.Network("by hand", (netbound.Link("back", "B", "A", 1),), period={"A": 1, "B": 2})
    with pytest.raises(InputError, match="link back goes back in time"):
        netbound.dispatch(network)
