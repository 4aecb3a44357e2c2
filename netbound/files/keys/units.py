"""The key `units`, and what the headings of all the tables say when they are taken together. `reading.headed` lists the
columns of those tables, each with its heading and the key that it was read as. `unit_of` finds what a heading says: a
currency, a unit of amount, and the length of time that it is `per`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from netbound import wording
from netbound.files.keys.reading import Reading
from netbound.files.sheets.headings import AMOUNT_KEYS, FLOW_KEYS, PRICE_KEYS
from netbound.files.sheets.request import Headed
from netbound.files.sheets.units import ANY_MEASURE, Unit, unit_of
from netbound.files.syntax.tree import Table, fields, is_nothing, name_in
from netbound.network.units import Units
from netbound.wording import quoted

SIGN_OF = {"EUR": "€", "USD": "$", "US$": "$", "GBP": "£", "JPY": "¥", "INR": "₹"}


def read_units(reading: Reading) -> Units:
    """Return the units of cost and of amount: as the key `units` gives them, or else as the first heading does."""
    prices = [unit_of(one.heading) for one in reading.headed if one.key in PRICE_KEYS]
    amounts = [unit_of(one.heading) for one in reading.headed if one.key in AMOUNT_KEYS]
    words = {
        "cost": next((unit.currency for unit in prices if unit.currency), None),
        "amount": next((unit.amount for unit in (*amounts, *prices) if unit.amount), None),
    }
    tree = reading.value("units")
    if isinstance(tree, Table):
        for key, word in fields(tree, words, reading.faults).items():
            words[key] = None if is_nothing(word) else name_in(word, f"units: {key}", reading.faults)
    elif tree is not None:
        reading.faults.add(tree.line, "units must be a table such as {cost: €, amount: pallets}")
    return Units(**words)


def warn_of_headings(reading: Reading) -> None:
    """Warn of columns whose units disagree, since none is converted, and of those left out for lack of `periods`."""
    headed = reading.headed
    prices = [one for one in headed if one.key in PRICE_KEYS]
    amounts = [one for one in headed if one.key in AMOUNT_KEYS]
    flows = [one for one in headed if one.key in FLOW_KEYS]
    _warn_if_unlike(prices, _currency, "are in different currencies")
    _warn_if_unlike([*amounts, *prices], _measure, "count in different units")
    has_warned = _warn_if_unlike(flows, lambda unit: unit.per, "are for different lengths of time")
    if not has_warned:
        _warn_if_not_per_period(flows, reading.every)

    waiting = [one for one in headed if one.key is None]  # such as lead times, which need periods
    if waiting:
        headings = wording.listing(list(dict.fromkeys(quoted(one.heading) for one in waiting)))
        how = "add --periods N" if reading.folder.guesses else "give the instance `periods`, as --periods does"
        first = waiting[0]
        faults = first.faults if len({one.faults.file for one in waiting}) == 1 else reading.faults
        line = first.line if faults is first.faults else None
        text = f"this is one period, with no stock and no lead time, so it leaves out {headings}"
        faults.warn(line, text, advice=f"to plan over several, {how}")


def _currency(unit: Unit) -> str | None:
    return SIGN_OF.get(unit.currency.upper(), unit.currency.upper()) if unit.currency else None


def _measure(unit: Unit) -> str | None:
    return None if unit.measure == ANY_MEASURE else unit.measure


def _warn_if_unlike(columns: Sequence[Headed], aspect: Callable[[Unit], str | None], how: str) -> bool:
    """Warn of the first two columns whose units differ in this aspect, and return whether there are any."""
    first_with: dict[str, Headed] = {}
    for column in columns:
        if value := aspect(unit_of(column.heading)):
            first_with.setdefault(value, column)
    if len(first_with) < 2:
        return False
    one, other, *_ = first_with.values()
    text = f"{quoted(one.heading)} and {quoted(other.heading)} {how}, and neither was converted"
    other.faults.warn(other.line, text, advice="give them in one unit")
    return True


def _warn_if_not_per_period(flows: Sequence[Headed], every: str | None) -> None:
    """Warn of the first column whose heading is for another length of time than `every`, that of a period."""
    for column in flows:
        per = unit_of(column.heading).per
        if every and per and per != every:
            text = f"{quoted(column.heading)} is for one {per}, but was read as the amount for a period, one {every}"
            column.faults.warn(column.line, text, advice=f"give it per {every}")
            return
