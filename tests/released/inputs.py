"""Small inputs that each release read, with what it made of them.

`inputs/RELEASE.jsonl` has a case to a line: its `name`, what to `run` (`load FILE`, or `convert` with its options), the
`files` as text, and the release's `values`. It stands under the first release that read it rightly.
A file that is not UTF-8 has one character for each byte, under `bytes`.
A workbook is kept in `inputs/`, and named under `workbook`.

To add a case, write its line without `values`. Then run this file on the data file, with that release on the path.
It never changes a value that is there.
"""

import contextlib
import json
import math
import sys
import tempfile
from pathlib import Path

from click.testing import CliRunner

import netbound
from netbound.cli import main

FOLDER = Path(__file__).resolve().parent / "inputs"
MOST_SCENARIOS = 600  # to solve one by one; beyond that the cost at the means is recorded
MOST_NAMES = 12  # of nodes, in the record of one case


def cases(path):
    return [json.loads(line) for line in Path(path).read_text("utf-8").split("\n") if line]


def content(given):
    if isinstance(given, str):
        return given.encode()
    return given["bytes"].encode("latin-1") if "bytes" in given else (FOLDER / given["workbook"]).read_bytes()


def network_of(case):
    """Write the case's files into the working directory, and read them."""
    for name, given in case["files"].items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content(given))
    if case["run"][0] == "load":
        return netbound.load(case["run"][1])
    result = CliRunner().invoke(main, case["run"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    Path("converted.yaml").write_bytes(result.stdout_bytes)
    return netbound.load("converted.yaml")


def total(amounts):
    """The sum of the finite means, each weighted by its place, so that two amounts cannot swap unseen."""
    means = [float(getattr(amount, "mean", amount) or 0) for amount in amounts]
    return sum(place * mean for place, mean in enumerate(means, start=1) if math.isfinite(mean))


def cost_of(network):
    try:
        if network.scenarios <= MOST_SCENARIOS:
            return netbound.estimate(network, exact=True).mean
        return netbound.bound(network, ["jensen"]).bounds["jensen"].value
    except (netbound.InfeasibleError, netbound.UnboundedError) as error:
        return type(error).__name__


def values(network):
    """The expected cost, and sums of the data that it may not depend on. Those that are 0 are left out."""
    nodes = sorted(network.nodes)
    links = sorted(network.links, key=lambda link: (link.initial, link.terminal, link.cost))
    sums = {f"link {key}": total(getattr(link, key) for link in links) for key in ("cost", "capacity", "lower", "fail")}
    sums |= {side: total(getattr(network, side).get(node, 0) for node in nodes) for side in ("supply", "demand")}
    sums["decision cost"] = total(decision.cost for decision in network.decisions)
    sizes = {"nodes": nodes[:MOST_NAMES], "links": len(links), "scenarios": float(network.scenarios)}
    return {"cost": cost_of(network)} | sizes | {key: value for key, value in sums.items() if value}


if __name__ == "__main__":
    recorded = cases(sys.argv[1])
    for case in recorded:
        if "values" not in case:
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                case["values"] = values(network_of(case))
    Path(sys.argv[1]).write_text("".join(json.dumps(case) + "\n" for case in recorded))
