import itertools
from fractions import Fraction

import pytest

import netbound
from benchmarks.networks import transportation
from netbound import Engine, Link, Network
from netbound.bounds.chain import value_in_time
from netbound.expectation.engine import evaluating
from netbound.expectation.evaluator import OutOfTime
from netbound.problem.factors.product import own_factors
from netbound.solvers.flow.compiled import CompiledSolver
from tests.support import INSTANCES, distribution, in_order, random_network, solved_network


def assert_sound(result, truth):
    lowers, uppers = [entry[1] for entry in result.history], [entry[2] for entry in result.history]
    assert (lowers, uppers) == (sorted(lowers), sorted(uppers, reverse=True))
    assert (lowers[-1], uppers[-1]) == (result.lower, result.upper)
    assert in_order(result.lower, truth, result.upper)


@pytest.mark.parametrize("seed", range(30))
def test_every_small_budget_holds_the_truth_and_is_kept(seed):
    network, truth = solved_network(seed)
    for budget in (1, 2, 3, 5 + seed % 7, 20 + seed):
        result = netbound.tighten(network, max_solves=budget)
        assert result.solves <= budget
        assert_sound(result, truth)


@pytest.mark.parametrize("seed", range(30))
def test_larger_budgets_hold_the_truth_and_are_kept(seed):
    network = random_network(seed, random_links=12, nodes=9, links=26, values=4)
    truth = netbound.estimate(network, exact=True).mean
    for budget in (300, 7000):
        result = netbound.tighten(network, max_solves=budget)
        assert result.solves <= budget
        assert_sound(result, truth)


@pytest.mark.parametrize("seed", range(40))
def test_a_gap_of_zero_closes_on_the_truth(seed):
    network, truth = solved_network(seed)
    result = netbound.tighten(network, relative_gap=0)
    assert result.status == "exact"
    assert (result.lower, result.upper) == pytest.approx((truth, truth), rel=1e-11, abs=1e-11)


@pytest.mark.parametrize(("file", "solves", "width"), [("transportation", 40960, 1900), ("vehicle", 20480, 1190)])
def test_the_bracket_beats_the_papers_for_a_quarter_more_solves(file, solves, width):
    network = netbound.load(INSTANCES / f"{file}.yaml")
    result = netbound.tighten(network, max_solves=solves, engine=Engine(workers=1))
    assert result.gap <= width
    assert in_order(result.lower, *netbound.estimate(network, samples=100_000).interval, result.upper)
    assert result == netbound.tighten(network, max_solves=solves, engine=Engine(workers=3))


def test_every_solve_is_counted(monkeypatch):
    made = []
    for name, size in {
        "solve": lambda scenario: 1,
        "sequence": lambda scenarios, priced: len(scenarios),
        "walk": lambda start, factors, priced=(): len(list(itertools.product(*map(range, map(len, factors))))),
    }.items():

        def counting(solver, *given, size=size, method=getattr(CompiledSolver, name), **named):  # noqa: B008
            made.append(size(*given, **named))
            return method(solver, *given, **named)

        monkeypatch.setattr(CompiledSolver, name, counting)
    result = netbound.tighten(transportation(60), max_solves=30_000)
    assert sum(made) == result.solves <= 30_000


def test_a_network_too_large_for_the_paper_gets_a_useful_bracket():
    network = transportation(300)
    corners, result = netbound.bound(network, "jensen"), netbound.tighten(network, max_solves=20_000)
    assert result.gap < 0.8 * (corners.greatest - corners.lower)
    assert in_order(result.lower, *netbound.estimate(network, samples=500).interval, result.upper)


def test_dozens_of_links_with_hundreds_of_decimal_values_at_one_node():
    tables = [distribution({Fraction(v + k, 70): 1 + v % 7 for v in range(300)}) for k in range(5)]
    links = [Link(f"{i}", "s", "t", Fraction(i, 10), tables[i % 5]) for i in range(40)] + [Link("x", "s", "t", 30)]
    network = Network("fan", tuple(links), {"s": 80}, {"t": 80})
    result, paper = netbound.tighten(network, max_solves=20_000), netbound.bound(network)
    sampled = netbound.estimate(network, confidence=0.999)
    assert result.lower <= sampled.interval[1] and sampled.interval[0] <= result.upper
    assert result.gap < paper.gap / 3


@pytest.mark.parametrize("target", [{"gap": 3000}, {"relative_gap": 0.2}])
def test_a_gap_target_ends_the_run(target):
    result = netbound.tighten(netbound.load(INSTANCES / "vehicle.yaml"), max_solves=10**6, **target)
    assert result.status == "gap" and result.solves < 10**5
    assert result.gap <= target.get("gap", 0.2 * abs(result.upper))


def test_an_interruption_returns_the_bracket_so_far():
    def interrupt(progress):
        if progress.task == "chain":
            raise KeyboardInterrupt

    network = netbound.load(INSTANCES / "vehicle.yaml")
    result, corners = (netbound.tighten(network, time=60, progress=interrupt), netbound.bound(network, "jensen"))
    assert result.status == "interrupted"
    assert corners.lower <= result.lower < result.upper < corners.greatest


@pytest.mark.parametrize("seconds", [1e-9, 0.05, 0.3])
def test_a_time_limit_leaves_a_valid_bracket(seconds):
    network = netbound.load(INSTANCES / "vehicle.yaml")
    result = netbound.tighten(network, time=seconds)
    assert result.status == "time"
    assert in_order(result.lower, *netbound.estimate(network).interval, result.upper)


def test_a_walk_cut_short_is_still_an_upper_bound_and_improves_as_it_goes():
    with evaluating(netbound.load(INSTANCES / "vehicle-3.yaml"), Engine(workers=1)) as evaluator:
        evaluator.chunk_size, factors, values = 50, own_factors(evaluator.problem), []
        for solves in (100, 5000, 15000, 10**9):

            def stop(limit=evaluator.solves + solves):
                if evaluator.solves > limit:
                    raise OutOfTime

            evaluator.on_solves = stop
            values.append(value_in_time(evaluator, factors))
        assert values == sorted(set(values), reverse=True)
        assert values[-1] == pytest.approx(evaluator.expectation(factors), rel=1e-13)
