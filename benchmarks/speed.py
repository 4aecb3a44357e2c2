"""Solves a second on one thread, beside the peers in the same run, with the answers checked equal.

    python -m benchmarks.speed [NETWORK...]

The walk takes the corners of the paper's terminal-node bound, in netbound's Gray order. Where there are too
many clusters, it takes a seeded random 15 of them and holds the other links at their means, rounded down.
The samples are independent draws of every link: for netbound, the whole of `estimate`, with its set-up and its
drawing. The peers solve the first scenarios of the same lists.
"""

from __future__ import annotations

import math
import multiprocessing
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
from tabulate import tabulate

import netbound
from benchmarks.networks import fleet, transportation
from benchmarks.peers import PEERS, Plain, build_lemon
from netbound.arrays import Floats, Ints
from netbound.expectation.engine import evaluating
from netbound.files.shipped import shipped_folder
from netbound.problem.factors import clusters
from netbound.problem.factors.corners import corner_factor
from netbound.problem.factors.sampling import Sampler
from netbound.problem.integer import Factor, Problem
from netbound.solvers.flow.compiled import CompiledSolver
from netbound.solvers.flow.simplex import PIVOTS

WALK_CLUSTERS = 15
LISTED_NUMBERS = 2**22  # capacities in the list of scenarios that the peers get
PEER_SECONDS, ESTIMATE_SECONDS = 0.7, 2
REPEATS = 3  # the best is kept, for netbound and the peers alike

NETWORKS: dict[str, Callable[[], netbound.Network]] = {
    "Trans.1": lambda: netbound.load(shipped_folder() / "transportation.yaml"),
    "Veh.Allo.1": lambda: netbound.load(shipped_folder() / "vehicle.yaml"),
    "transportation-30": lambda: transportation(30),
    "fleet-30": lambda: fleet(30),
    "transportation-300": lambda: transportation(300),
    "fleet-300": lambda: fleet(300),
    "transportation-3000": lambda: transportation(3000),
    "fleet-3000": lambda: fleet(3000),
}


@dataclass(frozen=True)
class Workload:
    name: str
    scenarios: Ints
    seconds: float  # netbound's, for each solve
    pivots: float


def main(names: Sequence[str]) -> None:
    rows, present = [], [peer for peer in PEERS if peer != "LEMON" or build_lemon()]
    if "LEMON" not in present:
        print("LEMON is skipped: it needs a C++ compiler, and its headers (Debian's liblemon-dev)", file=sys.stderr)
    for name in names or NETWORKS:
        with evaluating(network := NETWORKS[name](), netbound.Engine(workers=1)) as evaluator:
            problem = evaluator.problem
            evaluator.warm_start_at_mean()
            solver = evaluator.solver
            assert isinstance(solver, CompiledSolver), "the kernel is not compiled"
            start, factors = corners(problem)
            chunks = evaluator.chunked(factors, start)
            for load in walk(solver, chunks.start, [*chunks.inner, *chunks.outer]), samples(solver, network):
                answers = solver.sequence(load.scenarios, priced=False)[0] * float(problem.unit)
                peers = [in_own_process(peer, problem, load.scenarios, answers) for peer in present]
                times = [f"{1e6 * seconds:,.{2 if seconds < 1e-4 else 0}f}" for seconds in (load.seconds, *peers)]
                rows.append([name, load.name, f"{load.pivots:,.1f}", *times, f"{min(peers) / load.seconds:.1f}"])
        print(f"{name}: done, and the answers agree", file=sys.stderr)
    headings = ["Network", "Workload", "Pivots a solve", "netbound, µs", *(f"{peer}, µs" for peer in present)]
    aligned = ["left"] * 2 + ["right"] * (len(headings) - 1)
    print(tabulate(rows, [*headings, "Times the fastest"], "pipe", colalign=aligned, disable_numparse=True))


def corners(problem: Problem, count: int = WALK_CLUSTERS) -> tuple[Ints, list[Factor]]:
    groups = clusters.by_end(problem, clusters.TERMINAL)
    chosen = [groups[at] for at in np.random.default_rng(0).permutation(len(groups))[:count]]
    unit = int(1 / problem.unit)  # the costs are whole, so this is the flow grid
    factors = [corner_factor(problem, group, [problem.low_weight[group].max()]) for group in chosen]
    return problem.mean // unit * unit, factors


def best_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def walk(solver: CompiledSolver, start: Ints, factors: Sequence[Factor]) -> Workload:
    steps = np.arange(min(2 ** len(factors), 2 ** int(math.log2(LISTED_NUMBERS / len(start)))))
    scenarios, weights = np.tile(start, (len(steps), 1)), np.ones(len(steps))
    listed = factors[: len(steps).bit_length() - 1]
    for bit, factor in enumerate(listed):
        points = (steps ^ steps >> 1) >> bit & 1
        scenarios[:, factor.links] = factor.capacities[points]
        weights *= factor.probabilities[points]
    # The peers are checked against `sequence`, and this ties the walk to that.
    assert math.isclose(solver.walk(start, listed)[0], weights @ solver.sequence(scenarios, False)[0], rel_tol=1e-12)
    seconds, solves = best_time(lambda: solver.walk(start, factors)), 2 ** len(factors)
    return Workload("walk", scenarios, seconds / solves, solver.counted_walk(start, factors)[1] / solves)


def samples(solver: CompiledSolver, network: netbound.Network) -> Workload:
    problem, engine = solver.problem, netbound.Engine(workers=1)
    scenarios = Sampler.of(problem).draw(0, 0, LISTED_NUMBERS // 4 // problem.links)
    count = int(ESTIMATE_SECONDS * len(scenarios) / best_time(lambda: solver.sequence(scenarios, priced=False)))
    seconds = best_time(lambda: netbound.estimate(network, samples=count, engine=engine))
    simplex = solver.simplex_at(problem.mean)
    simplex.loop(
        "sequence",
        home=solver.home,
        scenarios=scenarios,
        rows=len(scenarios),
        values=np.empty(len(scenarios)),
        prices=None,
        flows=None,
        potentials=None,
    )
    return Workload("samples", scenarios, seconds / count, simplex.scratch[PIVOTS] / len(scenarios))


def in_own_process(peer: str, problem: Problem, scenarios: Ints, answers: Floats) -> float:
    """OR-Tools carries its own HiGHS, and the two cannot be loaded together."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(time_peer, peer, problem, scenarios, answers).result()


def time_peer(peer: str, problem: Problem, scenarios: Ints, answers: Floats) -> float:
    """Seconds a solve, after a first solve that is not timed."""
    unit = int(1 / problem.unit)
    capacity = np.minimum(problem.capacities(scenarios[0]), problem.flow_bound.max()) // unit
    solve = PEERS[peer](Plain(problem.ends, problem.cost, capacity, problem.supply // unit))
    changed = [np.flatnonzero(row) for row in scenarios != np.roll(scenarios, 1, axis=0)]
    changes = [
        (problem.random[at].astype(np.int32), row[at] // unit) for at, row in zip(changed, scenarios, strict=True)
    ]
    times = []
    for _ in range(REPEATS if peer != "networkx" else 1):
        found = [solve(problem.random.astype(np.int32), scenarios[0] // unit)[0]]
        spent = 0.0
        for change in changes[1:]:
            cost, seconds = solve(*change)
            found.append(cost)
            if (spent := spent + seconds) > PEER_SECONDS:
                break
        times.append(spent / (len(found) - 1))
        assert np.allclose(found, answers[: len(found)], rtol=1e-9, atol=0), f"{peer} disagrees"
    return min(times)


if __name__ == "__main__":
    main(sys.argv[1:])
