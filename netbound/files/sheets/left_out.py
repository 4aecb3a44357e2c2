"""Warns of the columns that are not read, and yet look like part of the model.
A key is the name that an instance has for a column, such as `cost`. The timed keys are lead times and stocks, which
need periods. UNMODELLED has the words for things that no key stands for, such as losses.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from netbound.files.sheets.headings import LINKS, TIMED_KEYS, UNMODELLED, has_word, subject_of
from netbound.files.sheets.request import Headed, Request
from netbound.files.sheets.units import unit_of
from netbound.files.syntax.faults import Faults
from netbound.wording import column_flag, quoted

OF_STOCK = "stock|inventory|inventories|storage"
CONSEQUENCES = {
    "loss": ("losses and gains are not modelled, so all that is sent arrives", None),
    "on time": ("lateness is not modelled", "if it is the chance of working at all in a period, {reliability}"),
    "fixed cost": ("no fixed cost is counted", "to choose what to open, give a version `decisions` that are `whole`"),
}
COSTLY_KEYS = ("cost", "capacity", "lower", "fail", "reliability", "supply", "demand", "shortage_cost", "surplus_cost")
NOT_ZERO = re.compile(r"\W{0,2}[0.,]*[1-9]")  # the start of a number, perhaps after a sign and a currency


def warn_if_part_of_model(
    heading: str, cells: Sequence[str], line: int, request: Request, faults: Faults, suggested: str | None = None
) -> None:
    """Warn if an unread column has a number other than 0, and a heading that suggests that it would change the cost.

    A lead time or a stock in a network with no periods is only added to `request.headed`, so that one later warning can
    name all such columns. `suggested` is the key that the heading's unit alone points to.
    """
    if not any(map(NOT_ZERO.match, cells)):
        return
    schema = request.schema
    subject = subject_of(heading)
    left_out = f"column {quoted(heading)} was left out"
    keys = [key for key in schema.guess(heading) if key in (*COSTLY_KEYS, *TIMED_KEYS)]
    keys = keys or ([suggested] if suggested else [])
    if any(key in request.chosen for key in keys):  # the user has said where that key is
        return

    def how_to_read(key: str) -> str:
        """Return the advice on how to have this column read as a key: an option, or a line of an instance file."""
        if not request.has_options:
            return f"say `columns: {{{key}: {quoted(heading)}}}` beside its `file`"
        return f"use {column_flag(schema.option_name(key), heading)}"

    kind = next((kind for kind, words in UNMODELLED.items() if has_word(words, subject)), None)
    is_timed = bool(set(keys) & set(TIMED_KEYS)) or (schema is not LINKS and not keys and has_word(OF_STOCK, subject))
    if kind and not keys:
        consequence, advice = CONSEQUENCES[kind]
        faults.warn(
            line, f"{left_out}: {consequence}", advice and advice.format(reliability=how_to_read("reliability"))
        )
    elif is_timed and not request.has_periods:
        request.headed.append(Headed(key=None, heading=heading, line=line, faults=faults))
    elif keys:
        faults.warn(line, f"{left_out}, though it may be a {keys[0]!r}", f"to read it as that, {how_to_read(keys[0])}")
    elif is_timed:
        faults.warn(line, f"{left_out}, though it may be a stock", f"if it is today's, {how_to_read('start')}")
    elif has_word(LINKS.timed["takes"], subject):
        faults.warn(line, f"{left_out}: only a link can take time", "add it to the lead times of the node's links")
    elif request.has_periods and (unit_of(heading).per or unit_of(heading).span):
        likely = "capacity" if unit_of(heading).per else "takes"
        advice = f"if it is a {likely!r}, {how_to_read(likely)}" if likely in schema.keys else None
        faults.warn(line, f"{left_out}, though its unit of time suggests that it bears on the plan", advice)
