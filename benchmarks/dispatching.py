"""`dispatch` on reservoirs, stocks and fleets, and its floor beside a plain SDDP's.

Each row runs in a process of its own, for its memory. The problems in ../shared/periods are run too, if they are there.
"""

import math
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from tabulate import tabulate

import netbound
from benchmarks.networks import by_period, fleet, stocks
from benchmarks.period_networks import lost_sales, reservoir_with_states, reservoirs
from benchmarks.plain_sddp import PlainSddp
from netbound.expectation.pools import Threads
from netbound.files.shipped import shipped_folder
from netbound.periods.dispatch_problem import DispatchProblem
from netbound.periods.effort import Effort
from netbound.periods.sddp.learner import NestedDecomposition
from netbound.periods.sddp.settings import LearningSettings

SHARED = Path(__file__).resolve().parents[2] / "shared" / "periods"
SHARED_NAMES = "brazil-3 six-stocks brazil-12 brazil-120 water ten-years lost-sales lost-sales-slow chain".split()  # noqa: SIM905
HEADINGS = ("Network", "Seconds", "Peak MB", "Method", "Proved floor", "The rule's cost", "Optimality gap")
RACE_SEEDS = 3


class Case(NamedTuple):
    network: Callable[[], netbound.Network]
    seconds: float = 10
    decide: bool = False


CASES = {
    "reservoirs-5x24": Case(partial(reservoirs, count=5, periods=24)),
    "lost-sales-3x30": Case(partial(lost_sales, lead_time=3, periods=30)),
    "lost-sales-2x365": Case(partial(lost_sales, lead_time=2, periods=365)),
    "water, 5 states": Case(partial(netbound.load, shipped_folder() / "water.yaml"), seconds=30),
    "water, --decide": Case(partial(netbound.load, shipped_folder() / "water.yaml"), seconds=60, decide=True),
    "Veh.Allo.1": Case(partial(netbound.load, shipped_folder() / "vehicle-periods.yaml")),
    "fleet-100": Case(lambda: by_period(fleet(100))),
    "fleet-300": Case(lambda: by_period(fleet(300)), seconds=30),
    "fleet-3000": Case(lambda: by_period(fleet(3000)), seconds=120),
    "stocks-20x52": Case(partial(stocks, count=19, periods=52, rows=20), seconds=60),
}
for _name in SHARED_NAMES if SHARED.is_dir() else ():
    CASES[_name] = Case(partial(netbound.load, SHARED / f"{_name}.yaml"), seconds=30 if _name == "brazil-120" else 10)


def row(name: str) -> list[str]:
    network = CASES[name].network()
    start = time.perf_counter()
    result = netbound.dispatch(network, time=CASES[name].seconds, decide=CASES[name].decide)
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    assert result.mean is not None and result.optimality_gap is not None
    gap = result.optimality_gap / abs(result.mean)
    figures = [f"{result.lower:,.7g}", f"{result.mean:,.7g}", f"{gap:.4%}"]
    return [name, f"{seconds:.1f}", f"{megabytes:.0f}", result.method, *figures]


def seconds_to_reach(floor: float, begin: Callable[[], Callable[[], float]]) -> float:
    """Return the processor time to set a method up and make passes, until one returns this floor or more."""
    start = time.process_time()
    one_pass = begin()
    while one_pass() < floor:
        pass
    return time.process_time() - start


def _learner(problem: DispatchProblem, settings: LearningSettings) -> NestedDecomposition:
    """Return the learner that a run of ten seconds would have on one thread."""
    plan = problem.outcome_plan(10, settings)
    return problem.nested_learner(plan, Threads(1), 10, lambda: None, settings, NestedDecomposition)


def growth_with_states(passes: int = 20) -> None:
    """Time passes of one path each, on chains in which every state has as many outcomes."""
    seconds = {}
    for states in (1, 2, 4, 8):
        problem = DispatchProblem.of(reservoir_with_states(states), netbound.Engine(workers=1), seed=0)
        learner = _learner(problem, LearningSettings(most_paths_per_task=1, most_first_paths=1))
        start = time.process_time()
        learner.improve(Effort(math.inf, passes))
        seconds[states] = (time.process_time() - start) / learner.passes
    ratios = ", ".join(f"{seconds[states] / seconds[1]:.1f} with {states}" for states in seconds if states > 1)
    print(f"A pass takes {seconds[1] * 1000:.1f} ms with one state, and so many times that with more: {ratios}.")


def race(name: str, floor: float) -> None:
    """Time both methods to a floor, on one thread."""
    network = CASES[name].network()

    def begin_ours(problem: DispatchProblem) -> Callable[[], float]:
        learner = _learner(problem, LearningSettings())

        def one_pass() -> float:
            learner.improve(Effort(math.inf, passes=1))
            return learner.lower

        return one_pass

    def begin_plain(problem: DispatchProblem) -> Callable[[], float]:
        return PlainSddp(problem.timeline, problem.typical_flow, problem.seed).one_pass

    problems = [DispatchProblem.of(network, netbound.Engine(workers=1), seed) for seed in range(RACE_SEEDS)]
    ours = statistics.mean(seconds_to_reach(floor, partial(begin_ours, one)) for one in problems)
    plain = statistics.mean(seconds_to_reach(floor, partial(begin_plain, one)) for one in problems)
    print(
        f"{name}: a proved floor of {floor:,.0f} takes {ours:.2f} s, and a plain SDDP's unproved one {plain:.1f} s: "
        f"{plain / ours:.0f} times as long (means over {RACE_SEEDS} seeds)."
    )


if __name__ == "__main__":
    wanted = sys.argv[1:] or [*CASES, "race", "states"]
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        rows = pool.map(row, [name for name in wanted if name in CASES])
        print(tabulate(list(rows), HEADINGS, disable_numparse=True))
    if "race" in wanted:
        own = CASES["reservoirs-5x24"].network()
        race("reservoirs-5x24", floor=0.96 * netbound.dispatch(own, method="sddp").lower)
        if "brazil-12" in CASES:
            race("brazil-12", floor=19.8e6)
    if "states" in wanted:
        growth_with_states()
