"""Warns of the tables that are not read although their kind is plain, and says how to give what they hold.
`accounts` records which tables were read, taken for results or ignored. The rest get one general warning later.
"""

from __future__ import annotations

from typing import NamedTuple

from netbound import wording
from netbound.files.sheets.headings import NODES
from netbound.files.sheets.roles import Preview
from netbound.files.sheets.shapes import filled, is_number
from netbound.files.sheets.sheet_tables import SheetTable
from netbound.files.syntax.faults import Faults
from netbound.files.workbook.accounts import Accounts
from netbound.network.model import Network


class Setting(NamedTuple):
    """A row such as "Lost sale cost, 150". `key` is the key of an instance that its label suggests, if any."""

    label: str
    number: str
    key: str | None


def warn_of_near_misses(accounts: Accounts, network: Network, faults: Faults) -> None:
    """Give each such table warnings of its own, in place of the general one."""
    for table in accounts.unaccounted():
        name = wording.quoted(accounts.scope.name_of(table))
        settings = _settings_in(table)
        if Preview(table, {}).is_of_goods_on_the_way:
            text = f"{name} was left out, so the plan does not count on the goods that are on their way"
            columns = "Node (where they arrive), Period (1 is the first) and Supply"
            faults.warn(None, text, advice=f"to have them read, give it the columns {columns}")
        elif any(one.key for one in settings) and len(settings) == len(list(table.numbers())):
            for setting in settings:
                _warn_of_setting(setting, name, network, faults)
        else:
            continue
        accounts.ignored.add(table)


def _settings_in(table: SheetTable) -> list[Setting]:
    """Return the rows that have a label and then one number, perhaps with a unit or a comment after it."""
    settings = []
    for _, row in (table.header, *table.body):
        match filled(row):
            case [label, number, *_] if is_number(number) and not is_number(label):
                key = next((key for key in NODES.guess(label) if key in ("shortage_cost", "holding_cost")), None)
                settings.append(Setting(label, number, key))
    return settings


def _warn_of_setting(setting: Setting, table_name: str, network: Network, faults: Faults) -> None:
    """Say that a setting was left out, and how to give it. Say nothing of one that the user has given as an option."""
    text = f"{wording.quoted(setting.label)} in {table_name} was left out"
    if setting.key == "holding_cost":
        faults.warn(None, text, advice="to have it read, move it to a column 'Holding cost' beside each stock")
    elif setting.key != "shortage_cost":
        faults.warn(None, text, cause=f"settings in {table_name}")
    elif setting.number != wording.number(network.shortage_cost or 0, grouped=False):
        advice = f"if it is the cost of demand that is not met, add --shortage-cost {setting.number}"
        faults.warn(None, text, advice)
