"""Chooses the column for each key of a table of links or of nodes, and says what was read and what was ignored.
A key is the name that an instance has for a column, such as `cost`, and `takes` is a lead time. The `request` has the
table's keys (`schema`), the headings that the user gave to some (`chosen`), and whether others may be guessed. `faults`
gathers errors, warnings and notes for the user. A schema's `newer` keys are read only on request.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from netbound import wording
from netbound.files.sheets.decimal_mark import without_currency
from netbound.files.sheets.headings import (
    HARMLESS,
    LINKS,
    NODES,
    TIMED_KEYS,
    Matches,
    Schema,
    has_word,
    listed,
    plain,
    squeezed,
    subject_of,
)
from netbound.files.sheets.left_out import warn_if_part_of_model
from netbound.files.sheets.readings import note_reading
from netbound.files.sheets.request import NONE, NUMBER_LIKE, Request
from netbound.files.sheets.rows import Header, Row
from netbound.files.sheets.unit_headings import key_by_unit
from netbound.files.sheets.units import unit_of
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import FLAGS

WORKING = re.compile("reliab|availab|uptime|success|surviv")  # headings for the opposite of `fail`
SIGNED = re.compile("supply.*demand|demand.*supply|balance|net|excess")  # headings for both in one column
ONLY_STORES = "reservoir|dam|lake|tank|silo|cavern"  # the capacity of these is what they hold
MAY_STORE = "warehouse|depot|dc|distribution cent(er|re)|store|storage|yard|shed|stockroom"


def choose_columns(
    header: Header, body: Sequence[Row], matches: Matches, request: Request, faults: Faults
) -> dict[str, int]:
    """Return the index of each key's column. `matches` has the candidates, going by the headings alone."""
    choice = _Choice(header=header, body=body, matches=matches, request=request, faults=faults)
    choice.take_capacity_as_storage()
    for key in choice.matches:
        choice.consider(key)
    choice.take_lone_amounts()
    choice.report_read()
    refuse_doubtful(
        header,
        read=set(choice.columns.values()),
        keys={*choice.columns, *request.chosen},
        schema=request.schema,
        faults=faults,
    )
    choice.report_unread()
    if request.schema is NODES:
        choice.require_amounts()
    return choice.columns


@dataclass
class _Choice:
    """A table, and the columns that have been chosen from it so far.

    `matches` has the indices of the columns whose headings fit each key, and `columns` the one that was chosen.
    """

    header: Header
    body: Sequence[Row]
    matches: Matches
    request: Request
    faults: Faults
    columns: dict[str, int] = field(default_factory=dict)
    readings: list[str] = field(default_factory=list)  # phrases such as "'Km' as 'cost'"

    def cells(self, at: int) -> list[str]:
        """Return a column's cells, without the blank ones."""
        return [cells[at] for _, cells in self.body if at < len(cells) and cells[at]]

    def unread(self) -> list[int]:
        return [at for at in range(len(self.header.headings)) if at not in self.columns.values()]

    def take_capacity_as_storage(self) -> None:
        """Beside other columns of stock, the plain "Capacity" of a reservoir or a warehouse is what it can hold."""
        request = self.request
        matches = self.matches
        has_stock = request.guesses and matches.keys() & {"start", "min_stock", "holding_cost"}
        is_settled = "storage" in matches or request.chosen.keys() & {"capacity", "storage"}
        if not has_stock or is_settled or len(matches.get("capacity", ())) != 1:
            return
        heading = self.header.headings[matches["capacity"][0]]
        # A rate, or a word such as "throughput", shows a limit on flow and not on stock.
        if unit_of(heading).per or has_word("production|throughput|handling|output|flow|release", subject_of(heading)):
            return
        about = subject_of(f"{request.title} {self.header.headings[matches['node'][0]]} {heading}")
        if not has_word(f"{ONLY_STORES}|{MAY_STORE}", about):
            return
        self.matches = {"storage" if key == "capacity" else key: columns for key, columns in matches.items()}
        if request.has_periods and not has_word(ONLY_STORES, about):
            advice = (
                f"if it is the most that may leave in a period, use {wording.column_flag('node_capacity', heading)}"
            )
            self.faults.warn(self.header.line, f"{wording.quoted(heading)} was read as the most in stock", advice)

    def consider(self, key: str) -> None:
        """Take the key's first matching column, unless its cells show that it holds something else.

        A lead time or a stock is skipped while there are no periods, unless the user chose its column. Add a fault if a
        guessed heading is ambiguous, or if the column is given twice.
        """
        at, *others = self.matches[key]
        heading = self.header.headings[at]
        is_named = key in self.request.chosen or plain(heading) == key  # as against a synonym or a guess
        is_guess = self.request.guesses and not is_named
        if key in TIMED_KEYS and not self.request.has_periods and key not in self.request.chosen:
            return
        if self._needs_evidence(key, is_named) and not self._cells_fit(key, at):
            return
        if is_guess and not self.faults.is_sheet and _belies_guess(key, heading, self.cells(at)):
            return

        rival_keys = [other for other, columns in self.matches.items() if other != key and at in columns]
        if is_guess and (rival_keys or any(map(self.cells, others))):
            self._refuse_ambiguous(key, rival_keys)
        elif others and (is_named or key in self.request.schema.required):
            self.faults.add(self.header.line, f"column {key!r} is given twice, as columns {at + 1} and {others[0] + 1}")
        self.columns[key] = at
        self._record_reading(key, at, is_named)
        # A heading known by its unit, such as "Pallets per week", is weak evidence, so warn.
        if is_guess and key == "capacity" and key_by_unit(heading, self.request.schema, self.header.headings):
            flag = wording.column_flag(self.request.schema.option_name(key), NONE)
            sender = "a node" if self.request.schema is NODES else "a link"
            doubt = f"{wording.quoted(heading)} was read as the most that {sender} can send"
            self.faults.warn(self.header.line, doubt, advice=f"if it is something else, use {flag}")

    def _needs_evidence(self, key: str, is_named: bool) -> bool:
        """Return whether a column's cells must also fit its key, since users have such headings for their own ends.

        The heading is enough for a column that the user chose, a required one or an id. It is also enough if it is the
        key's own name, except for `fail`, `two_way` and the keys that are read only on request.
        """
        schema = self.request.schema
        if key in self.request.chosen or key in (*schema.required, "id"):
            return False
        return not is_named or key in ("fail", "two_way", *schema.newer)

    def _cells_fit(self, key: str, at: int) -> bool:
        """Return whether a column is empty, or has some cell that could be a value of the key."""
        cells = self.cells(at)
        if not cells:
            return True
        if key == "two_way":
            return any(cell.lower() in FLAGS for cell in cells)
        # A capacity such as "40 t" is taken, so that it is refused later and is not silently lifted.
        if (
            self.request.guesses
            and key in ("capacity", "cost", *TIMED_KEYS)
            and any(cell[0].isdigit() for cell in cells)
        ):
            return True
        # Otherwise some cell must be a distribution's name, a product with "*", or a number.
        distributions = self.request.names
        return any(
            cell in distributions or "*" in cell or NUMBER_LIKE.fullmatch(without_currency(cell)) for cell in cells
        )

    def _refuse_ambiguous(self, key: str, rival_keys: Sequence[str]) -> None:
        """Add the fault that several columns may be this key, or that its column may be other keys too."""
        headings = [self.header.headings[at] for at in self.matches[key]]
        may = "may each" if len(headings) > 1 else "may"
        cause = f"{listed(headings)} {may} be the {' or the '.join([key, *rival_keys])}"
        name = self.request.schema.option_name(key)
        flags = f"{wording.column_flag(name, headings[0])} or {wording.column_flag(name, NONE)}"
        advice = f"say which with {flags}, or under `columns`"
        self.faults.add(self.header.line, f"{cause}; {advice}")

    def _record_reading(self, key: str, at: int, is_named: bool) -> None:
        """Remember to tell the user how this column was read, unless that goes without saying."""
        if key in self.request.chosen:
            return
        schema = self.request.schema
        heading = self.header.headings[at]
        title = wording.quoted(heading) if heading else f"column {at + 1}"
        # A column under its key's own name goes without saying, except for `fail` and most keys read on request.
        if not is_named or key == "fail":
            self.readings.append(f"{title} as {key!r}")
        elif key in schema.newer and key not in (*HARMLESS, "takes", "period"):
            meaning = f"the node's own {key}" if schema is NODES else "the chance that the link works"
            self.readings.append(f"{title} as {meaning}")

    def take_lone_amounts(self) -> None:
        """In a table given as the supply or the demand, take the only column beside the nodes, whatever its heading."""
        # `side` is "supply" or "demand", if it is known. The HARMLESS keys are coordinates.
        side = self.request.side
        has_only_nodes = len(self.columns.keys() - {*HARMLESS, "period"}) == 1
        if not side or not has_only_nodes:
            return
        filled = [at for at in self.unread() if self.cells(at)]
        if len(filled) == 1:
            (at,) = filled
            self.columns[side] = at
            self.readings.append(f"{wording.quoted(self.header.headings[at])} as {side!r}")

    def report_read(self) -> None:
        """Say how the columns were read, and warn if the chance of failing looks like the chance of working."""
        if self.readings:
            note_reading(self.faults, self.header.line, f"read {', '.join(self.readings)}")
        if "fail" in self.columns:
            heading = self.header.headings[self.columns["fail"]]
            if WORKING.search(plain(heading)):
                self.faults.warn(
                    self.header.line,
                    f"{wording.quoted(heading)} is read as the chance of FAILING",
                    advice="if it is the chance of working, name it as `reliability`",
                )

    def report_unread(self) -> None:
        """Say which columns were ignored, and what follows from that."""
        line, headings = self.header
        unread = self.unread()
        consequence = ""
        if self.request.schema is LINKS and "capacity" not in self.columns:
            consequence = "; with no 'capacity' column, every link is unlimited"
        ignored = [plain(headings[at]) for at in unread if headings[at]]
        if ignored:
            note_reading(self.faults, line, f"columns ignored: {listed(ignored)}{consequence}")
        # Warn of the ignored columns that may change the cost, unless a note has just said how to have them read.
        offered = self._offer_newer_keys(unread)
        for at in unread:
            if at not in offered:
                by_unit = key_by_unit(headings[at], self.request.schema, headings)
                suggested = None if by_unit in self.columns else by_unit
                warn_if_part_of_model(headings[at], self.cells(at), line, self.request, self.faults, suggested)
        nameless = [str(at + 1) for at in unread if not headings[at] and self.cells(at)]
        if nameless:
            which = wording.listing(nameless)
            self.faults.note(line, f"column {which} holds data under no heading, and was ignored{consequence}")

    def _offer_newer_keys(self, unread: Collection[int]) -> set[int]:
        """For each ignored column that would be read on request, say how to ask. Return those columns."""
        offered = set()
        line, headings = self.header
        schema = self.request.schema
        for key, (at, *_) in schema.match(headings, self.request.chosen, more=schema.on_request).items():
            waits_for_periods = key in TIMED_KEYS and not self.request.has_periods
            if key in schema.on_request and key not in self.request.newer and at in unread and not waits_for_periods:
                how = f"say `columns: {{{key}: {headings[at]}}}` beside its `file`"
                if self.request.has_options:
                    how = f"use {wording.column_flag(key, headings[at])}"
                self.faults.note(line, f"to have {wording.quoted(headings[at])} read as {key!r}, {how}")
                offered.add(at)
        return offered

    def require_amounts(self) -> None:
        """Refuse a table of nodes from which only the names would be read."""
        line, headings = self.header
        if len(self.columns) != 1 or self.request.chosen.keys() - {"node"}:  # more is read, or the user has chosen
            return
        if self.matches.keys() & TIMED_KEYS:  # they wait for periods, and a warning says so
            return
        if any(SIGNED.search(squeezed(heading)) for heading in headings):  # `refuse_doubtful` has better advice
            return
        advice = (
            "name its amounts under `columns` or with --column, "
            "or give the file as `supply` or `demand` (--supply, --demand)"
        )
        self.faults.add(line, f"the header has no column 'supply' or 'demand'; it has {listed(headings)}; {advice}")


def _belies_guess(key: str, heading: str, cells: Sequence[str]) -> bool:
    """Return whether a column's cells show that the key guessed from its heading is wrong.

    A "Route" that repeats is no link's id. An "Availability" of 12 counts trucks, and is no probability.
    """
    if key == "id":
        return len(set(cells)) < len(cells)
    is_count = all(map(str.isdecimal, cells)) and not set(cells) <= {"0", "1"}
    return key == "reliability" and plain(heading) == "availability" and is_count


def refuse_doubtful(header: Header, *, read: set[int], keys: Collection[str], schema: Schema, faults: Faults) -> None:
    """Add a fault for each unread column that looks like a limit or an amount, since to ignore it would lift that.

    `read` has the indices of the columns that are read, and `keys` the keys that are provided for. The schema's
    `doubtful` keys are those that must not be lost unseen. A heading such as "Net supply" is SIGNED: it may hold both
    supplies and demands.
    """
    lacks_amounts = schema is NODES and "supply" not in keys and "demand" not in keys
    missing = [key for key in schema.doubtful if key not in keys]
    for at, heading in enumerate(header.headings):
        if not heading or at in read:
            continue
        if lacks_amounts and SIGNED.search(squeezed(heading)):
            faults.add(
                header.line,
                f"column {wording.quoted(heading)} may hold supplies and demands, and either sign may mean either. "
                f"If positive is a supply, use {wording.column_flag('supply', heading)}; "
                f"if it is a demand, {wording.column_flag('demand', heading)} (or `columns`)",
            )
        elif not set(schema.guess(heading)) & set(TIMED_KEYS) and (key := schema.meant(heading, missing)):
            cause = f"unknown column {wording.quoted(plain(heading))}; did you mean {key!r}?"
            faults.add(header.line, f"{cause} If so, name it under `columns`; if not, rename it")
