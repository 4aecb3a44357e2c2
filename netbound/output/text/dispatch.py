"""The output of `netbound dispatch`. A rule is a policy for each period's flows, and a dead end is a period with no
feasible flow. A move is a link's mean flow in the first period. A worth is the fall in cost from one more unit.
Hindsight is knowing the whole future. A record is JSON or a row of CSV, and a kind says whether a figure is exact, a
bound or an estimate.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from netbound.answers.results.dispatch import Dispatched, Move, Period, Worth
from netbound.answers.results.rule_links import RuleLink
from netbound.output import cells, common_tables, figures
from netbound.output.common_tables import kind_of
from netbound.output.table import Cell, Column, Holds, Record, Report, Table
from netbound.output.text.decide import plain_values
from netbound.output.text.orders import order_rows, orders_record
from netbound.output.text.records import cost_split_record, mean_record, remarks_record, service_record
from netbound.output.text.replay import replay_in_words, replay_record, replay_table
from netbound.output.text.rule_links import LINKS_LEGEND, link_record, links_table
from netbound.remarks import Kind
from netbound.wording import printable

SHOWN = 15  # moves, and periods
FLOW_DIGITS = 6
STEP_DIGITS = 4
MOST_STEPS = 4  # of a worth, that fit on a line
FILL_RATE_NOISE = 1e-9  # a rate this near to 1 is 1
NO_MOVE = Move(id="(nothing)", initial="", terminal="", mean_flow=0)
METHODS = {"sddp": "nested decomposition (SDDP)", "separable": "separable values", "fixed plan": "a fixed plan"}
STOPS = cells.STOPS | {"time": "budget used"}
WORTH_LEGEND = "A worth is the fall in cost that the rule expects from one more unit there. It guides, and is no bound."
MEANS_LEGEND = '"Do now" has averages, which are not the orders. For those, use --table orders.'


class _Cost(NamedTuple):
    """A line of the table of costs."""

    title: str
    value: float | None
    kind: str | None
    interval: tuple[float, float] | None = None
    outward: int = cells.NEAREST

    @property
    def has_width(self) -> bool:
        if self.interval is None:
            return False
        low, high = self.interval
        return low != high


def report(results: Sequence[Dispatched], top: int | None = None, worths: bool = False) -> Report:
    """Return each rule's costs, moves, periods and links as tables, with its JSON and CSV. `top` limits the rows.

    With `worths`, the worth of one more unit at each node takes the place of the moves, periods and links.
    """
    shown = top or SHOWN
    flat = []
    tables = []
    legend = []
    sentences = []
    for result in results:
        rows = _worth_rows(result) if worths else _period_rows(result)
        flat += [_summary(result) | row | {"fill_rate": result.fill_rate} for row in rows]
        tables.append(_cost_table(result))
        if result.decisions is not None:
            tables.append(common_tables.decisions(list(result.decisions), {"Best found": result.decisions}))
        tables += [_worth_table(result)] if worths else _course_tables(result, shown)
        name = f"{printable(result.name)}: " if len(results) > 1 else ""
        if result.has_wide_gap:
            sentences.append(name + _wide_gap_in_words(result))
        legend.append(name + _method_in_words(result))
        if result.fill_rate is not None:
            legend.append(name + _fill_rate_in_words(result.fill_rate, result.exact))
        if result.replay and not worths:
            tables.append(replay_table(result.replay, shown))
            legend.append(name + replay_in_words(result.replay, shown))
    if not worths and any(map(_orders_differ_from_means, results)):
        legend.append(MEANS_LEGEND)
    if not worths and any(map(_valuable_links, results)):
        legend.append(LINKS_LEGEND)
    if worths:
        legend.append(WORTH_LEGEND)
    elif any(len(_moving(result)) > shown or len(result.periods) > shown for result in results):
        legend.append("Not every move or period is shown: see --top, or --format json.")
    return Report(list(map(_record, results)), flat, tables, legend, sentences=sentences)


def one_table(results: Sequence[Dispatched], table: str) -> Report:
    """Return a report whose CSV is one of the `TABLES`."""
    rows = [{"name": result.name, **row} for result in results for row in TABLES[table](result)]
    return Report(rows, rows)


def _costs(result: Dispatched) -> list[_Cost]:
    """Return the rule's own cost, and those of the figures to compare it with that are known."""
    hindsight = result.hindsight
    is_closed = result.status == "exact"  # both bounds are then one value, which must be rounded alike
    down = cells.NEAREST if is_closed else cells.DOWN
    up = cells.NEAREST if is_closed else cells.UP
    own = _Cost(
        "This rule's expected cost", result.mean, result.mean_kind or "none: it met a dead end", result.interval
    )
    others = [
        _Cost("No rule beats it by more than", result.optimality_gap, result.optimality_gap_kind, outward=cells.UP),
        _Cost("No rule costs less than", result.lower, Kind.GUARANTEED, outward=down),
        _Cost("The best rule costs at most", result.upper, Kind.GUARANTEED, outward=up),
        _Cost("With hindsight", hindsight.mean, hindsight.kind, None if hindsight.exact else hindsight.interval),
        *_prices_of_not_knowing(result),
    ]
    return [own, *(cost for cost in others if cost.kind and cost.value is not None)]


def _prices_of_not_knowing(result: Dispatched) -> list[_Cost]:
    """Return how much more the rule costs than hindsight, as one line or as the two ends of a range.

    With a wide optimality gap, much of that may be the rule's own fault, so the price is a range.
    """
    title = "Price of not knowing the future"
    kind = result.price_of_not_knowing_kind
    if not (result.has_wide_gap and result.price_of_not_knowing_range):
        return [_Cost(title, result.price_of_not_knowing, kind)]
    low, high = result.price_of_not_knowing_range
    if kind is Kind.EXACT:  # the rule's own price is exact, but only bounds the best rule's
        kind = Kind.GUARANTEED
    return [
        _Cost(f"{title}, from", low, kind, outward=cells.DOWN),
        _Cost(f"{title}, to", high, kind, outward=cells.UP),
    ]


def _wide_gap_in_words(result: Dispatched) -> str:
    """Say how much a better rule could save, in units of cost and as a share."""
    assert result.mean is not None
    assert result.optimality_gap is not None
    gap = cells.fixed(result.optimality_gap, cells.places_for([result.mean or result.lower]), cells.UP)
    share = f", or {result.optimality_gap / abs(result.mean):.0%} of its cost" if result.mean else ""
    return (
        f"This rule may be far from the best: another could save up to {gap}{share} ({result.optimality_gap_kind}). "
        "More --time may narrow that."
    )


def _cost_table(result: Dispatched) -> Table:
    """Return the rule's cost and the figures to compare it with, with margins of error if any was sampled."""
    costs = _costs(result)
    places = cells.places_for([result.mean or result.lower])

    def half_width(cost: _Cost) -> Cell:
        return figures.half_width(cost.interval, places) if cost.interval and cost.has_width else ""

    columns: list[Column[_Cost]] = [
        Column(printable(result.name), lambda cost: cost.title, Holds.WORDS),
        Column("Total", lambda cost: figures.fixed(cost.value, places, cost.outward)),
    ]
    if any(cost.has_width for cost in costs):
        columns.append(Column("+/-, at 95%", half_width))
    columns.append(Column("Kind", lambda cost: cost.kind or "", Holds.KINDS))
    return Table(columns, costs)


def _method_in_words(result: Dispatched) -> str:
    """Say which method made the rule, how the other one fared, and what the figures are means of."""
    clauses = [f"The rule comes from {METHODS[result.method]}"]
    own_mean = result.compared.get(result.method)
    for method, mean in result.compared.items():
        if method == result.method or own_mean is None:
            continue
        if mean is None:
            clauses.append(f"that from {METHODS[method]} met a dead end")
        elif mean >= own_mean:
            clauses.append(
                f"that from {METHODS[method]} cost {cells.amount(mean - own_mean, 3)} more on the same paths"
            )
    source = "over the whole tree" if result.exact else f"from {result.samples:,} fresh paths"
    return f"{'; '.join(clauses)}. Its figures are means {source}. Stopped: {STOPS[result.status]}."


def _fill_rate_in_words(fill_rate: float, is_exact: bool) -> str:
    """Say the share of demand that is met on time. One just short of all is not rounded up to 100%."""
    share = f"{fill_rate:.1%}"
    if fill_rate < 1 - FILL_RATE_NOISE and share == f"{1:.1%}":
        share = "over 99.9%"
    return f"Fill rate: {share} of demand is met in its own period ({kind_of(is_exact)})."


def _moving(result: Dispatched) -> list[Move]:
    return [move for move in result.now if move.mean_flow]


def _orders_differ_from_means(result: Dispatched) -> bool:
    orders = result.orders
    return orders is not None and (orders.is_rounded or not all(order.is_firm for order in orders.orders))


def _course_tables(result: Dispatched, shown: int) -> list[Table]:
    """Return the largest moves in the file's order, the first periods, and the links most worth improving.

    Each table has at most `shown` rows.
    """
    kind = kind_of(result.exact)
    largest = set(sorted(_moving(result), key=lambda move: -abs(move.mean_flow))[:shown])
    moves = [move for move in result.now if move in largest]
    tables = [common_tables.moves(moves or [NO_MOVE], kind, FLOW_DIGITS)]
    periods = result.periods[:shown]
    if periods:
        places = cells.places_for([max(abs(period.cost) for period in periods)])
        nodes = common_tables.stocked_nodes(result.periods)
        tables.append(common_tables.periods(periods, nodes, kind, money=partial(figures.fixed, places=places)))
    if links := _valuable_links(result):
        tables.append(links_table(links[:shown]))
    return tables


def _valuable_links(result: Dispatched) -> list[RuleLink]:
    return [link for link in result.links if link.worth]


def _worth_table(result: Dispatched) -> Table:
    """Return a row for each node in each period, with its mean worth and how that varies with what arrives."""
    columns: list[Column[Worth]] = [
        Column("Period", lambda worth: figures.ordinal(worth.period)),
        Column("Node", lambda worth: worth.node, Holds.NAMES),
        Column("One more unit\nis worth", lambda worth: figures.amount(worth.worth)),
        Column("Worth, by the amount that arrives", _steps, Holds.WORDS),
    ]
    return Table(columns, result.worths, labels=2)


def _steps(worth: Worth) -> str:
    """Return the amounts at which the worth changes, or every other one if they would not fit on a line."""
    first_amounts: dict[str, float] = {}  # by the worth, as it is shown
    for amount, value in worth.by_amount:
        first_amounts.setdefault(cells.amount(value, STEP_DIGITS), amount)
    steps = [f"{cells.amount(amount, STEP_DIGITS)}: {shown}" for shown, amount in first_amounts.items()]
    return "; ".join(steps if len(steps) <= MOST_STEPS else steps[::2])


def _summary(result: Dispatched) -> Record:
    """Return the fields that JSON and CSV share."""
    return {
        "name": result.name,
        "status": result.status,
        "method": result.method,
        "lower": result.lower,
        "upper": result.upper,
        "mean": result.mean,
        "mean_kind": result.mean_kind,
        "samples": result.samples,
        "optimality_gap": result.optimality_gap,
        "optimality_gap_kind": result.optimality_gap_kind,
        "price_of_not_knowing": result.price_of_not_knowing,
    }


def _period_rows(result: Dispatched) -> list[Record]:
    """Return each period's part of a row of CSV. A rule with no periods to show still gets a row, for its summary."""
    if not result.periods:
        return [{}]
    return [
        {
            "hindsight": result.hindsight.mean,
            "period": period.period,
            "cost": period.cost,
            "shortage": period.shortage,
            "stock": sum(period.stock.values()),
            "owed": sum(period.owed.values()),
        }
        for period in result.periods
    ]


def _worth_rows(result: Dispatched) -> list[Record]:
    """Return a row for each amount that may arrive at a node, or one row if nothing can."""
    rows: list[Record] = []
    for worth in result.worths:
        place = {"period": worth.period, "node": worth.node, "mean_worth": worth.worth}
        for amount, value in worth.by_amount or [(None, None)]:
            rows.append({**place, "amount": amount, "worth": value})
    return rows


def _move_record(move: Move) -> Record:
    return {"id": move.id, "from": move.initial, "to": move.terminal, "mean_flow": move.mean_flow}


def _period_record(period: Period) -> Record:
    return {
        "period": period.period,
        "cost": period.cost,
        "shortage": period.shortage,
        "stock": period.stock,
        "cost_band": period.cost_band,
        "stock_band": period.stock_band,
        "owed": period.owed,
    }


def _flat_period(period: Period) -> Record:
    """Return a period's row of CSV, with a column for the stock at each node."""
    cost_low, cost_high = period.cost_band
    return {
        "period": period.period,
        "cost": period.cost,
        "cost_low": cost_low,
        "cost_high": cost_high,
        "shortage": period.shortage,
        "stock": sum(period.stock.values()),
        **{f"stock at {printable(node)}": amount for node, amount in period.stock.items()},
    }


# What `--table` can name.
TABLES: dict[str, Callable[[Dispatched], Iterable[Record]]] = {
    "now": lambda result: map(_move_record, result.now),
    "orders": lambda result: order_rows(result.orders),
    "links": lambda result: map(link_record, result.links),
    "periods": lambda result: map(_flat_period, result.periods),
    "replay": lambda result: map(replay_record, result.replay),
}


def _record(result: Dispatched) -> Record:
    """Return a result's JSON."""
    return {
        **_summary(result),
        "interval": result.interval,
        "fill_rate": result.fill_rate,
        "price_of_not_knowing_range": result.price_of_not_knowing_range,
        "cost_split": cost_split_record(result.cost_split),
        "service": service_record(result.service),
        "orders": orders_record(result.orders),
        "links": list(map(link_record, result.links)),
        "hindsight": mean_record(result.hindsight),
        "now": list(map(_move_record, result.now)),
        "periods": list(map(_period_record, result.periods)),
        "replay": list(map(replay_record, result.replay)),
        "worths": list(map(vars, result.worths)),
        "compared": result.compared,
        "decisions": None if result.decisions is None else plain_values(result.decisions),
        **remarks_record(result.remarks),
    }
