"""The widths of `tighten`'s brackets beside the paper's, with a sampled estimate that each must hold.

python -m benchmarks.widths
"""

from tabulate import tabulate

import netbound
from benchmarks.speed import NETWORKS
from netbound.report.cells import bracket

RUNS = [  # network, seconds, solves
    ("Trans.1", None, 40_960),
    ("Trans.1", 10, None),
    ("Trans.1", 40, None),
    ("Veh.Allo.1", None, 20_480),
    ("Veh.Allo.1", 10, None),
    ("Veh.Allo.1", 40, None),
    ("transportation-300", 15, None),
    ("fleet-300", 15, None),
    ("transportation-3000", 15, None),
]
HEADINGS = ["Network", "Budget", "Lower", "Upper", "Width", "The paper's", "Of Jensen to greatest", "Sampled"]


def main() -> None:
    rows = []
    for name, seconds, solves in RUNS:
        network = NETWORKS[name]()
        paper, sampled = netbound.bound(network), netbound.estimate(network)
        result = netbound.tighten(network, time=seconds, max_solves=solves)
        low, high = sampled.interval
        assert result.lower <= high and low <= result.upper
        lower, upper, *_ = bracket(result.lower, result.upper)
        rows.append(
            [
                name,
                f"{seconds} s" if seconds else f"{solves:,} solves",
                f"{lower} ({result.lower_method})",
                f"{upper} ({result.upper_method})",
                f"{result.gap:,.0f}",
                "none" if paper.upper_method == "greatest" else f"{paper.gap:,.0f}",
                f"{result.gap / (paper.greatest - paper.lower):.1%}",
                f"{sampled.mean:,.0f} ± {(high - low) / 2:,.0f}",
            ]
        )
    print(tabulate(rows, HEADINGS, "pipe", disable_numparse=True))


if __name__ == "__main__":
    main()
