"""How the input was read, and what was assumed."""

from __future__ import annotations

from typing import NamedTuple

from netbound import wording
from netbound.answers.results.report import Reported
from netbound.network.model import Network
from netbound.network.periods import table_title
from netbound.output.page.elements import (
    titled,
)
from netbound.output.page.findings import warnings_of, without_advice, without_folder
from netbound.output.page.markup import Markup, tag
from netbound.output.table import Column, Holds, Table

WARNING = "Warning"


class _Line(NamedTuple):
    about: str
    text: str


COLUMNS: list[Column[_Line]] = [
    Column("About", lambda line: line.about, Holds.WORDS),
    Column("Remark", lambda line: line.text, Holds.NAMES),
]


def html(result: Reported) -> Markup:
    """The warnings are not among these lines, since they stand at the top of the page."""
    lines = [line for line in _lines(result) if line.about != WARNING]
    items = [tag("li", tag("b", f"{line.about}: "), line.text) for line in lines]
    return titled("How the input was read", None, tag("ul", *items, class_="reading"))


def tables(result: Reported) -> list[Table]:
    return [Table(COLUMNS, _lines(result), title="How it was read")]


def _lines(result: Reported) -> list[_Line]:
    network = result.network
    lines = [_size(network), *_chance(network)]
    if network.scenarios > 1 and result.dispatched:
        lines.append(_Line("Timing", "Each period's flows are chosen from what is known by then."))
    elif network.scenarios > 1:
        lines.append(_Line("Timing", "Flows are chosen once all that is random is known."))
    if network.decisions and result.is_today:
        lines.append(_Line("Decisions", "Outside the section on decisions, they stand at today's values."))
    lines += _remarks(result)
    return [_Line(line.about, without_folder(line.text, network)) for line in lines]


def _size(network: Network) -> _Line:
    nodes = wording.counted(len(network.nodes), "node")
    links = wording.counted(sum(not link.is_node for link in network.links), "link")
    over = " over all the periods" if network.repetition else ""
    return _Line("Size", f"{nodes}, {links}{over}, and {wording.counted(network.scenarios, 'scenario')}.")


def _chance(network: Network) -> list[_Line]:
    """Say how each joint table is drawn from, once for all the periods."""
    how = "is drawn afresh in each period" if network.repetition else "happens, as a whole"
    by_title = {table_title(table): table for table in network.tables}
    lines = []
    for title, table in by_title.items():
        alike = " equally likely" if len(set(table.probabilities)) == 1 else ""
        lines.append(_Line("Chance", f"One of the {len(table.probabilities):,}{alike} rows of {title} {how}."))
    if network.scenarios > 1:
        lines.append(_Line("Chance", "Everything random is independent, except within one table of history."))
    return lines


def _remarks(result: Reported) -> list[_Line]:
    """Return the reader's notes, a line at a time; then the answers' notes; and last all the warnings."""
    lines = []
    for remark in result.remarks:
        if remark.is_warning:
            continue
        if remark in result.network.notes:
            lines += [_Line("Input", line.strip()) for line in without_advice(remark).split("\n")]
        else:
            lines.append(_Line("Note", without_advice(remark)))
    return lines + [_Line(WARNING, warning) for warning in warnings_of(result)]
