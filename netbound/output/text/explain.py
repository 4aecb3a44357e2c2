"""The report of `netbound explain`. A record is JSON. A link's worth, or saving, is the fall in expected cost from more
capacity. `top` is how many links the user asked to see. A result with one sample is of a single scenario.
"""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

from netbound import wording
from netbound.answers.results.explain import Explanation, LinkUse
from netbound.expectation.spread import CostSpread
from netbound.output import cells, common_tables, figures
from netbound.output.common_tables import Short
from netbound.output.table import Column, Figure, Holds, Record, Report, Table
from netbound.output.text.records import cost_split_record, remarks_record, service_record
from netbound.remarks import Kind

SHOWN = 10  # links, and nodes that are short
LINK_KEYS = {"initial": "from", "terminal": "to"}  # the other fields of a link keep their names in JSON
SAVING_LEGEND = (
    "A saving is the fall in mean cost from changing that link alone. The flows are those of one optimal flow."
)


def report(results: Sequence[Explanation], top: int | None = None) -> Report:
    return Report(
        records=[_record(result, top) for result in results],
        flat=[_summary(result) | _link_record(link) for result in results for link in result.links[:top]],
        tables=[table for result in results for table in _tables(result, top)],
        legend=_legend(results, top),
    )


def _legend(results: Sequence[Explanation], top: int | None) -> list[str]:
    """Return the sentences below the tables: the kind of each result's numbers, and how to read the savings."""
    legend = []
    for result in results:
        name = f"{wording.printable(result.name)}: " if len(results) > 1 else ""
        legend.append(name + _kind_in_words(result))
    legend.append(SAVING_LEGEND)
    if any(link.worth_kind == Kind.UPPER_ESTIMATE for result in results for link in _shown_links(result, top)):
        legend.append('After "up to" is an upper estimate, from the mean shadow price.')
    if any(_is_cut_short(result, top) for result in results):
        legend.append("Not every link is shown: see --top, or --format csv.")
    return legend


def _kind_in_words(result: Explanation) -> str:
    """Say whether a result is sampled or exact, and from which scenarios."""
    if result.kind != Kind.EXACT:
        return (
            f"Statistical estimates, from {result.samples:,} samples, "
            f"and {result.worth_samples:,} for the savings. After +/- is a standard error."
        )
    if result.at:
        return f"Exact, with everything random at its {result.at} value."
    return f"Exact, over {wording.counted(result.samples, 'scenario')}."


def _shown_links(result: Explanation, top: int | None) -> Sequence[LinkUse]:
    """Return the most valuable links; or, of a single scenario, the whole flow."""
    if result.samples == 1 and not top:
        return [link for link in result.links if link.mean_flow or link.worth]
    return result.links[: top or SHOWN]


def _is_cut_short(result: Explanation, top: int | None) -> bool:
    """Whether links are left out that the user might want."""
    if result.samples == 1 and not top:  # then every link with a flow or a worth is shown
        return False
    return len(result.links) > (top or SHOWN)


def _tables(result: Explanation, top: int | None) -> list[Table]:
    tables = [_cost_table(result)]
    if result.shortage.nodes:
        tables.append(_shortage_table(result))
    tables.append(common_tables.links(_shown_links(result, top), _link_name, single=result.samples == 1))
    return tables


def _link_name(link: LinkUse) -> str:
    return f"node {link.id}" if link.is_node else link.id


def _cost_table(result: Explanation) -> Table:
    """Return one row with the cost's mean, spread and quantiles, or just the cost of a single scenario."""
    places = cells.places_for([result.cost.mean, result.cost.sd])

    def mean(cost: CostSpread) -> Figure:
        return figures.with_error(cost.mean, cost.mean_error, places)

    columns: list[Column[CostSpread]] = [Column("Problem", lambda _: result.name, Holds.NAMES)]
    if result.samples == 1:
        columns.append(Column("Cost", mean))
    else:
        columns += [
            Column("Mean\ncost", mean),
            Column("Standard\ndeviation", lambda cost: figures.fixed(cost.sd, places)),
            Column("5% are\nat most", lambda cost: figures.fixed(cost.quantiles["0.05"], places)),
            Column("Half are\nat most", lambda cost: figures.fixed(cost.quantiles["0.5"], places)),
            Column("95% are\nat most", lambda cost: figures.fixed(cost.quantiles["0.95"], places)),
            Column("99% are\nat most", lambda cost: figures.fixed(cost.quantiles["0.99"], places)),
            Column("Mean of the\nworst 5%", lambda cost: figures.fixed(cost.worst_5_percent_mean, places)),
        ]
    return Table(columns, [result.cost])


def _shortage_table(result: Explanation) -> Table:
    """Return the unmet demand in all, and then at the nodes that miss most."""
    shortage = result.shortage
    rows = [Short("(any node)", shortage.chance, shortage.mean)]
    rows += [Short(short.node, short.chance, short.mean) for short in shortage.nodes[:SHOWN] if short.chance]
    amount = partial(figures.fixed, places=cells.places_for([shortage.mean]))
    return common_tables.shortages(rows, result.kind, amount, single=result.samples == 1)


def _summary(result: Explanation) -> Record:
    return {"name": result.name, "kind": result.kind, "samples": result.samples, "worth_samples": result.worth_samples}


def _link_record(link: LinkUse) -> Record:
    return {LINK_KEYS.get(field, field): value for field, value in vars(link).items()}


def _record(result: Explanation, top: int | None) -> Record:
    return {
        **_summary(result),
        "status": result.status,
        "seed": result.seed,
        "at": result.at,
        "cost": {key: value for key, value in vars(result.cost).items() if key != "histogram"},
        "shortage": asdict(result.shortage),
        "cost_split": cost_split_record(result.cost_split),
        "service": service_record(result.service),
        "links": list(map(_link_record, result.links[:top])),
        **remarks_record(result.remarks),
    }
