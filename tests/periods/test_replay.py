"""States that are fitted to a history, and the replay of a rule through it."""

import csv
import io
import json
import re

import numpy as np
import pytest

import netbound
from netbound.network.distribution import outcomes_of

YEARS = 40
DAM = """
every: month
outside: Sea
nodes:
  - {node: Dam, storage: 300, start: 100}
  - {node: Town, demand: 95, shortage_cost: 20}
links:
  - {id: main, from: Dam, to: Town, cost: 1}
  - {id: wells, from: Sea, to: Town, cost: 5, capacity: 30}
  - {id: spill, from: Dam, to: Sea, cost: 0}
"""


def inflows(persistence):
    """Return a row of months for each year."""
    random = np.random.default_rng(3)
    level = 0
    amounts = []
    for month in range(12 * YEARS):
        level = persistence * level + np.sqrt(1 - persistence**2) * random.normal()
        amounts.append(round((100 + 50 * np.cos(month * np.pi / 6)) * np.exp(0.4 * level)))
    return np.reshape(amounts, (YEARS, 12))


SPELLS = inflows(0.9)


@pytest.fixture
def dam(write, read):
    def dam(options="seasonal: true, states: 3", keys="periods: 12", past=SPELLS, network=DAM):
        rows = (f"{1980 + year}-{month + 1},{amount}\n" for (year, month), amount in np.ndenumerate(past))
        write("Month,Dam\n" + "".join(rows), "past.csv")
        return read(f"history: {{file: past.csv, holds: supply, {options}}}\n{keys}{network}")

    return dam


def spread_remark(network):
    return next((note for note in network.notes if "of the spread" in note), None)


def simulated_totals(network, paths=20_000):
    random = np.random.default_rng(0)
    chain = network.chain
    states = random.choice(len(chain.states), paths, p=np.array(chain.first, float))
    totals = np.full(paths, -100.0)  # the stock at the start is no inflow
    for period in range(1, 13):
        following = states.copy()
        for state, own in enumerate(chain.networks):
            here = states == state
            amounts, chances = np.array(outcomes_of(own.supply[f"Dam@{period}"]), float).T
            totals[here] += random.choice(amounts, here.sum(), p=chances)
            following[here] = random.choice(
                len(chain.states), here.sum(), p=np.array(chain.transitions[0][state], float)
            )
        states = following
    return totals


@pytest.mark.parametrize("count, least_share", [(3, 0.8), (5, 0.9)])
def test_the_fitted_chain_has_the_mean_and_the_spread_of_the_years(dam, count, least_share):
    network = dam(f"seasonal: true, states: {count}", "periods: 12\nfirst_day: 2030-01-01")
    totals = simulated_totals(network)
    years = SPELLS.sum(axis=1)
    share = totals.std() / years.std()
    assert totals.mean() == pytest.approx(years.mean(), rel=0.02)
    assert least_share < share < 1.1
    remark = spread_remark(network)
    assert not remark.is_warning
    assert int(re.search(r"(\d+)%", remark)[1]) == pytest.approx(100 * share, abs=2)


def test_independent_periods_get_a_warning_only_if_the_history_has_spells(dam):
    remark = spread_remark(dam("seasonal: true"))
    share = np.sqrt(SPELLS.var(axis=0).sum()) / SPELLS.sum(axis=1).std()
    assert remark.is_warning and f"{share:.0%}" in remark and "states: 3" in remark.advice
    assert spread_remark(dam("seasonal: true", past=inflows(0))) is None


def test_the_first_state_follows_from_the_end_of_the_history(dam):
    past = SPELLS.copy()
    past[-1] = 1
    chain = dam(past=past).chain
    assert chain.first == chain.transitions[0][0] and chain.first[0] > 0.7
    later = dam(keys="periods: 12\nfirst_day: 2030-01-01", past=past).chain
    assert later.first == pytest.approx([1 / 3] * 3, abs=0.03)
    assert dam(keys="periods: 12\nfirst_state: high").chain.first == (0, 0, 1)


@pytest.mark.parametrize("options", ["seasonal: true, states: 3", "states: 4"])
def test_the_tracker_finds_the_states_of_the_fit_from_the_amounts_alone(dam, options):
    network = dam(options, "periods: 12\nfirst_day: 2030-01-01")
    tracker = network.chain.tracker  # with nothing seen, as at the start of the history
    found = []
    for (_, month), amount in np.ndenumerate(SPELLS):
        tracker = tracker.after(month + 1, {"Dam": amount}, {})
        found.append(tracker.state)
    fitted = [state for episode in network.past.episodes for state in episode.states]
    assert np.mean(np.equal(found, fitted)) > 0.99  # equal levels may fall on either side of a border


def test_many_equal_rows_do_not_shift_the_mean(dam):
    past = np.where(np.quantile(SPELLS, 0.85) < SPELLS, SPELLS, 0)
    totals = simulated_totals(dam(keys="periods: 12\nfirst_day: 2030-01-01", past=past))
    assert totals.mean() == pytest.approx(past.sum(axis=1).mean(), rel=0.05)


@pytest.mark.parametrize("options", ["seasonal: true, states: 3", "seasonal: true", "states: 2", ""])
def test_a_replay_is_the_rule_stepped_through_each_year(dam, read, options):
    network = dam(options, "periods: 12\nfirst_day: 2030-01-01\ndiscount: 0.99")
    result = netbound.dispatch(network, samples=50)
    assert [one.first_day.year for one in result.replay] == list(range(1980, 1980 + YEARS))
    for year in range(0, YEARS, 6):
        amounts = SPELLS[year].tolist()
        states = [network.chain.states[state] for state in network.past.episodes[year].states] or [None] * 12
        run = result.rule.start()
        orders = [run.step(supply={"Dam": amount}, state=state) for amount, state in zip(amounts, states, strict=True)]
        known = read(f"periods: 12\ndiscount: 0.99\nsupply: {{Dam: {{by_period: {amounts}}}}}{DAM}")
        replayed = result.replay[year]
        assert replayed.cost == pytest.approx(run.cost)
        assert replayed.shortage == pytest.approx(sum(95 - one["main"] - one["wells"] for one in orders), abs=1e-6)
        assert replayed.hindsight == pytest.approx(netbound.estimate(known).mean)
    assert all(one.cost >= one.hindsight - 1e-6 for one in result.replay)


def test_failures_come_from_the_seed_and_decisions_count(dam):
    decision = "decisions: [{id: bore, cost: 1000000, value: 1, supply: {Dam: {0: 1/2, 1: 1/2}}}]\n"
    network = dam(keys="periods: 3", network=DAM.replace("cost: 1}", "cost: 1, fail: 20%}") + decision)
    first, again, other = (netbound.dispatch(network, samples=20, seed=seed).replay for seed in (0, 0, 1))
    assert first == again != other
    assert len(first) == YEARS and all(one.cost >= one.hindsight - 1e-6 > 1e6 for one in first)


def test_a_random_yield_leaves_the_past_in_the_replay(dam):
    plain = netbound.dispatch(dam("seasonal: true", "periods: 4"), samples=20).replay
    decision = "decisions: [{id: bore, cost: 0, value: 1, supply: {Dam: {0: 1/2, 0.001: 1/2}}}]\n"
    with_yield = netbound.dispatch(dam("seasonal: true", "periods: 4", network=DAM + decision), samples=20).replay
    assert [one.hindsight for one in with_yield] == pytest.approx([one.hindsight for one in plain], abs=1)


def test_the_replay_in_each_format(dam, run):
    dam(keys="periods: 3\nnow: {supply: {Dam: 70}}")
    command = ("dispatch", "net.yaml", "--samples", 20)
    (record,) = json.loads(run(*command, "--format", "json").stdout)
    rows = list(csv.DictReader(io.StringIO(run(*command, "--table", "replay").stdout)))
    assert list(rows[0]) == ["name", "first_day", "cost", "shortage", "hindsight"]
    assert [(row["first_day"], float(row["cost"])) for row in rows] == [
        (one["first_day"], one["cost"]) for one in record["replay"]
    ]
    text = " ".join(run(*command).stdout.split())
    assert "Replayed from 40 past dates" in text and "learnt from the same data" in text and "from the seed" in text
    assert run(*command, "--table", "now").stdout.startswith("name,id,from,to,mean_flow\nnet,main,Dam,Town,")
    assert len(run(*command, "--table", "periods").stdout.splitlines()) == 4
    assert "not one of now" in run(*command, "--table", "legs").stderr
    assert "does not go with" in run(*command, "--table", "now", "--format", "json").stderr


def test_a_history_shorter_than_the_horizon_has_no_replay(dam, run):
    assert netbound.dispatch(dam("", "periods: 13", past=SPELLS[:1]), samples=10).replay == ()
    assert "a replay needs" in run("dispatch", "net.yaml", "--table", "replay").stderr
