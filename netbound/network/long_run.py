"""The stationary distribution of a Markov chain, in exact numbers.
`rows` is its transition matrix, with a row for each state.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from netbound.network.chain import Chances
from netbound.network.exact import simplest


def closed_classes(rows: Sequence[Chances]) -> list[tuple[int, ...]]:
    """Return each set of states that all lead to each other, and to no other. There is at least one."""
    reach = [{state} | {to for to, chance in enumerate(row) if chance} for state, row in enumerate(rows)]
    for via, onward in enumerate(reach):  # Warshall's closure
        for reached in reach:
            if via in reached:
                reached.update(onward)
    recurrent = [reached for state, reached in enumerate(reach) if all(state in reach[to] for to in reached)]
    return sorted({tuple(sorted(reached)) for reached in recurrent})


def long_run_shares(rows: Sequence[Chances]) -> Chances:
    """Return the stationary distribution of a chain with one closed class.

    This is the state reduction of Grassmann, Taksar and Heyman: the states are censored one by one, and then put back.
    """
    [members] = closed_classes(rows)
    matrix = [[Fraction(rows[state][to]) for to in members] for state in members]
    # Remove the last state, and send each way into it on to where the chain goes when it leaves that state.
    for last in range(len(members) - 1, 0, -1):
        leaving = sum(matrix[last][:last])
        for row in matrix[:last]:
            row[last] /= leaving
            if row[last]:
                for to in range(last):
                    row[to] += row[last] * matrix[last][to]
    # Put the states back in turn. Each has the weight that flows into it from those before it.
    weights = [Fraction(1)]
    for state in range(1, len(members)):
        weights.append(sum((weight * matrix[earlier][state] for earlier, weight in enumerate(weights)), Fraction(0)))
    total = sum(weights)
    shares = {state: simplest(weight / total) for state, weight in zip(members, weights, strict=True)}
    return tuple(shares.get(state, 0) for state in range(len(rows)))
