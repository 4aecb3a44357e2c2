import json
import math
import random
import sys
from dataclasses import replace
from fractions import Fraction

import pytest

import netbound
from netbound import Constraint, Decision, Engine, NoChoiceError
from netbound.answers.decide import decide_within
from netbound.decomposition.risk import Expectation
from netbound.decomposition.tuning import ScheduleTuning, Tuning
from netbound.expectation.deadline import Deadline
from netbound.expectation.intervals import GapTarget
from netbound.network.fixing import at_values, breach
from tests.extensive import extensive_optimum
from tests.support import INSTANCES, mixed_network

BRIDGE = (
    "supply: {A: 9}\ndemand: {B: {uniform: [2, 6]}}\nsurplus_cost: 0\nlinks: [{from: A, to: B, cost: 1, capacity: 0}]\n"
)


def with_choices(seed, draws=3):
    """Decisions of every kind, some whole, some unlimited, and some that take away."""
    network, rng = mixed_network(seed, draws), random.Random(seed)
    nodes = [node for node in network.nodes if node != network.outside]
    targets = [("capacity", link.id) for link in network.links if link.capacity is not None]
    targets += [(kind, node) for kind in ("supply", "supply", "demand") for node in rng.sample(nodes, 2)]
    decisions = []
    for j in range(rng.randint(1, 4)):
        effects = {
            kind: {name: rng.choice([1, 1, 2, Fraction(1, 3), -1])}
            for kind, name in rng.sample(targets, rng.randint(1, 2))
        }
        whole = rng.random() < 0.4
        most = rng.choice([3, 8] if whole else [None, None, 3, Fraction(7, 2)])
        decisions.append(
            Decision(f"x{j}", rng.choice([-1, 0, 1, 2, 3, 7]), rng.choice([0, 0, 0, 1, -1]), most, whole, **effects)
        )
    weights = {one.id: rng.choice([1, 1, 3]) for one in decisions}
    constraints = [
        Constraint("limit", weights, **{rng.choice(["at_most", "at_most", "at_least", "equals"]): rng.randint(2, 7)})
    ]
    if network.surplus_cost == 0 and seed % 3 == 0:
        network = replace(network, surplus_cost=None)  # so the totals limit the choice
    return replace(network, decisions=tuple(decisions), constraints=tuple(constraints[: rng.randint(0, 1)]))


@pytest.mark.parametrize("seed", range(150))
def test_it_agrees_with_the_extensive_form(seed):
    network = with_choices(seed)
    optimum = extensive_optimum(network)
    if math.isinf(optimum):
        with pytest.raises(NoChoiceError, match="unbounded" if optimum < 0 else "cannot all be met"):
            netbound.decide(network)
        return
    result = netbound.decide(network, time=60)
    assert result.status == "exact" and breach(result.network) is None
    assert (result.lower, result.mean, result.upper) == pytest.approx((optimum,) * 3, rel=1e-7, abs=1e-6)
    assert netbound.estimate(result.network, exact=True).mean == pytest.approx(result.mean)
    assert all(rival.mean >= result.lower - 1e-9 for rival in (result.today, result.mean_value) if rival)


def decide_tuned(network, tuning, risk=None, *, time=10, relative_gap=None, samples=None, progress=None):
    target = GapTarget(relative_gap=relative_gap)
    deadline = Deadline(time, progress)
    return decide_within(deadline, network, risk or Expectation(), target=target, samples=samples, tuning=tuning)


@pytest.mark.parametrize("seed", range(200, 230))
def test_the_bracket_holds_the_optimum_at_every_budget(seed):
    tuning = Tuning(schedule=ScheduleTuning(first_product=3, few_links=8 * (seed % 2)))
    network = with_choices(seed, draws=4)
    if math.isfinite(optimum := extensive_optimum(network)):
        seen = []
        for limits in ({"time": 1e-6}, {"time": 0.01}, {"time": 0.05, "samples": 5}, {"relative_gap": 0.3}):
            result = decide_tuned(network, tuning, progress=lambda progress: seen.append(progress.bracket), **limits)
            seen.append((result.lower, result.upper))
            assert netbound.estimate(result.network, exact=True).mean <= result.upper + 1e-9
        assert all(lower - 1e-6 <= optimum <= upper + 1e-6 for lower, upper in filter(None, seen))


def test_the_fleet_is_placed_better_than_in_the_paper():
    network, paper = (netbound.load(INSTANCES / f"{name}.yaml") for name in ("vehicle-placement", "vehicle"))
    assert (at_values(network).links, at_values(network).supply) == (paper.links, paper.supply)
    result = netbound.decide(network, time=300, relative_gap=0.1, samples=3000)
    assert result.status == "gap" and sum(result.decisions.values()) == 51
    assert result.lower <= result.mean <= -17_740 and result.today.mean > result.mean + 200 < result.upper


def test_a_choice_must_serve_the_worst_scenario_and_the_written_instance_loads(run, write):
    write(BRIDGE + "decisions: [{id: wider, cost: 2, capacity: {A-B: 0.7}}]")
    done = run("decide", "net.yaml", "--format", "json", "--write", "best.yaml")
    (record,) = json.loads(done.stdout)
    assert record["decisions"] == {"wider": pytest.approx(60 / 7)} and record["today"] is record["mean_value"] is None
    assert "today's choice is infeasible" in done.stderr
    assert json.loads(run("tighten", "best.yaml", "--format", "json").stdout)[0]["upper"] == pytest.approx(
        record["upper"]
    )
    assert json.loads(run("explain", "best.yaml", "--format", "json").stdout)[0]["cost"]["mean"] == pytest.approx(
        4 + 120 / 7
    )
    for form in ("table", "csv", "markdown", "latex"):
        assert "wider" in run("decide", "net.yaml", "--format", form, "--solver", "networkx").stdout


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        ("decisions: [{id: x, max: 5, capacity: {A-B: 1}}]", 3, "no choice is feasible in every scenario"),
        ("decisions: [{id: x, cost: -1, capacity: {A-B: 1}}]", 3, "falls without end as decision x grows"),
        ("decisions: [{id: x, capacity: {A-C: 1}}]", 2, "net.yaml:5: decision x: capacity: there is no link 'A-C'"),
        ("decisions: [{id: x, supply: {C: 1}}]", 2, "there is no node 'C'"),
        (
            "decisions: [{id: x, whole: true}]\nconstraints: [{id: half, sum: {x: 2}, equals: 3}]",
            3,
            "no choice of whole",
        ),
        (
            "decisions: [{id: x}]\nconstraints: [{id: a, sum: {x: 1}, at_least: 3}, {id: b, sum: {x: 1}, at_most: 9},"
            " {id: c, sum: {x: 1}, at_most: 2}]",
            3,
            "cannot all be met: constraint a, constraint c\n",
        ),
        ("", 2, "nothing to decide"),
    ],
)
def test_what_cannot_be_decided_is_explained(run, write, text, status, cause):
    done = run("decide", write(BRIDGE + text))
    assert done.exit_code == status and cause in done.stderr


def test_without_highs_one_line_says_what_to_install(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    done = run("decide", INSTANCES / "vehicle-placement.yaml")
    assert done.exit_code == 2 and done.stderr.count("\n") == 1 and "`decide` extra" in done.stderr


def test_an_interruption_keeps_a_feasible_choice_and_its_bracket():
    def interrupt(progress):
        if progress.task.endswith("samples"):
            raise KeyboardInterrupt

    result = netbound.decide(
        netbound.load(INSTANCES / "vehicle-placement.yaml"), progress=interrupt, engine=Engine(workers=1)
    )
    assert (
        result.status == "interrupted"
        and result.lower < -17_767 < result.upper
        and sum(result.decisions.values()) == 51
    )
