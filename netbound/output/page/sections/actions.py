"""What to do: which decisions to change, and the orders. Decisions are first-stage variables, and a choice gives each a
value; `today` is the choice in the input. A report `is_today` unless that choice is not feasible. An order is an amount
to make or move in the first period. Its range runs over that period's outcomes, and its amount is for a typical one.
Without periods, orders are mean flows. A statement's kind says whether its figures are exact or estimates.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from netbound import wording
from netbound.answers.results.decide import Choice, Decided
from netbound.answers.results.orders import Action, Basis, Order, OrderList
from netbound.answers.results.report import Reported
from netbound.network.decisions import Decision
from netbound.network.exact import Number
from netbound.network.periods import AFTER
from netbound.output import cells
from netbound.output.common_tables import DECISION_DIGITS, kind_of
from netbound.output.page import measures
from netbound.output.page.elements import SHOWN, Section, Statement, first_rows, listed, table_html
from netbound.output.page.markup import Markup
from netbound.output.page.measures import Measures
from netbound.output.table import Column, Holds, Table
from netbound.remarks import Kind

NAMED = 3  # decisions in a sentence; more get a table
MOST_ORDERS = 3 * SHOWN
MOST_MEANS = 5  # nobody can act on them, so they should not push the cost off the first screen
NO_RULE = "No plan was found for when the future is unknown. So there are no orders, and all figures assume hindsight."
NOT_TODAY = "Today's decisions do not work in every scenario, so these figures are for the best ones found."
ROUGH_GAP = 0.05  # of the expected cost
ROUGH_ORDERS = "These orders are rough: a clearly cheaper plan could not be ruled out. A longer run may change them."
MADE_IN_ALL = "What is made or bought at a place is its total, and no further order."
IN_DOUBT = " But this is in doubt: a better choice could not be ruled out."


class Change(NamedTuple):
    decision: Decision
    before: Number
    after: Number

    def __str__(self) -> str:
        """Word the change as advice. A decision that is 0 or 1 is something to go ahead with or to drop."""
        name = self.decision.id
        is_yes_or_no = self.decision.whole and self.decision.min == 0 and self.decision.max == 1
        if is_yes_or_no:
            return f"go ahead with {name}" if self.after else f"drop {name}"
        return f"set {name} to {_value(self.after)}"


def section(result: Reported) -> Section:
    """Return the advice on decisions and then the orders. The heading has the last kind among their figures."""
    statements = [Statement(NO_RULE)] if result.has_hindsight else []
    if not result.is_today:
        statements.append(Statement(NOT_TODAY))
    statements += _on_decisions(result)
    if result.orders:
        statements += _on_orders(result, result.orders)
        statements += _doubt_of_orders(result)

    def body() -> list[Markup]:
        return [*map(table_html, order_tables(result)), table_html(_change_table(changes(result)))]

    kinds = [statement.kind for statement in statements if statement.kind]
    if result.orders and result.orders.basis is Basis.MEAN_FLOWS:
        kinds.append(result.explanation.kind)
    return Section("What to do", kinds[-1] if kinds else None, statements, body)


def changes(result: Reported) -> list[Change]:
    """Return the advised changes: from today's values if that saves something, or from 0 if those do not work."""
    found = result.decided
    if not found or not found.choice or (found.today and found.today.mean <= found.choice.mean):
        return []
    decisions = result.network.decisions
    before: Mapping[str, Number] = {one.id: one.value if result.is_today else 0 for one in decisions}
    every = [Change(one, before[one.id], found.decisions[one.id]) for one in decisions]
    return [change for change in every if change.before != change.after]


def _on_decisions(result: Reported) -> list[Statement]:
    """Say which decisions to change and what that saves, or that no change was found to pay."""
    found = result.decided
    if not found or not found.choice:
        return []
    best = found.choice
    today = found.today
    exact = best.exact and (not today or today.exact)
    advised = changes(result)
    doubt = IN_DOUBT if _is_in_doubt(found, advised) else ""
    if not advised:
        names = f": {listed(list(found.decisions))}" if len(found.decisions) <= NAMED else ""
        text = f"No change to the decisions was found to pay{names}.{doubt}"
        return [Statement(text, kind_of(exact))] if result.is_today else []
    what = listed(list(map(str, advised[:NAMED])))
    if len(advised) > NAMED:
        what = f"change {len(advised):,} of the decisions, as listed"
    advice = f"{what[0].upper()}{what[1:]}."
    words = Measures(result.network)
    if not result.is_today:
        return [Statement(advice + doubt)]
    if not today:
        total = words.money(measures.cost(best.mean, exact))
        return [Statement(f"{advice} The expected cost is then {total}{words.span}.{doubt}", kind_of(exact))]
    saving = _difference(today.mean - best.mean, exact, words)
    main = Statement(f"{advice} That saves {saving}{words.span}, net of what it costs.{doubt}", kind_of(exact))
    return [main, *_on_bad_cases(today, best, exact, words)]


def _is_in_doubt(found: Decided, advised: list[Change]) -> bool:
    """Whether a better choice might save more than the advice does, or more than some decision costs.

    The optimality gap is the most that a better choice could save. A stake is the cost of an advised change, or of a
    decision's whole range. With nothing at stake, the gap is compared with the expected cost.
    """
    gap = found.optimality_gap
    if found.status == "exact" or gap == 0:
        return False
    if gap is None:
        return True
    stakes = [change.decision.cost * (change.after - change.before) for change in advised]
    stakes += [one.cost * (one.max - one.min) for one in found.network.decisions if one.max is not None]
    sizes = [abs(float(stake)) for stake in stakes if stake]
    if advised and found.today and found.choice:
        sizes.append(found.today.mean - found.choice.mean)
    return gap > min(sizes, default=abs(found.mean or 0))


def _on_bad_cases(today: Choice, best: Choice, exact: bool, words: Measures) -> list[Statement]:
    """Say what the changes do to the worst cases."""
    before = today.worst_5_percent_mean
    after = best.worst_5_percent_mean
    if before is None or after is None or before == after or len(today.histogram) == 1:
        return []
    direction = "less" if after < before else "more"
    text = f"The worst 5% of cases then cost {_difference(abs(before - after), exact, words)} {direction}."
    return [Statement(text, kind_of(exact), detail=True)]


def _difference(value: float, exact: bool, words: Measures) -> str:
    money = words.money(measures.cost(value, exact, digits=measures.FEWEST_DIGITS))
    return money if exact else f"about {money}"


def _change_table(advised: list[Change]) -> Table:
    """Return a row for each advised change, or no rows if they are few enough to be named in a sentence."""
    columns: list[Column[Change]] = [
        Column("Decision", lambda change: change.decision.id, Holds.NAMES),
        Column("From", lambda change: _value(change.before)),
        Column("To", lambda change: _value(change.after)),
    ]
    return first_rows(Table(columns, advised if len(advised) > NAMED else []), MOST_ORDERS)


def _on_orders(result: Reported, orders: OrderList) -> list[Statement]:
    """Return the sentences that introduce the orders: how many there are, and what their amounts mean."""
    words = Measures(result.network)
    if not result.network.period:
        if not any(order.amount for order in orders.orders):
            return []
        if orders.basis is Basis.KNOWN:
            return [Statement("This is the cheapest plan.", detail=True)]
        return [Statement("The best routes depend on what happens. On average, these carry most.", detail=True)]
    count = sum(order.amount != 0 and not is_own_making(order) for order in orders.orders)
    if count:
        text = f"There {'is' if count == 1 else 'are'} {wording.counted(count, 'order')} for {words.first_period}."
    elif any(order.amount for order in orders.orders):
        text = f"Goods need to be made or bought in {words.first_period}, but not moved."
    else:
        text = f"Nothing needs to be ordered or moved in {words.first_period}."
    if result.is_today and changes(result):
        text = f"{text.removesuffix('.')}, as things stand."
    if not any(map(_range, orders.orders)):
        return [Statement(text)]
    caveat = f"The amounts are for a typical {words.period}. The range is what other outcomes would call for."
    return [Statement(text), Statement(caveat), *_on_idle_orders(orders)]


def _on_idle_orders(orders: OrderList) -> list[Statement]:
    """Name what only other outcomes call for. It has no row, so that the rows are the orders that were counted."""
    idle = [order for order in orders.orders if not order.amount]
    if not idle:
        return []
    names = [f"{_range(order)} {_way(order)}" for order in idle[:NAMED]]
    if len(idle) > NAMED:
        names.append(f"{len(idle) - NAMED:,} more, which the workbook lists")
    return [Statement(f"Only other outcomes would call for {listed(names)}.")]


def _way(order: Order) -> str:
    """Say where an order's goods are made, or else from where, to where and by which link they go."""
    if is_own_making(order):
        return f"made or bought at {order.initial}"
    parts = {"from": order.initial, "to": _destination(order), "by": _own_id(order)}
    return " ".join(f"{word} {name}" for word, name in parts.items() if name)


def _doubt_of_orders(result: Reported) -> list[Statement]:
    """Say so if the plan may be far from the best, since another run could then give quite different orders."""
    rule = result.dispatched
    if rule is None or rule.mean is None or rule.optimality_gap is None:
        return []
    is_rough = rule.optimality_gap > ROUGH_GAP * abs(rule.mean)
    return [Statement(ROUGH_ORDERS)] if is_rough else []


def is_own_making(order: Order) -> bool:
    """Whether it is all that a plant or a supplier provides. The shipments from there carry the same goods."""
    return order.action is Action.MAKE and order.initial == order.terminal


def order_tables(result: Reported) -> list[Table]:
    """Return a table of the shipments, and one of what is made for them. Each is left out if it has no rows."""
    if not result.orders:
        return []
    orders = [order for order in result.orders.orders if order.amount]
    shipments = [order for order in orders if not is_own_making(order)]
    route: list[Column[Order]] = [
        Column("From", lambda order: order.initial, Holds.NAMES),
        Column("To", _destination, Holds.NAMES),
    ]
    if any(map(_own_id, shipments)):
        route.append(Column("By", _own_id, Holds.NAMES))
    place: Column[Order] = Column("Made or bought at", lambda order: order.initial, Holds.NAMES)
    tables = [
        _order_table(result, shipments, route),
        _order_table(result, list(filter(is_own_making, orders)), [place], caption=MADE_IN_ALL if shipments else ""),
    ]
    return [table for table in tables if table.items]


def _order_table(result: Reported, orders: list[Order], names: list[Column[Order]], caption: str = "") -> Table:
    """Return the columns of `names`, and then the amounts. If not all can be shown, the largest come first."""
    assert result.orders
    words = Measures(result.network)
    are_means = result.orders.basis is Basis.MEAN_FLOWS
    if are_means or len(orders) > MOST_ORDERS:
        orders = sorted(orders, key=lambda order: -abs(order.amount))
    else:  # purchases come first
        orders = sorted(orders, key=lambda order: order.action is not Action.MAKE)

    def amount(order: Order) -> str:
        if are_means:
            return measures.amount(order.amount, exact=result.explanation.kind == Kind.EXACT)
        return _quantity(order.amount)

    def arrival(order: Order) -> str:
        """Say when an order arrives. It `takes` some periods, or None if it arrives after the last one."""
        if order.takes is None:
            return "after the end"
        if not order.takes:
            return f"same {words.period}"
        return measures.day_of_month(order.arrives) if order.arrives else f"in {words.count(order.takes)}"

    heading = words.amount_heading(("Average" if are_means else "Amount") + ("" if words.periods else words.span))
    columns = [*names, Column(heading, amount)]
    if any(map(_range, orders)):
        columns.append(Column("Range", _range))
    if any(order.takes != 0 for order in orders):
        columns.append(Column("Arrives", arrival, Holds.WORDS))
    return first_rows(Table(columns, orders, caption=caption), MOST_MEANS if are_means else MOST_ORDERS)


def _destination(order: Order) -> str:
    return "" if order.terminal == AFTER else order.terminal


def _own_id(order: Order) -> str:
    """Return the link's id, unless it only repeats its ends."""
    return "" if order.id in (order.initial, f"{order.initial}-{order.terminal}") else order.id


def _range(order: Order) -> str:
    if order.low is None or order.high is None or _quantity(order.low) == _quantity(order.high):
        return ""
    return f"{_quantity(order.low)} to {_quantity(order.high)}"


def _quantity(amount: float) -> str:
    """Write an order to one decimal, or to three digits if it is small. The workbook has it in full."""
    return _value(round(amount, max(1, measures.places_of(amount, error=None))))


def _value(number: Number | float) -> str:
    return cells.amount(float(number), DECISION_DIGITS)
