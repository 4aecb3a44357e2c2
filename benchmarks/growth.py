"""What ten times as much of one thing costs, in time and in memory. Start-up is taken off both.

python -m benchmarks.growth
"""

from __future__ import annotations

import random
import tempfile
from collections.abc import Callable
from pathlib import Path

from tabulate import tabulate

from benchmarks.scale import measured

REPEATS = 3


def path(nodes: int) -> str:
    steps = (
        f"  - {{from: n{at}, to: n{at + 1}, cost: 1, capacity: some}}\n  - {{from: n{at}, to: n{at + 1}, cost: 3}}\n"
        for at in range(nodes - 1)
    )
    amounts = f"supply: {{n0: 3}}\ndemand: {{n{nodes - 1}: 3}}"
    return f"distributions: {{some: {{1: 0.5, 4: 0.5}}}}\n{amounts}\nlinks:\n{''.join(steps)}"


def fan(links: int, values: int) -> str:
    """Parallel links that share one distribution."""
    table = ", ".join(f"{value}: 1/{values}" for value in range(values))
    rows = "".join(f"  - {{from: s, to: t, cost: {1 + at % 97}, capacity: some}}\n" for at in range(links))
    amounts = f"supply: {{s: {links * values // 3}}}\ndemand: {{t: {links * values // 3}}}"
    return f"distributions: {{some: {{{table}}}}}\n{amounts}\nshortage_cost: 200\nlinks:\n{rows}"


def history(rows: int, folder: Path) -> str:
    rng, names = random.Random(1), [f"c{at}" for at in range(100)]
    lines = [",".join(names), *(",".join(f"{rng.uniform(0, 50):.1f}" for _ in names) for _ in range(rows))]
    (folder / "history.csv").write_text("\n".join(lines))
    links = "".join(f"  - {{from: s, to: t, cost: {at}, capacity: {name}}}\n" for at, name in enumerate(names))
    return f"joint: [history.csv]\nsupply: {{s: 2000}}\ndemand: {{t: 2000}}\nshortage_cost: 200\nlinks:\n{links}"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        file, jensen, nodal = Path(name) / "net.yaml", "bound --method jensen", "bound --method nodal --method mixed"

        def cost(text: str, command: str) -> tuple[float, float]:
            file.write_text(text)
            runs = [measured("-m", "netbound", *command.split(), str(file)) for _ in range(REPEATS)]
            return min(seconds for seconds, _ in runs), min(megabytes for _, megabytes in runs)

        cases: list[tuple[str, Callable[[int], str], int, str]] = [
            ("nodes on a path", path, 5_000, jensen),
            ("nodes on a path", path, 5_000, "estimate --samples 20"),
            ("values, on 200 links", lambda size: fan(200, size), 10_000, nodal),
            ("links at one node", lambda size: fan(size, 4), 10_000, jensen),
            ("links at one node", lambda size: fan(size, 4), 1_000, nodal),
            ("rows of 100 columns", lambda size: history(size, file.parent), 1_000, jensen),
            ("values, on 200 links", lambda size: fan(200, size), 1_000, "tighten --time 2"),
        ]
        start_up, rows = cost(path(2), jensen), []
        for what, make, size, command in cases:
            small, large = cost(make(size), command), cost(make(10 * size), command)
            ratios = (
                f"{(many - base) / max(few - base, base / 100):.1f}"
                for base, few, many in zip(start_up, small, large, strict=True)
            )
            rows.append([f"{10 * size:,} {what}", f"`{command}`", f"{large[0]:.1f}", f"{large[1]:.0f}", *ratios])
    headings = ["Input", "Command", "Seconds", "Peak MB", "Time, against a tenth", "Memory"]
    print(tabulate(rows, headings, "pipe", disable_numparse=True))


if __name__ == "__main__":
    main()
