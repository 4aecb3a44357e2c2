"""The report of `netbound estimate`. A record is a result's JSON, and a flat record its row of CSV."""

from collections.abc import Sequence

from netbound.answers.compare import Difference
from netbound.answers.estimate import Estimate
from netbound.output import cells, figures
from netbound.output.table import Column, Figure, Holds, Record, Report, Table
from netbound.output.text.records import remarks_record

EXTRA_PLACES = 4  # that an exact value gets


def report(results: Sequence[Estimate]) -> Report:
    """Return one table for all the results, with the columns and legend for exact, certified or sampled values.

    A certified interval is proved to miss the truth with at most the probability `risk`.
    """
    risk = max((result.risk or 0 for result in results), default=0)
    if all(result.exact for result in results):
        columns = _exact_columns()
        legend = "Exact: every scenario was solved."
    elif risk:
        columns = _certified_columns()
        legend = (
            f"Certified, not guaranteed: the interval misses the expected cost with probability at most {risk:g}, "
            "however rare the worst scenarios are. The one assumption is that the random numbers are random."
        )
    else:
        confidence = max(result.confidence for result in results if not result.exact)
        level = f"{100 * confidence:g}%"
        columns = _sampled_columns(level)
        legend = f"A statistical estimate is not a guarantee: the interval holds the truth for about {level} of seeds."
    return Report(
        records=list(map(_record, results)),
        flat=list(map(_flat, results)),
        tables=[Table(columns, results)],
        legend=[legend],
    )


def sampled_mean(result: Estimate | Difference) -> Figure:
    return figures.fixed(result.mean, _places(result))


def interval_start(result: Estimate | Difference) -> Figure:
    low, _ = result.interval
    return figures.fixed(low, _places(result), cells.DOWN)


def interval_end(result: Estimate | Difference) -> Figure:
    _, high = result.interval
    return figures.fixed(high, _places(result), cells.UP)


def flagged_kind(result: Estimate | Difference) -> str:
    """Return the kind, with a pointer if there is a reason to doubt the interval."""
    return f"{result.kind} (see warning)" if result.warnings else result.kind


def _places(result: Estimate | Difference) -> int:
    low, high = result.interval
    return cells.places_for([result.mean], width=high - low)


def _exact_columns() -> list[Column[Estimate]]:
    def mean(result: Estimate) -> Figure:
        return figures.fixed(result.mean, cells.places_for([result.mean]) + EXTRA_PLACES)

    return [
        Column("Problem", lambda result: result.name, Holds.NAMES),
        Column("Expected cost\n(exact)", mean),
        Column("Scenarios\nsolved", lambda result: figures.count(result.samples)),
    ]


def _certified_columns() -> list[Column[Estimate]]:
    """Return the columns for intervals that hold at a stated risk, whose ends are rounded outwards."""

    def mean(result: Estimate) -> Figure:
        """It has as many decimals as the interval's ends."""
        _, _, decimals = figures.bracket(*result.interval).lower.shown.partition(".")
        return figures.fixed(result.mean, len(decimals))

    return [
        Column("Problem", lambda result: result.name, Holds.NAMES),
        Column("Expected cost\n(estimate)", mean),
        Column("Certified\nfrom", lambda result: figures.bracket(*result.interval).lower),
        Column("to", lambda result: figures.bracket(*result.interval).upper),
        Column("Width", lambda result: figures.bracket(*result.interval).gap),
        Column("Samples", lambda result: figures.count(result.samples)),
        Column("Stopped", lambda result: cells.STOPS[result.status or "exact"], Holds.WORDS),
    ]


def _sampled_columns(level: str) -> list[Column[Estimate]]:
    return [
        Column("Problem", lambda result: result.name, Holds.NAMES),
        Column("Expected cost\n(estimate)", sampled_mean),
        Column(f"{level} interval\nfrom", interval_start),
        Column("to", interval_end),
        Column("Samples", lambda result: figures.count(result.samples)),
        Column("Kind", flagged_kind, Holds.KINDS),
    ]


def _summary(result: Estimate) -> Record:
    """Return the fields that JSON and CSV share."""
    return {
        "name": result.name,
        "kind": result.kind,
        "mean": result.mean,
        "confidence": result.confidence,
        "samples": result.samples,
        "exact": result.exact,
        "seed": result.seed,
    }


def _risk(result: Estimate) -> Record:
    return {} if result.risk is None else {"risk": result.risk, "status": result.status}


def _record(result: Estimate) -> Record:
    return {**_summary(result), "interval": list(result.interval), **remarks_record(result.remarks), **_risk(result)}


def _flat(result: Estimate) -> Record:
    low, high = result.interval
    return {
        **_summary(result),
        "interval_low": low,
        "interval_high": high,
        "warnings": "; ".join(remark.message for remark in result.remarks if remark.is_warning),
        **_risk(result),
    }
