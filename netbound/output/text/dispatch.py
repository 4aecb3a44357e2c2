"""The output of `netbound dispatch`."""

from collections.abc import Sequence

from netbound import wording
from netbound.answers.results.dispatch import Dispatched, Move, Worth
from netbound.output import cells
from netbound.output.table import Report, Table
from netbound.output.text.decide import mean_record

SHOWN = 15  # moves, and periods
MOST_STOCKS = 4  # nodes whose stock has a column of its own
METHODS = {"sddp": "nested decomposition (SDDP)", "separable": "separable values"}
STOPS = cells.STOPS | {"time": "budget used"}
PERIOD_KEYS = ("period", "cost", "shortage", "stock", "cost_band", "stock_band")
WORTH_LEGEND = "A worth is the fall in cost that the rule expects from one more unit there. It guides, and is no bound."


def report(results: Sequence[Dispatched], top: int | None = None, worths: bool = False) -> Report:
    tables = [table for result in results for table in _tables(result, top, worths)]
    flat = [
        _summary(result) | row
        for result in results
        for row in (_worth_rows(result) if worths else _period_rows(result))
    ]
    legend = [_in_words(result, len(results) > 1) for result in results]
    if worths:
        legend.append(WORTH_LEGEND)
    elif any(max(len(_moving(result)), len(result.periods)) > (top or SHOWN) for result in results):
        legend.append("Not every move or period is shown: see --top, or --format json.")
    return Report(list(map(_record, results)), flat, tables, legend)


def cost_table(result: Dispatched) -> Table:
    places, hindsight = cells.places_for([result.mean or result.lower]), result.hindsight
    own, known = (_half(ends) for ends in (result.interval, hindsight.interval))
    closed = result.status == "exact"
    figures = [
        ("This rule's expected cost", result.mean, own, 0, result.mean_kind or "none: it met a dead end"),
        ("No rule beats it by more than", result.optimality_gap, None, 1, result.optimality_gap_kind),
        ("No rule costs less than", result.lower, None, 0 if closed else -1, "guaranteed bound"),
        ("The best rule costs at most", result.upper, None, 0 if closed else 1, "guaranteed bound"),
        ("With hindsight", hindsight.mean, None if hindsight.exact else known, 0, hindsight.kind),
        ("Price of not knowing the future", result.price_of_not_knowing, None, 0, result.price_of_not_knowing_kind),
    ]
    rows = [
        [
            title,
            cells.MISSING if value is None else cells.fixed(value, places, outward),
            cells.fixed(half, places, 1) if half else "",
            said,
        ]
        for title, value, half, outward, said in figures
        if said and (value is not None or title == figures[0][0])
    ]
    kept = (0, 1, 2, 3) if any(row[2] for row in rows) else (0, 1, 3)
    headings = [result.name, "Total", "+/-, at 95%", "Kind"]
    return Table(
        [wording.printable(headings[at]) for at in kept],
        [[row[at] for at in kept] for row in rows],
        words=[len(kept) - 1],
        names=(),
    )


def _half(interval: tuple[float, float] | None) -> float | None:
    return interval and (interval[1] - interval[0]) / 2


def _in_words(result: Dispatched, named: bool) -> str:
    said = f"The rule comes from {METHODS[result.method]}"
    for name, mean in result.compared.items():
        if name != result.method and (own := result.compared.get(result.method)) is not None:
            lost = "met a dead end" if mean is None else f"cost {cells.amount(mean - own, 3)} more on the same paths"
            said += f"; that from {METHODS[name]} {lost}" if mean is None or mean >= own else ""
    source = "over the whole tree" if result.exact else f"from {result.samples:,} fresh paths"
    said += f". Its figures are means {source}. Stopped: {STOPS[result.status]}."
    return f"{wording.printable(result.name)}: {said}" if named else said


def _moving(result: Dispatched) -> list[Move]:
    return [move for move in result.now if move.mean_flow]


def _tables(result: Dispatched, top: int | None, worths: bool) -> list[Table]:
    if worths:
        rows = [[str(one.period), one.node, cells.amount(one.worth), _steps(one)] for one in result.worths]
        headings = ["Period", "Node", "One more unit\nis worth", "Worth, by the amount that arrives"]
        return [cost_table(result), Table(headings, rows, labels=2, words=[3], names=[1])]
    largest = set(sorted(_moving(result), key=lambda move: -abs(move.mean_flow))[: top or SHOWN])
    rows = [
        [move.id, move.initial, move.terminal, cells.amount(move.mean_flow)] for move in result.now if move in largest
    ]
    tables = [
        cost_table(result),
        Table(["Do now", "From", "To", "Mean flow"], rows or [["(nothing)", "", "", ""]], names=(0, 1, 2)),
    ]
    if not (periods := result.periods[: top or SHOWN]):
        return tables
    nodes = list(dict.fromkeys(node for one in result.periods for node in one.stock))
    apart, places = len(nodes) <= MOST_STOCKS, cells.places_for([max(abs(one.cost) for one in periods)])
    rows = [
        [
            str(one.period),
            *(cells.fixed(value, places) for value in (one.cost, *one.cost_band)),
            cells.amount(one.shortage, 4),
            *(
                cells.amount(value, 4)
                for value in ([one.stock.get(node, 0) for node in nodes] if apart else [sum(one.stock.values())])
            ),
        ]
        for one in periods
    ]
    stocks = [f"Arriving at\n{wording.printable(node)[:20]}" for node in nodes] if apart else ["Arriving,\nin all"]
    return [
        *tables,
        Table(
            ["Period", "Mean\ncost", "5% are\nat most", "95% are\nat most", "Unmet\ndemand", *stocks], rows, names=()
        ),
    ]


def _steps(worth: Worth) -> str:
    """Return the amounts at which the worth changes, as many as fit on a line."""
    steps = {cells.amount(value, 4): None for _, value in worth.by_amount}
    first = {
        shown: next(amount for amount, value in worth.by_amount if cells.amount(value, 4) == shown) for shown in steps
    }
    parts = [f"{cells.amount(amount, 4)}: {shown}" for shown, amount in first.items()]
    return "; ".join(parts if len(parts) <= 4 else parts[::2])


def _summary(result: Dispatched) -> dict[str, object]:
    keys = (
        "name",
        "status",
        "method",
        "lower",
        "upper",
        "mean",
        "mean_kind",
        "samples",
        "optimality_gap",
        "optimality_gap_kind",
    )
    return {key: getattr(result, key) for key in (*keys, "price_of_not_knowing")}


def _period_rows(result: Dispatched) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = [
        {
            "hindsight": result.hindsight.mean,
            "period": one.period,
            "cost": one.cost,
            "shortage": one.shortage,
            "stock": sum(one.stock.values()),
        }
        for one in result.periods
    ]
    return rows or [{}]


def _worth_rows(result: Dispatched) -> list[dict[str, object]]:
    return [
        {"period": one.period, "node": one.node, "mean_worth": one.worth, "amount": amount, "worth": worth}
        for one in result.worths
        for amount, worth in one.by_amount or [(None, None)]
    ]


def _record(result: Dispatched) -> dict[str, object]:
    return _summary(result) | {
        "interval": result.interval,
        "hindsight": mean_record(result.hindsight),
        "now": [
            {"id": one.id, "from": one.initial, "to": one.terminal, "mean_flow": one.mean_flow} for one in result.now
        ],
        "periods": [{key: getattr(one, key) for key in PERIOD_KEYS} for one in result.periods],
        "worths": list(map(vars, result.worths)),
        "compared": result.compared,
        "notes": result.notes,
        "warnings": result.warnings,
    }
