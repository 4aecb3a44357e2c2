"""The page's sections, one to a file. Each answers a question: first in sentences, and then in tables and charts."""

from __future__ import annotations

from netbound.answers.results.report import Reported
from netbound.output.page.elements import Section
from netbound.output.page.sections import actions, certainty, cost, improvements, risks


def sections(result: Reported) -> list[Section]:
    return [question.section(result) for question in (actions, cost, risks, improvements, certainty)]


def sentences(result: Reported) -> list[str]:
    """Return the main statements. They stand without their headings, so each says its own kind."""
    statements = [statement for section in sections(result) for statement in section.statements]
    return [statement.with_kind for statement in statements if not statement.detail]
