"""`dispatch` on fleets and on stocks, and beside a plain SDDP.

Each row runs in a process of its own, for its memory.
"""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

from tabulate import tabulate

import netbound
from benchmarks.networks import by_period, fleet, stocks
from benchmarks.plain_sddp import PlainSddp
from netbound.expectation.pools import Threads
from netbound.files.shipped import shipped_folder
from netbound.periods.effort import Effort
from netbound.periods.hindsight import Hindsight
from netbound.periods.nested import NestedDecomposition
from netbound.periods.rule import Rule
from netbound.periods.simulation import Paths, Simulation
from netbound.periods.timeline import Timeline

CASES: dict[str, tuple[Callable[[], netbound.Network], float]] = {
    "Veh.Allo.1": (lambda: netbound.load(shipped_folder() / "vehicle-periods.yaml"), 10),
    "fleet-100": (lambda: by_period(fleet(100)), 10),
    "fleet-300": (lambda: by_period(fleet(300)), 30),
    "fleet-3000": (lambda: by_period(fleet(3000)), 120),
    "stocks-20x52": (lambda: stocks(19, 52, rows=20), 60),
}
HEADINGS = ("Network", "Seconds", "MB", "Method", "Cost", "Above hindsight", "Share", "Optimality gap", "Share")


def row(name: str) -> list[object]:
    network, start = CASES[name][0](), time.perf_counter()
    result = netbound.dispatch(network, time=CASES[name][1])
    seconds, megabytes = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    mean, shown = result.mean or 0, []
    for value in (result.price_of_not_knowing or 0, result.optimality_gap or 0):
        shown += [f"{value:,.0f}", f"{value / abs(mean):.2%}"]
    return [name, f"{seconds:.0f}", f"{megabytes:.0f}", result.method, f"{mean:,.0f}", *shown]


def against_the_baseline(seconds: float = 60, paths: int = 200) -> None:
    network = by_period(fleet(300))
    timeline = Timeline.of(network, network)
    baseline, hindsight = PlainSddp(timeline, 20), Hindsight.of(timeline, "auto")
    baseline.train(seconds)
    rules: dict[str, Rule] = {
        f"plain SDDP, {seconds:g} s": baseline,
        "dispatch, 1 s": netbound.dispatch(network, time=1).rule,
    }
    for title, rule in rules.items():
        found = Paths.joined(list(Simulation(rule, hindsight, None, (0,)).chunks(Threads(1), 1, 99, paths)))
        print(f"fleet-300, {title}: {found.gaps.mean():,.0f} above hindsight, on the same {paths} paths")


def growth(passes: int = 4) -> None:
    seconds = []
    for periods in (52, 520):
        network = stocks(19, periods, rows=20)
        nested, start = (
            NestedDecomposition(Timeline.of(network, network), 2, 20, 20, 0, lambda: None),
            time.perf_counter(),
        )
        nested.improve(Effort(float("inf"), passes))
        seconds.append((time.perf_counter() - start) / passes)
    print(
        f"A pass over 520 periods takes {seconds[1] / seconds[0]:.1f} "
        f"times as long as one over 52 ({seconds[0]:.2f} s)."
    )


if __name__ == "__main__":
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        print(tabulate(list(pool.map(row, sys.argv[1:] or CASES)), HEADINGS, disable_numparse=True))
    if not sys.argv[1:]:
        against_the_baseline()
        growth()
