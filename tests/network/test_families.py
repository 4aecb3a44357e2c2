import math
from fractions import Fraction
from statistics import NormalDist

import pytest

import netbound


@pytest.mark.parametrize("rate", [0.01, 3.2, 900])
def test_poisson_has_its_formula_and_a_tail_under_the_limit(rate):
    table = netbound.poisson(rate)

    def chance(k):
        return math.exp(k * math.log(rate) - rate - math.lgamma(k + 1))

    assert sum(table.probabilities) == 1
    assert [float(p) for p in table.probabilities[1:-1]] == pytest.approx(
        list(map(chance, table.values[1:-1])), rel=1e-9
    )
    assert sum(map(chance, range(table.high + 1, table.high + 500))) < 1e-12
    assert float(table.mean) == pytest.approx(rate, rel=1e-9)


def test_binomial_uniform_and_observed():
    expected = [math.comb(5, k) * 0.9**k * 0.1 ** (5 - k) for k in range(6)]
    assert list(map(float, netbound.binomial(5, 0.9).probabilities)) == pytest.approx(expected)
    assert netbound.uniform(5, 7).items() == [(value, Fraction(1, 3)) for value in (5, 6, 7)]
    assert netbound.observed([31, 28, 31]).items() == [(28, Fraction(1, 3)), (31, Fraction(2, 3))]
    assert (netbound.poisson(0), netbound.uniform(4, 4), netbound.binomial(3, 1)) == (0, 4, 3)


def test_normal_is_rounded_to_its_step_and_stops_at_zero():
    table, normal = dict(netbound.normal(3, 4, 0.5).items()), NormalDist(3, 4)
    assert float(table[0]) == pytest.approx(normal.cdf(0.25))
    assert float(table[Fraction(7, 2)]) == pytest.approx(normal.cdf(3.75) - normal.cdf(3.25))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("distributions: {d: {poisson: -1}}", 1, "negative"),
        ("distributions: {d: {poison: 1}}", 1, "poisson"),
        ("distributions: {d: {uniform: [9, 5]}}", 1, "whole numbers"),
        ("distributions: {d: {poisson: 1e30}}", 1, "limit"),
        ("joint:\n- {d: [1, 2], e: [1]}", 2, "differ in length"),
        ("joint:\n- {d: [1, 2], probability: [.5, .4]}", 2, "sum to 0.9"),
        ("distributions: {d: {1: 1}}\ndemand: {B: other}", 2, "other"),
        ("distributions: {d: {1: 1}}\nsupply: {A: 3}\ndemand: {B: {poisson: 3}}", 2, "total demand"),
    ],
)
def test_a_faulty_distribution_is_named_with_its_line(read, text, line, cause):
    with pytest.raises(netbound.InputError, match=f"net.yaml:{line}: .*{cause}"):
        read(f"{text}\nlinks: [{{from: A, to: B, cost: 1, capacity: d}}]")


def test_a_history_is_one_table_and_a_ragged_row_is_named(read, write):
    write("day,road,need\nMon,5,4\nTue,1,3\n", "past.csv")
    text = "joint: [past.csv]\nsupply: {A: 9}\ndemand: {B: need}\nshortage_cost: 10\nsurplus_cost: 0\n"
    text += "links: [{from: A, to: B, cost: 1, capacity: road}]"
    assert netbound.estimate(read(text), exact=True).mean == (4 + 21) / 2
    write("road,need\n5,4\n1\n", "past.csv")
    with pytest.raises(netbound.InputError, match=r"past.csv:3: this row has 1 cells"):
        read(text)


def test_check_shows_the_table(run, write):
    write("supply: {A: 40}\ndemand: {B: {poisson: 2}}\nsurplus_cost: 0\nlinks: [{from: A, to: B, cost: 1}]")
    rows = run("check", "net.yaml", "--distributions", "--format", "csv").stdout.splitlines()
    assert rows[1].startswith("net,demand at B,0.0,0.13533528") and len(rows) == 1 + len(netbound.poisson(2).values)
