"""Threads, memory and load time. Each command runs in a process of its own, so that its peak memory is its own.

python -m benchmarks.scale
"""

from __future__ import annotations

import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from pathlib import Path

from tabulate import tabulate

WALK_BITS = 24
COLD_CHUNK = 2**10
REPEATS = 3


def measured(*arguments: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of a Python process. Linux counts the peak in KiB."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def long_walk(workers: int, cold: bool = False, scheduler: str | None = None) -> tuple[float, float]:
    """Edmundson-Madansky over Trans.1's first 24 links, with the others at their means: the value, and the seconds."""
    import netbound
    from netbound.expectation.engine import evaluating
    from netbound.files.shipped import shipped_folder
    from netbound.problem.factors import clusters
    from netbound.problem.factors.corners import corner_factor

    network = netbound.load(shipped_folder() / "transportation.yaml")
    with evaluating(network, netbound.Engine(workers=workers, scheduler=scheduler)) as evaluator:
        problem = evaluator.problem
        evaluator.warm_start_at_mean()
        links = clusters.singles(problem)[:WALK_BITS]
        factors = [corner_factor(problem, link, problem.low_weight[link].tolist()) for link in links]
        if cold:
            evaluator.solver, evaluator.chunk_size = evaluator.solver.on(problem), COLD_CHUNK
        start = time.perf_counter()
        return problem.in_user_units(evaluator.expectation(factors, problem.mean)), time.perf_counter() - start


def write_network(path: Path, links: int) -> None:
    from benchmarks.networks import transportation
    from netbound.files.writing import to_yaml

    path.write_text(to_yaml(transportation(2 * math.ceil(links / 7) + 2)))


def write_workbook(path: Path, links: int, weeks: int) -> None:
    """With so many links into 100 shops, and a long history of their orders."""
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    lanes, plants, shops, orders = map(book.create_sheet, ("Lanes", "Plants", "Shops", "Orders"))
    lanes.append(["Origin", "Destination", "Cost per pallet", "Weekly capacity", "Reliability"])
    for at in range(links):
        lanes.append([f"plant {at // 100}", f"shop {at % 100}", 5 + at % 977 / 100, 10 + at % 50, 0.98])
    for row in (["Plant", "Capacity"], *([f"plant {at}", 900] for at in range(links // 100))):
        plants.append(row)
    for row in (["Shop", "Penalty"], *([f"shop {at}", 100] for at in range(100))):
        shops.append(row)
    orders.append(["Date", "Shop", "Pallets"])
    for at in range(100 * weeks):
        orders.append([date(2000, 1, 3) + timedelta(weeks=at // 100), f"shop {at % 100}", at * at % 41])
    book.save(path)


def main() -> None:
    rows = [["netbound --help", *measured("-m", "netbound", "--help")]]
    rows.append(["netbound reproduce", *measured("-m", "netbound", "reproduce")])
    walk = measured("-c", "from benchmarks.scale import long_walk; long_walk(2)")
    rows.append([f"a walk of 2^{WALK_BITS} solves, 2 workers", *walk])
    with tempfile.TemporaryDirectory() as folder:
        for links in (10_000, 100_000):
            path = Path(folder) / f"{links}.yaml"
            # A child's peak starts from its parent's, so this process must stay small until all are measured.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                process.submit(write_network, path, links).result()
            rows.append([f"load {links:,} links", *measured("-c", f"import netbound; netbound.load({str(path)!r})")])
            rows.append([f"netbound bound, {links:,} links", *measured("-m", "netbound", "bound", str(path))])
        for what, links, weeks in (("links", 100_000, 10), ("history", 1_000, 1_000)):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                process.submit(write_workbook, path := Path(folder) / "plan.xlsx", links, weeks).result()
            cost = measured("-c", f"import netbound; netbound.load({str(path)!r})")
            rows.append([f"load a workbook, 100,000 rows of {what}", *cost])
    aligned = ["left", "right", "right"]
    print(tabulate(rows, ["Run", "Seconds", "Peak MB"], "pipe", colalign=aligned, floatfmt=("", ".2f", ".0f")))

    runs = [[long_walk(workers) for workers in (1, 2)] for _ in range(REPEATS)]
    (value, one), (same, two) = (min(timings) for timings in zip(*runs, strict=True))
    cold, _ = long_walk(2, cold=True)
    assert value == same and math.isclose(value, cold, rel_tol=1e-9)
    print(f"\nTwo workers are {one / two:.2f} times as fast as one on that walk, with the same value to the last bit.")
    print(f"Cold starts every {COLD_CHUNK:,} solves change it by {abs(cold / value - 1):.0e}, relative.")

    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        remote, seconds = min(long_walk(1, scheduler=cluster.scheduler_address) for _ in range(REPEATS))
    assert remote == value
    print(f"Two Dask workers on this machine are {one / seconds:.2f} times as fast as one thread, with the same value.")


if __name__ == "__main__":
    main()
