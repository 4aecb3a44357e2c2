"""The report of `netbound check`."""

import math
from collections.abc import Sequence

from netbound import wording
from netbound.answers.check import Checkup
from netbound.bounds import METHODS
from netbound.errors import InfeasibleError, UnboundedError
from netbound.network.distribution import ENDLESS
from netbound.output import cells
from netbound.output.table import Report, Table

HEADINGS = ("Problem", "Status", "Nodes", "Links", "Stochastic\nlinks", "Scenarios", "Default\n--max-solves")
LEGEND = ("The counts are exact. Feasible means feasible in every scenario.",)


def report(results: Sequence[Checkup]) -> Report:
    tables = [Table(HEADINGS, list(map(_row, results)), words=[1])]
    if solved := [result for result in results if result.solves]:
        rows = [[result.name, *map(cells.solves, result.solves.values())] for result in solved]
        tables.append(Table(["Solves for", *(name.replace("-", "-\n") for name in METHODS)], rows))
    flat = [_sizes(result) | {f"{name}_solves": _solves(result).get(name) for name in METHODS} for result in results]
    return Report(list(map(_record, results)), flat, tables, LEGEND)


def distributions(results: Sequence[Checkup]) -> Report:
    """The table that each distribution became. A column of a joint table is shown by itself."""
    records, flat, rows = [], [], []
    for result in results:
        tables = []
        for uses, one in result.distributions:
            values = [None if value == ENDLESS else float(value) for value in one.values]
            chances = list(map(float, one.probabilities))
            tables.append({"used_by": list(uses), "values": values, "probabilities": chances})
            label = uses[0] + f" and {len(uses) - 1:,} more" * (len(uses) > 1)
            for at, (value, chance) in enumerate(zip(values, chances, strict=True)):
                flat.append({"name": result.name, "used_by": label, "value": value, "probability": chance})
                shown = "unlimited" if value is None else wording.number(one.values[at])
                rows.append([result.name * (not at), label * (not at), shown, f"{chance:.10g}"])
        records.append(_record(result) | {"distributions": tables})
    table = Table(["Problem", "Used by", "Value", "Probability"], rows, labels=2, names=(0, 1))
    usual = report(results)
    legend = [*LEGEND, "The guarantees are for these tables. A link's `fail` comes on top of its table."]
    return Report(records, flat, [*usual.tables, table] if rows else usual.tables, legend)


def _row(result: Checkup) -> list[str]:
    counts = map(wording.count, (result.nodes, result.links, result.random_links, result.scenarios))
    return [
        result.name,
        result.status,
        *counts,
        cells.solves(result.max_solves) if result.max_solves else cells.MISSING,
    ]


def _sizes(result: Checkup) -> dict[str, object]:
    return {
        "name": result.name,
        "status": result.status,
        "feasible": result.error is None,
        "nodes": result.nodes,
        "links": result.links,
        "random_links": result.random_links,
        "scenarios": cells.safe_integer(result.scenarios),
        "log2_scenarios": math.log2(result.scenarios),
        "max_solves": result.max_solves,
    }


def _solves(result: Checkup) -> dict[str, int | None]:
    return {name: cells.safe_integer(solves) for name, solves in result.solves.items()}


def _record(result: Checkup) -> dict[str, object]:
    logarithms = {name: math.log2(solves) for name, solves in result.solves.items()}
    record = _sizes(result) | {"solves": _solves(result), "log2_solves": logarithms}
    if isinstance(result.error, InfeasibleError):
        cut = result.error.cut
        record["cut"] = {
            "nodes": list(cut.nodes),
            "links": [link.id for link in cut.links],
            "direction": "out" if cut.outward else "in",
            "must_carry": float(cut.must_carry),
            "can_carry": float(cut.can_carry),
            "scenario": cut.scenario or "capacities at their lowest",
        }
    elif isinstance(result.error, UnboundedError):
        cycle = result.error.cycle
        record["cycle"] = {"links": [link.id for link in cycle.links], "cost": float(cycle.cost)}
    return record
