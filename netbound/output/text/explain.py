"""The report of `netbound explain`."""

from collections.abc import Sequence
from dataclasses import asdict

from netbound import wording
from netbound.answers.results.explain import UPPER, Explanation, LinkUse
from netbound.output import cells
from netbound.output.table import Report, Table

SHOWN = 10  # links, and nodes that are short
COST_HEADINGS = (
    "Problem",
    "Mean\ncost",
    "Standard\ndeviation",
    "5% are\nat most",
    "Half are\nat most",
    "95% are\nat most",
    "99% are\nat most",
    "Mean of the\nworst 5%",
)
LINK_HEADINGS = (
    "Link",
    "From",
    "To",
    "Mean\nflow",
    "Chance\nit is full",
    "Saving from\none more unit",
    "Saving if always\nat its highest",
)


def report(results: Sequence[Explanation], top: int | None = None) -> Report:
    records = [_record(result, top) for result in results]
    flat = [_common(result) | _link(link) for result in results for link in result.links[:top]]
    tables = [table for result in results for table in _tables(result, top)]
    legend = [_kind(result, len(results) > 1) for result in results]
    legend.append(
        "A saving is the fall in mean cost from changing that link alone. The flows are those of one optimal flow."
    )
    if any(link.worth_kind == UPPER for result in results for link in _shown(result, top)):
        legend.append('After "up to" is an upper estimate, from the mean shadow price.')
    if any(len(_shown(result, top)) < len(result.links) and (top or result.samples > 1) for result in results):
        legend.append("Not every link is shown: see --top, or --format csv.")
    return Report(records, flat, tables, legend)


def _kind(result: Explanation, named: bool) -> str:
    if result.kind == "exact":
        said = (
            f"Exact, with everything random at its {result.at} value."
            if result.at
            else f"Exact, over {wording.counted(result.samples, 'scenario')}."
        )
    else:
        said = f"Statistical estimates, from {result.samples:,} samples, "
        said += f"and {result.worth_samples:,} for the savings. After +/- is a standard error."
    return f"{wording.printable(result.name)}: {said}" if named else said


def _common(result: Explanation) -> dict[str, object]:
    return {"name": result.name, "kind": result.kind, "samples": result.samples, "worth_samples": result.worth_samples}


def _link(link: LinkUse) -> dict[str, object]:
    return {{"initial": "from", "terminal": "to"}.get(key, key): value for key, value in vars(link).items()}


def _record(result: Explanation, top: int | None) -> dict[str, object]:
    return _common(result) | {
        "status": result.status,
        "seed": result.seed,
        "at": result.at,
        "cost": {key: value for key, value in vars(result.cost).items() if key != "histogram"},
        "shortage": asdict(result.shortage),
        "links": list(map(_link, result.links[:top])),
        "notes": list(result.notes),
        "warnings": list(result.warnings),
    }


def _shown(result: Explanation, top: int | None) -> Sequence[LinkUse]:
    """Of a single scenario, the whole flow."""
    if result.samples == 1 and not top:
        return [link for link in result.links if link.mean_flow or link.worth]
    return result.links[: top or SHOWN]


def _saving(link: LinkUse, value: float | None, error: float | None, places: int) -> str:
    return (
        f"up to {cells.fixed(value or 0, places)}"
        if link.worth_kind == UPPER
        else cells.with_error(value, error, places)
    )


def _tables(result: Explanation, top: int | None) -> list[Table]:
    cost, single = result.cost, result.samples == 1
    values = [cost.sd, *cost.quantiles.values(), cost.worst_5_percent_mean]
    places = cells.places_for([cost.mean, cost.sd])
    row = [
        result.name,
        cells.with_error(cost.mean, cost.mean_error, places),
        *(cells.with_error(value, None, places) for value in values),
    ]
    tables = [Table(["Problem", "Cost"], [row[:2]]) if single else Table(COST_HEADINGS, [row])]
    if result.shortage.nodes:
        short = [(one.node, one.chance, one.mean) for one in result.shortage.nodes[:SHOWN] if one.chance]
        short.insert(0, ("(any node)", result.shortage.chance, result.shortage.mean))
        places = cells.places_for([result.shortage.mean])
        rows = [[node, cells.chance(chance), cells.fixed(mean, places)] for node, chance, mean in short]
        tables.append(Table(["Unmet demand at", "Chance", "Amount" if single else "Mean amount"], rows))
    links = _shown(result, top)
    flow_places = cells.places_for([max((abs(link.mean_flow) for link in links), default=0)])
    places = cells.places_for([max((link.worth for link in links), default=0)])
    rows = [
        [
            *((f"node {link.id}", "", "") if link.is_node else (link.id, link.initial, link.terminal)),
            cells.fixed(link.mean_flow, flow_places),
            ("no", "yes")[link.chance_full > 0] if single else cells.chance(link.chance_full),
            _saving(link, link.worth_of_one_more, link.worth_of_one_more_error, places),
            *([] if single else [_saving(link, link.worth_at_highest, link.worth_at_highest_error, places)]),
        ]
        for link in links
    ]
    headings = [*LINK_HEADINGS[:3], "Flow", "Full", LINK_HEADINGS[5]] if single else list(LINK_HEADINGS)
    if any(link.is_node for link in links):
        headings[0] = "Link or node"
    if all(link.is_node or link.id == f"{link.initial}-{link.terminal}" for link in links):
        return [*tables, Table([headings[0], *headings[3:]], [[row[0], *row[3:]] for row in rows])]
    return [*tables, Table(headings, rows, names=(0, 1, 2))]
