"""Distributions by name, and joint tables. Each becomes a finite table, and every result is for that table.
A weight is a probability up to a common factor. A table's spelling is the short way to write it in a file. A joint
table has rows, of which one is drawn for all its columns; a column's `points` say which of its values each row has.

All raise ValueError with the cause. One that has a single possible value is returned as that number.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise

from netbound import wording
from netbound.network.distribution import SUM_TOLERANCE, Amount, Column, Distribution, JointTable, checked_total
from netbound.network.exact import Number, exact, over_one_denominator, simplest

MOST_VALUES = 200_000  # in a table made from parameters
TAIL = 1e-12  # an endless tail is cut where less than this is left
NEGLIGIBLE = 1e-100  # of the likeliest value's probability: a tail that has an end is kept down to here
NORMAL_REACH = 7.1  # standard deviations, beyond which less than TAIL is left
EXACT_TRIALS = 200  # up to here, a binomial's probabilities are exact fractions

Given = float | Fraction


def poisson(mean: Given) -> Amount:
    """Return the distribution of the number of arrivals. Its endless tail is cut where under 1e-12 is left.

    Parameters:
        mean: the mean rate at which they come.

    Returns:
        A `Distribution`, or a plain number if only one value is possible.

    Raises:
        ValueError: the rate is negative, or gives too many values.

    Example:
        >>> import netbound
        >>> round(float(netbound.poisson(3.2).mean), 9)
        3.2
    """
    rate = exact(mean)
    if rate < 0:
        raise ValueError(f"the Poisson rate {wording.number(rate)} is negative")
    if not rate:
        return 0
    # Work outwards from the likeliest value, by the ratio of each probability to the one before.
    first, weights = _from_mode(math.floor(rate), lambda k: float(rate) / (k + 1), math.inf)
    _cut_tail(weights)
    return _table(range(first, first + len(weights)), weights, f"{{poisson: {_spelt(rate)}}}")


def binomial(n: int, p: Given) -> Amount:
    """Return the distribution of the successes in some independent trials.

    Parameters:
        n, p: the number of trials, and the probability that each succeeds.

    Returns:
        A `Distribution`, or a plain number if only one value is possible.

    Raises:
        ValueError: either is out of its range.

    Example:
        >>> import netbound
        >>> netbound.binomial(2, 0.5).values
        (0, 1, 2)
    """
    trials = exact(n)
    chance = exact(p)
    if not isinstance(trials, int) or trials < 0:
        raise ValueError(f"n must be a whole number of at least 0, not {wording.number(trials)}")
    if not 0 <= chance <= 1:
        raise ValueError(f"p must be between 0 and 1, not {wording.number(chance)}; write 90% or 0.9")
    if chance in (0, 1):
        return trials * chance
    weights: Sequence[Given]
    # Few trials get exact fractions. More get floats, worked outwards from the likeliest value.
    if trials <= EXACT_TRIALS:
        weights = [math.comb(trials, k) * chance**k * (1 - chance) ** (trials - k) for k in range(trials + 1)]
        first = next(k for k, weight in enumerate(weights) if weight >= NEGLIGIBLE)
        weights = [weight for weight in weights if weight >= NEGLIGIBLE]
    else:
        odds = float(chance / (1 - chance))
        mode = math.floor((trials + 1) * chance)
        first, weights = _from_mode(mode, lambda k: odds * (trials - k) / (k + 1), trials)
    return _table(range(first, first + len(weights)), weights, f"{{binomial: {{n: {trials}, p: {_spelt(chance)}}}}}")


def uniform(low: int, high: int) -> Amount:
    """Return a distribution in which each of a run of whole numbers is equally likely.

    Parameters:
        low, high: the first and the last number, both included.

    Returns:
        A `Distribution`, or a plain number if only one value is possible.

    Raises:
        ValueError: they are not whole or not in order, or too far apart.

    Example:
        >>> import netbound
        >>> netbound.uniform(5, 7).values
        (5, 6, 7)
    """
    first = exact(low)
    last = exact(high)
    if not (isinstance(first, int) and isinstance(last, int)) or first > last:
        ends = f"{wording.number(first)} and {wording.number(last)}"
        raise ValueError(f"a uniform distribution takes two whole numbers, the lower first, not {ends}")
    _check_size(last - first + 1)
    return _table(range(first, last + 1), [1] * (last - first + 1), f"{{uniform: [{first}, {last}]}}")


def normal(mean: Given, sd: Given, step: Given = 1) -> Amount:
    """Return a normal distribution, rounded to the nearest multiple of a step. Below 0 counts as 0.

    Parameters:
        mean, sd, step: the mean, the standard deviation, and the step.

    Returns:
        A `Distribution`, or a plain number if only one value is possible.

    Raises:
        ValueError: the deviation or the step is out of range, or they give too many values.

    Example:
        >>> import netbound
        >>> round(netbound.normal(40, 8).mean)
        40
    """
    centre = exact(mean)
    spread = exact(sd)
    unit = exact(step)
    if spread < 0 or unit <= 0:
        raise ValueError("a normal distribution needs an sd of at least 0, and a step above 0")
    middle = Fraction(centre) / unit  # from here on, all is counted in steps
    if not spread:
        return max(0, math.floor(middle + Fraction(1, 2))) * unit
    width = Fraction(spread) / unit
    reach = Fraction(NORMAL_REACH) * width
    steps = range(max(0, math.floor(middle - reach)), max(0, math.ceil(middle + reach)) + 1)
    _check_size(steps.stop - steps.start)
    weights = _normal_weights(steps, middle, width)
    weights.reverse()  # so that the lower tail is at the end
    first = steps.start + _cut_tail(weights)
    weights.reverse()
    _cut_tail(weights)
    spelling = f"{{normal: {{mean: {_spelt(centre)}, sd: {_spelt(spread)}, step: {_spelt(unit)}}}}}"
    return _table([simplest((first + k) * unit) for k in range(len(weights))], weights, spelling)


def observed(values: Iterable[Given]) -> Amount:
    """Return a distribution in which each past value is as likely as any other.

    Parameters:
        values: a list, an array or a pandas Series of numbers.

    Returns:
        A `Distribution`, or a plain number if only one value is possible.

    Raises:
        ValueError: there are none, one is not a number, or a whole table is given.

    Example:
        >>> import netbound
        >>> netbound.observed([31, 28, 31]).values
        (28, 31)
    """
    if hasattr(values, "columns") or isinstance(values, Mapping):
        raise ValueError("observed takes the values themselves, such as one column; for a table of several, use joint")
    counts = Counter(map(exact, values))
    if not counts:
        raise ValueError("there are no observed values")
    return _table(sorted(counts), [counts[value] for value in sorted(counts)])


def joint(columns: Mapping[str, Iterable[Given]], probability: Iterable[Given] | None = None) -> dict[str, Amount]:
    """Return the columns of a table of which one row is drawn. Every use of its columns sees that row.

    Parameters:
        columns: the values by name, as a dict or a pandas DataFrame.
        probability: of each row. The default is a column of that name, or else that all are equally likely.

    Returns:
        For each name, a `Distribution`, or a plain number if the column has only one value.

    Raises:
        ValueError: the columns differ in length, or the probabilities do not sum to 1.

    Example:
        >>> import netbound
        >>> netbound.joint({"rain": [0, 9], "sun": [7, 2]})["sun"].in_row(0)
        7
    """
    given = {str(name): _cells(column) for name, column in columns.items()}
    labels = {tuple(column) for _, column in columns.items() if isinstance(column, Mapping)}
    if len(labels) > 1:
        raise ValueError("the columns' rows have different labels")
    # A column of probabilities is taken out of the table, even if the argument overrides it.
    own = [given.pop(name) for name in list(given) if name.lower() == "probability"]
    if probability is not None:
        return joint_table(given, _cells(probability))
    return joint_table(given, own[0] if own else None)


def _cells(column: Iterable[Given]) -> list[Number]:
    """Return a column's exact values. A mapping, as from a DataFrame's `to_dict`, has its rows' labels for keys."""
    return list(map(exact, column.values() if isinstance(column, Mapping) else column))


def joint_table(
    columns: Mapping[str, Sequence[Number]],
    chances: Sequence[Number] | None,
    title: str = "",
    tolerance: Number = SUM_TOLERANCE,
) -> dict[str, Amount]:
    """Return the columns of a table of which one row is drawn, by name. Rows with no chance are dropped.

    With no `chances`, all rows are equally likely. Otherwise they must sum to 1 within `tolerance`. `title` names the
    table in messages.
    """
    row_count = _checked_length(columns, chances)
    if chances is None:
        weights = [1] * row_count
    else:
        if min(chances) < 0:
            raise ValueError(f"the probability {wording.number(min(chances))} is negative")
        checked_total(chances, tolerance)
        weights, _ = over_one_denominator(chances)
    possible = [row for row, weight in enumerate(weights) if weight]
    weights = [weights[row] for row in possible]
    share = _share_of(sum(weights))
    table = JointTable(
        probabilities=tuple(map(share, weights)),
        title=title or f"the table of {wording.listing(list(columns))}",
        numbers=tuple(row + 1 for row in possible),
    )
    return {
        name: _column(name, [cells[row] for row in possible], table, weights, share) for name, cells in columns.items()
    }


def _checked_length(columns: Mapping[str, Sequence[Number]], chances: Sequence[Number] | None) -> int:
    """Return a table's number of rows. Raises ValueError if it has none, or its columns differ in length."""
    lengths = {name: len(column) for name, column in columns.items()}
    if chances is not None:
        lengths["probability"] = len(chances)
    if not columns or not max(lengths.values()):
        raise ValueError("a joint table needs at least one named column, and one row")
    if len(set(lengths.values())) > 1:
        sizes = wording.listing([f"{wording.quoted(name)} has {length:,}" for name, length in lengths.items()])
        raise ValueError(f"the columns differ in length: {sizes}")
    return max(lengths.values())


def _column(
    name: str, cells: Sequence[Number], table: JointTable, weights: Sequence[int], share: Callable[[int], Fraction]
) -> Amount:
    """Return a table's column, or its one value. `share` turns a sum of the rows' `weights` into a probability."""
    numerators, _ = over_one_denominator(cells)  # integers are far quicker to hash and to sort than fractions
    value_of = dict(zip(numerators, cells, strict=True))
    point_of = {numerator: point for point, numerator in enumerate(sorted(value_of))}
    values = tuple(value_of[numerator] for numerator in point_of)
    if len(values) == 1:
        return values[0]
    points = tuple(map(point_of.__getitem__, numerators))
    masses = [0] * len(values)
    for point, weight in zip(points, weights, strict=True):
        masses[point] += weight
    return Column(values, probabilities=tuple(map(share, masses)), name=name, table=table, points=points)


def _share_of(total: int) -> Callable[[int], Fraction]:
    """Return a function that divides by a total. It remembers its results, since most weights repeat."""
    return cache(lambda weight: Fraction(weight, total))


def _from_mode(mode: int, ratio: Callable[[int], float], last: float) -> tuple[int, list[float]]:
    """Return the first value that is not negligible, and the weights of the values from there on, up to `last`.

    The likeliest value, `mode`, has the weight 1, so that none overflows. `ratio(k)` is the weight of k + 1 over k's.
    """
    downward = [1.0]
    while len(downward) <= mode and downward[-1] > NEGLIGIBLE:
        downward.append(downward[-1] / ratio(mode - len(downward)))
        _check_size(len(downward))
    upward = [1.0]
    while mode + len(upward) <= last and upward[-1] > NEGLIGIBLE:
        upward.append(upward[-1] * ratio(mode + len(upward) - 1))
        _check_size(len(downward) + len(upward))
    below_mode = list(reversed(downward[1:]))
    return mode - len(below_mode), below_mode + upward


def _normal_weights(steps: range, mean: Fraction, sd: Fraction) -> list[float]:
    """Return twice the probability that a normal variable rounds to each step. The two ends take the tails."""
    midpoints = [float((step - Fraction(1, 2) - mean) / sd) / math.sqrt(2) for step in steps[1:]]
    weights = []
    for left, right in pairwise([-math.inf, *midpoints, math.inf]):
        if left > 0:  # each is measured from the nearer tail, so that nothing cancels
            weights.append(math.erfc(left) - math.erfc(right))
        else:
            weights.append(math.erfc(-right) - math.erfc(-left))
    return weights


def _cut_tail(weights: list[float]) -> int:
    """Merge the tiny weights at the end of a list into the last that is kept, and return how many were cut."""
    limit = TAIL * math.fsum(weights)
    length = len(weights)
    while len(weights) > 1 and weights[-1] < limit:
        rest = weights.pop()
        weights[-1] += rest
    return length - len(weights)


def _table(values: Sequence[Number], weights: Sequence[Given], spelling: str = "") -> Amount:
    """Return the distribution of some rising values, with probabilities in exact proportion to their weights."""
    if len(values) == 1:
        return values[0]
    whole_weights, _ = over_one_denominator(weights)
    share = _share_of(sum(whole_weights))
    return Distribution(tuple(values), tuple(map(share, whole_weights)), spelling=spelling)


def _check_size(values: int) -> None:
    if values > MOST_VALUES:
        raise ValueError(f"it has more values than the limit of {MOST_VALUES:,}; count in larger units")


def _spelt(number: Number) -> str:
    return wording.number(number, grouped=False)
