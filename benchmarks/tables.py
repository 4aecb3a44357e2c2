"""How the time to load a workbook grows with the tables on a sheet, in processor time.

python -m benchmarks.tables
"""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

import openpyxl
from tabulate import tabulate

import netbound

COUNTS = (200, 2_000)
REPEATS = 3
ACROSS = 10  # tables side by side
KINDS = ("left out", "links", "costs")


def table(kind: str, number: int) -> list[list[object]]:
    """Return one table. Those that are read make a chain from the depot."""
    here = f"town {number}"
    before = f"town {number - 1}" if number else "depot"
    if kind == "links":
        return [["From", "To", "Cost"], [before, here, 1], [before, here, 2]]
    if kind == "costs":
        return [["Cost", here, f"{here} yard"], [before, 1, 2], [f"{before} yard", 3, 4]]
    return [["Item", "Height", "Width"], [f"box {number}", 1, 2], [f"bin {number}", 3, 4]]


def write_workbook(path: Path, kind: str, count: int) -> None:
    book = openpyxl.Workbook(write_only=True)
    lanes, sites, data = map(book.create_sheet, ("Lanes", "Sites", "Data"))
    if kind == "left out":
        lanes.append(["From", "To", "Cost"])
        lanes.append(["depot", f"town {count - 1}", 1])
    for site in (["Node", "Supply", "Demand"], ["depot", 5], [f"town {count - 1}", None, 5]):
        sites.append(site)
    for first in range(0, count, ACROSS):
        for rows in zip(*(table(kind, first + at) for at in range(ACROSS)), strict=True):
            data.append([cell for row in rows for cell in (*row, None)])
        data.append([])
    book.save(path)


def seconds_to_load(path: Path) -> float:
    start = time.process_time()
    netbound.load(path)
    return time.process_time() - start


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "tables.xlsx"
        for kind in KINDS:
            seconds = []
            for count in COUNTS:
                write_workbook(path, kind, count)
                seconds.append(min(seconds_to_load(path) for _ in range(REPEATS)))
            rows.append([kind, *seconds, seconds[-1] / seconds[0]])
    headers = ["Tables", *(f"Seconds for {count:,}" for count in COUNTS), "Ratio"]
    print(tabulate(rows, headers, "pipe", floatfmt=".2f"))


if __name__ == "__main__":
    main()
