"""The report of `netbound estimate`."""

from collections.abc import Sequence

from netbound.answers.estimating import Estimate
from netbound.report import cells
from netbound.report.layout import Report, Table

EXACT_PLACES = 4  # more than usual


def report(results: Sequence[Estimate]) -> Report:
    records = [
        _common(result) | {"interval": list(result.interval), "warnings": list(result.warnings)} for result in results
    ]
    flat = [
        _common(result)
        | {
            "interval_low": result.interval[0],
            "interval_high": result.interval[1],
            "warnings": "; ".join(result.warnings),
        }
        for result in results
    ]
    if all(result.exact for result in results):
        table = Table(["Problem", "Expected cost\n(exact)", "Scenarios\nsolved"], list(map(_exact_row, results)))
        return Report(records, flat, [table], ["Exact: every scenario was solved."])
    level = f"{100 * max(result.confidence for result in results if not result.exact):g}%"
    headings = ["Problem", "Expected cost\n(estimate)", f"{level} interval\nfrom", "to", "Samples", "Kind"]
    legend = [f"A statistical estimate is not a guarantee: the interval holds the truth for about {level} of seeds."]
    return Report(records, flat, [Table(headings, list(map(_sampled_row, results)), words=[5])], legend)


def _kind(result: Estimate) -> str:
    return "exact" if result.exact else "statistical estimate"


def _common(result: Estimate) -> dict[str, object]:
    return {
        "name": result.name,
        "kind": _kind(result),
        "mean": result.mean,
        "confidence": result.confidence,
        "samples": result.samples,
        "exact": result.exact,
        "seed": result.seed,
    }


def _exact_row(result: Estimate) -> list[str]:
    return [
        result.name,
        cells.fixed(result.mean, cells.places_for([result.mean]) + EXACT_PLACES),
        f"{result.samples:,}",
    ]


def _sampled_row(result: Estimate) -> list[str]:
    low, high = result.interval
    places = cells.places_for([result.mean, 10 * (high - low)])
    ends = cells.fixed(low, places, -1), cells.fixed(high, places, 1)
    kind = _kind(result) + " (see warning)" * bool(result.warnings)
    return [result.name, cells.fixed(result.mean, places), *ends, f"{result.samples:,}", kind]
