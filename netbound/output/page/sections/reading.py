"""How the input was read, and what was assumed. A line is a topic and its text. A joint table's rows are scenarios for
several random amounts together. A network has a `repetition` if one period's network is repeated, and a `chain` if its
data follows a Markov chain.
"""

from __future__ import annotations

from typing import NamedTuple

from netbound import wording
from netbound.answers.results.report import Reported
from netbound.network.model import Network
from netbound.network.periods import AFTER, file_id, file_name, table_title
from netbound.output.page.findings import warnings_of, without_advice, without_folder
from netbound.output.page.markup import Markup, joined, tag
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
    """Return the lines as a list, without the warnings, which stand at the top of the page."""
    lines = [line for line in _lines(result) if line.about != WARNING]
    items = [tag("li", tag("b", f"{line.about}: "), line.text) for line in lines]
    return joined(tag("h3", "How the input was read"), tag("ul", *items, class_="reading"))


def table(result: Reported) -> Table:
    return Table(COLUMNS, _lines(result), title="How it was read")


def _lines(result: Reported) -> list[_Line]:
    """Return the network's size, what is assumed of chance, timing and decisions, and then the notes and warnings."""
    network = result.network
    lines = [_size(network), *_chance(network)]
    if network.scenarios > 1 and result.has_rule:
        lines.append(_Line("Timing", "Each period's flows are chosen from what is known by then."))
    elif network.scenarios > 1:
        lines.append(_Line("Timing", "Flows are chosen once all that is random is known."))
    if network.decisions and result.is_today:
        lines.append(_Line("Decisions", "The figures are for today's decisions, unless they say otherwise."))
    lines += _remarks(result)
    return [_Line(line.about, without_folder(line.text, network)) for line in lines]


def _size(network: Network) -> _Line:
    """Count the nodes and links as the file has them, and not their copies in each period.

    Links that only stand for a node's own limit or stock do not count, nor does AFTER, the node beyond the last period.
    """
    nodes = {file_name(network, node) for node in network.nodes} - {AFTER}
    links = [link for link in network.links if not link.is_node and not link.is_stock]
    link_count = len({file_id(network, link) for link in links}) if network.repetition else len(links)
    size = f"{wording.counted(len(nodes), 'place')} and {wording.counted(link_count, 'link')}"
    if network.scenarios >= wording.EXACT_COUNTS:
        return _Line("Size", f"{size}, with far too many scenarios to try each.")
    return _Line("Size", f"{size}, with {wording.counted(network.scenarios, 'scenario')}.")


def _chance(network: Network) -> list[_Line]:
    """Say how each joint table is drawn from, once for all the periods, and then what is independent.

    A dated table is a history. A period may draw only from some of its rows: those of its state, or its `drawn_rows`.
    """
    how = "is drawn afresh in each period" if network.repetition else "happens, as a whole"
    by_title = {table_title(table): table for table in network.tables}
    lines = []
    for title, table in by_title.items():
        if table.is_dated and network.repetition and (network.chain or network.repetition.drawn_rows):
            lines.append(_Line("Chance", f"Each period is drawn from like periods of the past, in {title}."))
            continue
        alike = " equally likely" if len(set(table.probabilities)) == 1 else ""
        lines.append(_Line("Chance", f"One of the {len(table.probabilities):,}{alike} rows of {title} {how}."))
    if network.chain:
        lines.append(_Line("Chance", "Good and bad spells last: each period's state depends on the one before."))
    elif network.scenarios > 1:
        exception = ", except within one table of history" if by_title else ""
        lines.append(_Line("Chance", f"Everything random is independent{exception}."))
    return lines


def _remarks(result: Reported) -> list[_Line]:
    """Return the notes from reading the input, a line at a time; then the other notes; and last all the warnings."""
    lines = []
    for remark in result.remarks:
        if remark.is_warning:
            continue
        if remark in result.network.notes:
            lines += [_Line("Input", line.strip()) for line in without_advice(remark).split("\n")]
        else:
            lines.append(_Line("Note", without_advice(remark)))
    return lines + [_Line(WARNING, warning) for warning in warnings_of(result)]
