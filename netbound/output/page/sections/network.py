"""The picture of the network."""

from __future__ import annotations

from netbound.answers.results.report import Reported
from netbound.output.page.diagram import Diagram
from netbound.output.page.drawing import svg
from netbound.output.page.elements import (
    NOTHING,
    captioned,
    titled,
)
from netbound.output.page.findings import outlook
from netbound.output.page.markup import Markup
from netbound.output.table import Table


def html(result: Reported) -> Markup:
    diagram = Diagram(result)
    if not diagram.nodes:
        return NOTHING
    return titled("The network", outlook(result).kind, captioned(svg(diagram), diagram.caption))


def tables(result: Reported) -> list[Table]:
    """The picture's flows are in the table of links."""
    return []
