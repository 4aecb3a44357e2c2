"""A linear program in exact arithmetic. Each optimum is checked against its dual, so it does not rest on the search."""

import math
from fractions import Fraction
from typing import NamedTuple

PATIENCE = 50  # steps that gain nothing, after which Bland's rule takes over so that the search cannot cycle


class RayError(Exception):
    """A column can gain without end."""


class Column(NamedTuple):
    cost: Fraction
    lower: Fraction
    upper: Fraction  # or inf


class ExactProgram:
    """Minimises a cost over columns with limits, under equations."""

    def __init__(self):
        self.columns = []
        self.rows = []

    def column(self, cost, lower, upper):
        self.columns.append(Column(cost, lower, upper))
        return len(self.columns) - 1

    def equation(self, terms, total):
        """`terms` has pairs of a column and its weight."""
        weights = {}
        for column, weight in terms:
            weights[column] = weights.get(column, 0) + weight
        self.rows.append(({column: weight for column, weight in weights.items() if weight}, total))

    def optimum(self):
        """inf if it is infeasible, and -inf if it is unbounded."""
        if any(column.lower > column.upper for column in self.columns):
            return math.inf
        simplex = Simplex(self.columns, self.rows)
        if simplex.minimise([0] * len(self.columns), slack_cost=1) > 0:
            return math.inf
        simplex.close_slacks()
        scale = math.lcm(*(Fraction(column.cost).denominator for column in self.columns))
        costs = [int(column.cost * scale) for column in self.columns]
        try:
            return Fraction(simplex.minimise(costs, slack_cost=0), scale)
        except RayError:
            return -math.inf


class Simplex:
    """The bounded simplex method on a sparse tableau. Each equation has a slack, and these make the first basis."""

    def __init__(self, columns, rows):
        self.lower = [column.lower for column in columns] + [0] * len(rows)
        self.upper = [column.upper for column in columns] + [math.inf] * len(rows)
        self.values = list(self.lower)
        self.slacks = range(len(columns), len(self.values))
        self.equations = []
        for slack, (weights, total) in zip(self.slacks, rows, strict=True):
            missing = total - sum(weight * self.values[column] for column, weight in weights.items())
            sign = -1 if missing < 0 else 1
            self.values[slack] = abs(missing)
            signed = {column: sign * weight for column, weight in weights.items()}
            self.equations.append((signed | {slack: 1}, sign * total))
        self.tableau = {slack: dict(row) for slack, (row, _) in zip(self.slacks, self.equations, strict=True)}

    def close_slacks(self):
        for slack in self.slacks:
            self.upper[slack] = 0

    def minimise(self, costs, slack_cost):
        costs = [*costs, *[slack_cost] * len(self.slacks)]
        reduced = {column: cost for column, cost in enumerate(costs) if cost}
        for basic, row in self.tableau.items():
            subtract(reduced, row, costs[basic])
        idle = 0
        while gains := [column for column, cost in reduced.items() if self._can_gain(column, cost)]:
            entering = min(gains) if idle > PATIENCE else max(gains, key=lambda column: abs(reduced[column]))
            idle = 0 if self._move(entering, reduced) else idle + 1
        return self._certified(costs, [slack_cost - reduced.get(slack, 0) for slack in self.slacks])

    def _can_gain(self, column, cost):
        return self.values[column] != (self.upper if cost < 0 else self.lower)[column]

    def _move(self, entering, reduced):
        """Move a column as far as it can go, and pivot on the one that stops it. Return how far it went."""
        direction = 1 if reduced[entering] < 0 else -1
        rates = {basic: -direction * row[entering] for basic, row in self.tableau.items() if entering in row}
        rates[entering] = direction
        limits = {column: (self.upper if rate > 0 else self.lower)[column] for column, rate in rates.items()}
        if all(limit == math.inf for limit in limits.values()):
            raise RayError
        step, leaving = min(
            (divided(limit - self.values[column], rates[column]), column)
            for column, limit in limits.items()
            if limit != math.inf
        )
        for column, rate in rates.items():
            self.values[column] += rate * step
        if leaving != entering:
            row = self.tableau.pop(leaving)
            row = {column: divided(weight, row[entering]) for column, weight in row.items()}
            for other in (reduced, *(self.tableau[basic] for basic in rates if basic in self.tableau)):
                subtract(other, row, other[entering])
            self.tableau[entering] = row
        return step

    def _certified(self, costs, duals):
        """Return the cost of the values, once they are shown to be feasible and to meet the duals' lower bound."""
        assert all(low <= value <= high for low, value, high in zip(self.lower, self.values, self.upper, strict=True))
        reduced = list(costs)
        bound = 0
        for (weights, total), dual in zip(self.equations, duals, strict=True):
            assert sum(weight * self.values[column] for column, weight in weights.items()) == total
            bound += dual * total
            for column, weight in weights.items():
                reduced[column] -= dual * weight
        bound += sum(cost * (self.upper if cost < 0 else self.lower)[at] for at, cost in enumerate(reduced))
        assert bound == sum(cost * value for cost, value in zip(costs, self.values, strict=True))
        return bound


def divided(number, by):
    return number * by if by in (1, -1) else Fraction(number) / by


def subtract(row, other, times):
    if not times:
        return
    for column, weight in other.items():
        if left := row.get(column, 0) - times * weight:
            row[column] = left
        else:
            del row[column]
