"""The widths of `tighten`'s guaranteed brackets and of certified intervals, each of which must meet the other.

    python -m benchmarks.widths [NETWORK...]

A NETWORK is a name in the table, or an instance file.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace

from tabulate import tabulate

import netbound
from benchmarks import speed
from benchmarks.networks import poisson_demands, roads, transportation

RISK = 1e-12
NETWORKS: dict[str, tuple[Callable[[], netbound.Network], int]] = {  # and the seconds for `tighten`
    "Trans.1": (speed.NETWORKS["Trans.1"], 10),
    "Veh.Allo.1": (speed.NETWORKS["Veh.Allo.1"], 10),
    "poisson": (lambda: poisson_demands(600, False), 10),
    "poisson, random capacities": (lambda: poisson_demands(600, True), 10),
    "poisson, dear shortage": (lambda: poisson_demands(60_000, False), 10),
    "poisson, both": (lambda: poisson_demands(60_000, True), 10),
    "roads-300": (lambda: roads(300), 30),
    "fleet-300": (speed.NETWORKS["fleet-300"], 30),
    "shortage-300": (lambda: replace(transportation(300), shortage_cost=1000), 30),
    "transportation-300": (speed.NETWORKS["transportation-300"], 30),
    "roads-3000": (lambda: roads(3000), 60),
    "fleet-3000": (speed.NETWORKS["fleet-3000"], 60),
    "shortage-3000": (lambda: replace(transportation(3000), shortage_cost=1000), 60),
    "transportation-3000": (speed.NETWORKS["transportation-3000"], 60),
}
HEADINGS = [
    "Network",
    "Seconds",
    "Guaranteed width",
    "Relative gap",
    "Of Jensen to greatest",
    "Lower by",
    "Upper by",
    "Certified width",
]


def main(names: Sequence[str]) -> None:
    rows = []
    for name in names or NETWORKS:
        network, seconds = (NETWORKS[name][0](), NETWORKS[name][1]) if name in NETWORKS else (netbound.load(name), 30)
        corners, result = netbound.bound(network, "jensen"), netbound.tighten(network, time=seconds)
        low, high = netbound.estimate(network, risk=RISK).interval
        assert result.lower <= high and low <= result.upper
        shares = f"{result.relative_gap or 0:.1%}", f"{result.gap / corners.gap:.1%}"
        width = f"{high - low:,.{1 if high - low < 100 else 0}f}"
        rows.append([name, seconds, f"{result.gap:,.0f}", *shares, result.lower_method, result.upper_method, width])
    print(tabulate(rows, HEADINGS, "pipe", disable_numparse=True))


if __name__ == "__main__":
    main(sys.argv[1:])
