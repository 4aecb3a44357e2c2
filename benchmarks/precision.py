"""The time to reach a 95% interval of a given width, beside the fastest peer with plain sampling. On one thread.

    python -m benchmarks.precision [NETWORK...]

The width is 0.01% of the cost. The ratio is the product of two: of the seconds for a sample, which is the solver's
doing, and of the samples needed, which is that of the control and the strata. The widths leave out the allowance for
rare events, which a plain interval does not make.
"""

import sys
import time
from collections.abc import Sequence
from functools import partial

import numpy as np
from tabulate import tabulate

import netbound
from benchmarks import speed
from benchmarks.networks import roads
from benchmarks.peers import build_lemon
from netbound.expectation.engine import evaluating
from netbound.expectation.monte_carlo import sampled_moments
from netbound.problem.factors.sampling import Sampler

NETWORKS = speed.NETWORKS | {f"roads-{nodes}": partial(roads, nodes) for nodes in (300, 3000)}
SHARE, PLAIN_SAMPLES = 1e-4, 300
HEADINGS = (
    "Network",
    "Samples",
    "Against the tangent alone",
    "netbound, s",
    "Peer, s",
    "Ratio",
    "From the solver",
    "From the variance",
)


def main(names: Sequence[str]) -> None:
    rows, peers = [], ["OR-Tools", *(["LEMON"] if build_lemon() else [])]
    for name in names or [name for name in NETWORKS if not name.endswith("-30")]:
        with evaluating(NETWORKS[name](), netbound.Engine(workers=1)) as evaluator:
            problem, count, _ = evaluator.problem, 4_000 if name.endswith("3000") else 40_000, evaluator.at_mean
            start, moments = time.perf_counter(), sampled_moments(evaluator, count, 0)
            each, unit, found = (
                (time.perf_counter() - start) / count,
                float(problem.unit),
                moments.interval(0.95, 0, lambda *_: 0),
            )
            moments.batches.clear()  # as if the samples had not been stratified
            unstratified = moments.interval(0.95, 0, lambda *_: 0)
            scenarios = Sampler.of(problem).draw(1, 0, PLAIN_SAMPLES)
            answers = evaluator.solver.sequence(scenarios, priced=False)[0] * unit
        peer = min(speed.in_own_process(one, problem, scenarios, answers) for one in peers)
        wanted, width = SHARE * abs(answers.mean()), found.high - found.low
        needed, plain = count * (width * unit / wanted) ** 2, (2 * 1.96 * float(np.std(answers)) / wanted) ** 2
        figures = needed * each, plain * peer, plain * peer / needed / each, peer / each, plain / needed
        narrower = f"{width / (unstratified.high - unstratified.low):.2f}"
        rows.append(
            [
                name,
                f"{count:,}",
                narrower,
                *(f"{one:,.0f}" if one >= 100 else f"{one:.2g}" if one < 10 else f"{one:.0f}" for one in figures),
            ]
        )
    print(tabulate(rows, HEADINGS, "pipe", disable_numparse=True))


if __name__ == "__main__":
    main(sys.argv[1:])
