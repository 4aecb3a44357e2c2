"""Each end of a confidence sequence, against the capital that the bets really reach on the same samples.

Coverage over seeds cannot see a risk that is a few times too high, since Ville's inequality has that much to spare.
"""

import math
from fractions import Fraction

import numpy as np
import pytest

from netbound.expectation import betting
from netbound.expectation.betting import STAKES, RunningMoments

RISKS = [0.2, 1e-9]
SAMPLES = {  # between 0 and 1
    "constant": np.full(300, 0.25),
    "even": np.random.default_rng(0).random(2000),
    "coin": np.repeat([0.0, 1.0], 500),
    "rare peak": np.repeat([0.0, 1.0], [995, 5]),
    "rare zero": np.repeat([0.0, 1.0], [5, 995]),
}


def log_capital(returns):
    """Return the log of what the best of the stakes makes of a capital of 1."""
    return max(math.fsum(np.log1p(stake * returns)) for stake in STAKES)


def log_needed(risk):
    """A mean is ruled out when one stake reaches the inverse of its own share of the risk."""
    return math.log(len(STAKES) / risk)


@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("name", SAMPLES)
def test_a_bet_has_won_against_the_lower_end(name, risk):
    values = 700 * SAMPLES[name]
    low = betting.lower_end(RunningMoments.of(values), risk)
    assert low < values.mean()
    assert low > values.mean() / 2 or name == "rare peak"  # five samples above 0 prove nothing
    assert low == 0 or log_capital(values / low - 1) >= log_needed(risk)


@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("name", SAMPLES)
def test_a_bet_has_won_against_the_upper_end(name, risk):
    ceiling = 700
    values = ceiling * SAMPLES[name]
    high = betting.upper_end(RunningMoments.of(values), ceiling, risk)
    assert values.mean() < high <= min(ceiling, values.mean() + 0.2 * ceiling)
    assert high == ceiling or log_capital((high - values) / ceiling) >= log_needed(risk)


@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("count", [30, 10_000])
@pytest.mark.parametrize("variance", [1e-3, 0.3, 9])
def test_freedman_s_margin_wins_against_the_worst_variable_with_that_variance_and_step(variance, count, risk):
    step = 3
    margin = betting.freedman_margin(count, variance, step, risk)
    # Of all such shortfalls, the one with two values has the greatest exponential moments (Bennett, 1962).
    chance = variance / (variance + step**2)
    rates = betting.ODDS / step
    log_moments = np.log1p(chance * np.expm1(rates * step) + (1 - chance) * np.expm1(-rates * variance / step))
    reached = count * (rates * margin - log_moments).max()
    assert reached >= log_needed(risk)
    assert reached <= 3 * log_needed(risk) or margin > step  # a margin that could be met is not wasteful


@pytest.mark.parametrize("offset", [0, 10**9])
def test_merged_moments_are_those_of_all_the_samples(offset):
    chunks = [[offset + value for value in chunk] for chunk in ([3], [0, 0, 1], [40, 50], [7] * 9)]
    merged = sum((RunningMoments.of(np.array(chunk, float)) for chunk in chunks), RunningMoments())
    values = [value for chunk in chunks for value in chunk]
    mean = Fraction(sum(values), len(values))
    assert merged.count == len(values)
    assert merged.mean == pytest.approx(float(mean), rel=1e-14)
    assert merged.squares == pytest.approx(float(sum((value - mean) ** 2 for value in values)), rel=1e-7)
