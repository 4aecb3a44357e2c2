"""Risk-averse choices, the optimality gap and perfect information, and the inputs that once misled `decide`."""

import json
import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import partial

import pytest

import netbound
from benchmarks.networks import fleet, placement
from netbound.bounds.planning.budget import Budget
from netbound.decomposition.context import SearchContext
from netbound.decomposition.first_choice import first_choice
from netbound.decomposition.l_shaped import Search
from netbound.decomposition.master import MasterTuning
from netbound.decomposition.optimality_gap import optimality_gap
from netbound.decomposition.risk import ConditionalValueAtRisk, Expectation
from netbound.decomposition.scenario_sets import sample_average
from netbound.decomposition.schedule import Schedule
from netbound.decomposition.tuning import GapTuning, SearchTuning, TimeShares, Tuning
from netbound.decomposition.two_stage import TwoStage
from netbound.expectation.pools import Threads
from netbound.output.formats import render
from netbound.output.text.decide import report
from tests.answers.test_decide import decide_tuned, with_choices
from tests.extensive import extensive_optimum
from tests.support import INSTANCES

STOCK = """
outside: M
demand: {A: {uniform: [1, 9]}, B: {poisson: 4}}
links: [{from: M, to: A, cost: 5}, {from: M, to: B, cost: 7}, {from: A, to: B, cost: 1, capacity: 3, fail: 20%},
        {from: A, to: M, cost: 0}, {from: B, to: M, cost: 0}]
decisions: [{id: a, cost: 2, supply: {A: 1}}, {id: b, cost: 3, whole: true, supply: {B: 1}}]
"""


@pytest.mark.parametrize("seed", range(60))
def test_cvar_optima_match_one_lp_over_all_scenarios(seed):
    network, risk = with_choices(seed), {"worst": (0.05, 0.3, 1)[seed % 3], "weight": (1, 0.4)[seed % 4 == 0]}
    decide = partial(netbound.decide, **risk)
    if seed % 2:
        cvar = ConditionalValueAtRisk(Fraction(str(risk["worst"])), Fraction(str(risk["weight"])))
        decide = partial(decide_tuned, tuning=Tuning(master=MasterTuning(few_variables=0)), risk=cvar)
    if math.isfinite(optimum := extensive_optimum(network, **risk)):
        result = decide(network, time=60)
        assert (result.lower, result.objective, result.upper) == pytest.approx((optimum,) * 3, rel=1e-7, abs=1e-6)
    else:
        with pytest.raises(netbound.NoChoiceError):
            decide(network)


@pytest.mark.parametrize("risk", [Expectation(), ConditionalValueAtRisk(Fraction(1, 5))])
def test_the_optimality_gap_covers_the_true_gap(read, risk):
    tuning = Tuning(gap=GapTuning(most_batches=6, most_samples=30))
    network = read(STOCK)
    best = netbound.decide(network, worst=getattr(risk, "share", None)).objective
    problem, covered = TwoStage(SearchContext(network, risk, "auto", Threads(1), lambda: None, tuning=tuning)), []
    for seed in range(40):
        schedule = Schedule(problem, choice := (5 + seed % 4, 2 + seed % 3))
        truth = float(problem.evaluate(choice, schedule.truth).upper) - best
        others = problem.evaluate(choice, sample_average(500, seed, 99)).costs
        gap = optimality_gap(schedule, choice, others, seed, Budget(problem.recourse.evaluator, math.inf, 600))
        covered.append(truth <= gap <= 2 * truth + 0.2 * best)
    assert sum(covered) >= 0.95 * len(covered)


def test_perfect_information_is_exact_for_few_scenarios_and_estimated_for_many(read):
    few = netbound.decide(read(STOCK.replace("{poisson: 4}", "4"))).perfect_information
    assert few.exact and few.mean == pytest.approx(2 * 5 + 3 * 4)
    many = netbound.decide(read(STOCK))
    low, high = many.perfect_information.interval
    assert low - 0.5 < 22 < high + 0.5 < many.mean and "fractions" in many.notes[-1]


def test_a_run_that_is_out_of_time_has_used_it_and_leads_with_the_optimality_gap(run, clock):
    start = clock.now
    result = netbound.decide(placement(fleet(100)), time=3)
    assert result.status == "time" and clock.now - start > 2.8
    assert result.optimality_gap is None or result.optimality_gap <= result.gap
    shown = render(report([replace(result, optimality_gap=result.gap / 9)], top=2), "table")
    assert "No choice beats this" in shown.split("\n\n")[0] and shown.count("p0 ") == 2
    assert run("decide", INSTANCES / "routes-contracts.yaml", "--plot", "choices.svg").exit_code == 0


def test_an_unfinished_choice_on_averages_is_left_out():
    result = decide_tuned(netbound.load(INSTANCES / "routes-contracts.yaml"), Tuning(shares=TimeShares(averages=0)))
    assert result.mean_value is None and "the choice made on averages was not reached in the time" in result.notes


def test_worst_and_weight_reach_the_output_and_steps_are_logged(run, write):
    done = run("decide", write(STOCK), "--worst", "10%", "--weight", "0.5", "--format", "json", "--verbose")
    (record,) = json.loads(done.stdout)
    assert (
        record["mean"] < record["objective"] < record["worst_5_percent_mean"] < record["today"]["worst_5_percent_mean"]
    )
    assert "iteration 2" in done.stderr and "iteration" not in run("decide", "net.yaml").stderr
    assert "jensen gets a turn" in run("tighten", "net.yaml", "--verbose").stderr
    assert run("decide", "net.yaml", "--weight", "0.5").exit_code == 2


def test_write_spares_the_files_that_the_instance_reads(run, write):
    base = write(STOCK, "base.yaml")
    done = run("decide", write("base: base.yaml"), "--write", base)
    assert done.exit_code == 2 and "would be overwritten" in done.stderr and netbound.load(base).decisions


def test_constraints_too_hard_for_the_time_end_with_an_error(run, write, clock, monkeypatch):
    def search(problem):
        clock.let_run()
        return first_choice(problem)

    monkeypatch.setattr("netbound.decomposition.deciding.first_choice", search)
    rng, names = random.Random(1), [f"x{j}" for j in range(40)]
    rows = [{name: rng.randrange(100) for name in names} for _ in range(5)]
    decisions = [{"id": name, "whole": True, "max": 1} for name in names]
    constraints = [{"sum": row, "equals": sum(row.values()) // 2} for row in rows]
    text = json.dumps(
        {"links": [{"from": "A", "to": "A", "cost": 1}], "decisions": decisions, "constraints": constraints}
    )
    done = run("decide", write(text), "--time", 0.3)
    assert done.exit_code == 2 and "no choice that keeps the constraints was found yet" in done.stderr


@pytest.mark.parametrize(
    ("decisions", "optimum"),
    [
        ("[{id: x, cost: -1}, {id: y, cost: 2}]\nconstraints: [{sum: {x: 1, y: -1}, at_most: 1e7}]", 1 - 1e7),
        ("[{id: x, cost: 1, whole: true}]\nconstraints: [{sum: {x: 0.03}, equals: 600000}]", 1 + 2e7),
        ("[{id: x, cost: 1, whole: true}]\nconstraints: [{sum: {x: 1}, at_least: 5e7}]", 1 + 5e7),
    ],
)
def test_a_far_optimum_is_neither_unbounded_nor_infeasible(read, decisions, optimum):
    result = netbound.decide(
        read(
            "{}\ndecisions: {}".format("supply: {A: 1}\ndemand: {B: 1}\nlinks: [{from: A, to: B, cost: 1}]", decisions)
        )
    )
    assert (result.status, result.lower, result.upper) == ("exact", optimum, optimum)


@pytest.mark.parametrize("seed", range(20))
def test_a_multicut_search_proves_the_same_optimum_of_a_sample(seed):
    problem = TwoStage(SearchContext(placement(fleet(16, seed)), Expectation(), "auto", Threads(1), lambda: None))
    start, budget = first_choice(problem), Budget(problem.recourse.evaluator, math.inf, 600)
    single = Search(problem, sample_average(40, seed, 0), start).run(budget)
    problem.setting = replace(problem.setting, tuning=Tuning(search=SearchTuning(few_decisions=0)))
    multiple = Search(problem, sample_average(40, seed, 0), start).run(budget)
    assert (
        multiple.multicut and multiple.finished and multiple.lower <= single.incumbent.upper == multiple.incumbent.upper
    )
