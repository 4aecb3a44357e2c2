"""`decide` beside HiGHS on the extensive form, over the same scenarios; and the time to place a large fleet.

python -m benchmarks.deciding
"""

from __future__ import annotations

import math
import random
import time
from fractions import Fraction

import highspy
import numpy as np

import netbound
from benchmarks.networks import fleet, placement
from benchmarks.speed import best_time
from netbound import Constraint, Decision, Link, Network
from netbound.files.shipped import shipped_folder

SCENARIOS = 10_000
BUILDING, RUNNING, HOURS = (9, 8, 15, 5), (38, 44, 30, 57), (Fraction(1), Fraction(3, 5), Fraction(1, 10))
BUDGET, LEAST = 115, 12


def plants(loads: list[list[Fraction]]) -> Network:
    """Four kinds of plant to build, and three levels of load to meet: the size and the shape of LandS."""
    demand = netbound.joint({f"load {j}": column for j, column in enumerate(zip(*loads, strict=True))})
    links = [
        Link(f"{i}-{j}", f"plant {i}", f"load {j}", cost * share)
        for i, cost in enumerate(RUNNING)
        for j, share in enumerate(HOURS)
    ]
    decisions = tuple(Decision(f"plant {i}", cost, supply={f"plant {i}": 1}) for i, cost in enumerate(BUILDING))
    constraints = (
        Constraint("least", {one.id: 1 for one in decisions}, at_least=LEAST),
        Constraint("budget", {one.id: one.cost for one in decisions}, at_most=BUDGET),
    )
    return Network("plants", tuple(links), {}, demand, surplus_cost=0, decisions=decisions, constraints=constraints)


def extensive_form(loads: list[list[Fraction]]) -> tuple[float, float]:
    """The optimum, and the seconds of the solve alone."""
    model, kinds, levels = highspy.Highs(), len(BUILDING), len(HOURS)
    model.setOptionValue("output_flag", False)
    costs = np.append(BUILDING, np.tile(np.outer(RUNNING, np.array(HOURS, float)).ravel() / len(loads), len(loads)))
    model.addVars(len(costs), np.zeros(len(costs)), np.full(len(costs), np.inf))
    model.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    rows = [(LEAST, math.inf, list(range(kinds)), [1] * kinds), (0, BUDGET, list(range(kinds)), list(BUILDING))]
    for scenario, row in enumerate(loads):
        flows = kinds + scenario * kinds * levels + np.arange(kinds * levels).reshape(kinds, levels)
        rows += [(0, math.inf, [i, *flows[i]], [1] + [-1] * levels) for i in range(kinds)]
        rows += [(load, load, list(flows[:, j]), [1] * kinds) for j, load in enumerate(row)]  # type: ignore[misc]
    for low, high, columns, weights in rows:
        model.addRow(float(low), float(high), len(columns), np.array(columns, np.int32), np.array(weights, float))
    start = time.perf_counter()
    model.run()
    return float(model.getObjectiveValue()), time.perf_counter() - start


def main() -> None:
    rng = random.Random(1)
    loads = [[Fraction(rng.randrange(100), 25) for _ in HOURS] for _ in range(SCENARIOS)]
    network, engine = plants(loads), netbound.Engine(workers=1)
    (optimum, theirs), result = extensive_form(loads), netbound.decide(network, engine=engine)
    assert result.status == "exact" and math.isclose(result.upper, optimum, rel_tol=1e-7)
    ours = best_time(lambda: netbound.decide(network, engine=engine))
    print(
        f"On {SCENARIOS:,} scenarios, HiGHS takes {theirs:.2f} s, and all of decide, on one thread, "
        f"{ours:.3f} s: {theirs / ours:.0f} times as fast."
    )
    for network in netbound.load(shipped_folder() / "vehicle-placement.yaml"), placement(fleet(300)):
        result = netbound.decide(network)
        assert result.today and result.mean_value and result.mean and result.optimality_gap is not None
        print(
            f"{network.name}: estimated {result.mean:,.0f}, against {result.today.mean:,.0f} today and "
            f"{result.mean_value.mean:,.0f} on averages; guaranteed {result.lower:,.0f} to {result.upper:,.0f}; "
            f"optimality gap {result.optimality_gap:,.1f}, or {result.optimality_gap / abs(result.mean):.3%}."
        )


if __name__ == "__main__":
    main()
