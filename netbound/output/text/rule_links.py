"""The links' use and worth under a rule, as `netbound dispatch` shows them. A rule is a policy for each period's flows,
and a link's worth is the fall in expected cost from improving it.
"""

from collections.abc import Sequence
from dataclasses import replace

from netbound.answers.results.rule_links import RuleLink
from netbound.output import cells, figures
from netbound.output.table import Cell, Column, Holds, Record, Table
from netbound.remarks import Kind

FLOW_DIGITS = 4
KEYS = {"initial": "from", "terminal": "to"}  # the other fields keep their names in JSON
PREFIXES: dict[Kind | None, str] = {Kind.LOWER_ESTIMATE: "from ", Kind.UPPER_ESTIMATE: "up to "}
LINKS_LEGEND = (
    'A saving is for changing that link alone, in every period. After "from" is what this rule saves as it stands, '
    'and after "up to" an upper estimate from shadow prices. After +/- is a standard error.'
)


def links_table(links: Sequence[RuleLink]) -> Table:
    """Return a row for each link. A saving that is only a lower or an upper estimate follows "from" or "up to"."""
    places = cells.places_for([max(link.worth for link in links)])

    def saving(worth: float | None, error: float | None, kind: Kind | None) -> Cell:
        figure = figures.with_error(worth, error or None, places)
        return replace(figure, shown=PREFIXES.get(kind, "") + figure.shown)

    def one_more(link: RuleLink) -> Cell:
        return saving(link.worth_of_one_more, link.worth_of_one_more_error, link.worth_of_one_more_kind)

    def if_reliable(link: RuleLink) -> Cell:
        return saving(link.worth_if_reliable, link.worth_if_reliable_error, link.worth_if_reliable_kind)

    columns: list[Column[RuleLink]] = [
        Column("Worth improving", lambda link: f"node {link.id}" if link.is_node else link.id, Holds.NAMES),
        Column("Mean flow\nin a period", lambda link: figures.amount(link.mean_flow, FLOW_DIGITS)),
        Column("Periods\nfull", lambda link: figures.chance(link.share_full)),
        Column("Saving from\none more unit", one_more),
    ]
    if any(link.worth_if_reliable is not None for link in links):
        columns.append(Column("Saving if it\nnever failed", if_reliable))
    return Table(columns, links)


def link_record(link: RuleLink) -> Record:
    return {KEYS.get(field, field): value for field, value in vars(link).items()}
