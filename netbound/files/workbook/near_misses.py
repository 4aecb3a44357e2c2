"""Warns of the tables that are not read although their kind is plain, and says how to give what they hold.
`accounts` records which tables were read, taken for results or ignored. The rest get one general warning later.
"""

from __future__ import annotations

from netbound import wording
from netbound.files.sheets.headings import NODES
from netbound.files.sheets.roles import Preview
from netbound.files.sheets.shapes import filled, is_number
from netbound.files.sheets.sheet_tables import SheetTable
from netbound.files.syntax.faults import Faults
from netbound.files.workbook.accounts import Accounts
from netbound.network.model import Network


def warn_of_near_misses(accounts: Accounts, network: Network, faults: Faults) -> None:
    """Give each such table a warning of its own, in place of the general one."""
    for table in accounts.unaccounted():
        price = _shortage_cost_in(table)
        if price and price == wording.number(network.shortage_cost or 0):  # the user has given it as an option
            if len(list(table.numbers())) == 1:
                accounts.results[table] = "a copy"
            continue
        name = wording.quoted(accounts.scope.name_of(table))
        if Preview(table, {}).is_of_goods_on_the_way:
            text = f"{name} was left out, so the plan does not count on the goods that are on their way"
            advice = (
                "to have them read, give it the columns Node (where they arrive), Period (1 is the first) and Supply"
            )
        elif price:
            text = f"{name} was left out, though it may have the cost of demand that is not met"
            advice = f"if so, add --shortage-cost {price}"
        else:
            continue
        faults.warn(None, text, advice)
        accounts.ignored.add(table)


def _shortage_cost_in(table: SheetTable) -> str | None:
    """Return the number in a row that has only that, after a label such as "Lost sale cost"."""
    for _, row in (table.header, *table.body):
        match filled(row):
            case [label, number] if NODES.guess(label) == ["shortage_cost"] and is_number(number):
                return number
    return None
