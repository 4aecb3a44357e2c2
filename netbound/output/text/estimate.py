"""The report of `netbound estimate`."""

from collections.abc import Sequence

from netbound.answers.estimate import Estimate
from netbound.output import cells
from netbound.output.table import Report, Table

EXACT_PLACES = 4  # more than usual


def report(results: Sequence[Estimate]) -> Report:
    records = [
        _common(result) | {"interval": list(result.interval), "warnings": list(result.warnings)} | _risk(result)
        for result in results
    ]
    flat = [
        _common(result)
        | {
            "interval_low": result.interval[0],
            "interval_high": result.interval[1],
            "warnings": "; ".join(result.warnings),
        }
        | _risk(result)
        for result in results
    ]
    if all(result.exact for result in results):
        table = Table(["Problem", "Expected cost\n(exact)", "Scenarios\nsolved"], list(map(_exact_row, results)))
        return Report(records, flat, [table], ["Exact: every scenario was solved."])
    if risk := max(result.risk or 0 for result in results):
        headings = ["Problem", "Expected cost\n(estimate)", "Certified\nfrom", "to", "Width", "Samples", "Stopped"]
        legend = [
            f"Certified, not guaranteed: the interval misses the expected cost with probability at most {risk:g}, "
            "however rare the worst scenarios are. The one assumption is that the random numbers are random."
        ]
        return Report(records, flat, [Table(headings, list(map(_certified_row, results)), words=[6])], legend)
    level = f"{100 * max(result.confidence for result in results if not result.exact):g}%"
    headings = ["Problem", "Expected cost\n(estimate)", f"{level} interval\nfrom", "to", "Samples", "Kind"]
    legend = [f"A statistical estimate is not a guarantee: the interval holds the truth for about {level} of seeds."]
    return Report(records, flat, [Table(headings, list(map(_sampled_row, results)), words=[5])], legend)


def _risk(result: Estimate) -> dict[str, object]:
    return {} if result.risk is None else {"risk": result.risk, "status": result.status}


def _common(result: Estimate) -> dict[str, object]:
    return {
        "name": result.name,
        "kind": result.kind,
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


def _certified_row(result: Estimate) -> list[str]:
    low, high, width, _ = cells.bracket(*result.interval)
    mean = cells.fixed(result.mean, len(low.partition(".")[2]))
    return [result.name, mean, low, high, width, f"{result.samples:,}", cells.STOPS[result.status or "exact"]]


def _sampled_row(result: Estimate) -> list[str]:
    low, high = result.interval
    places = cells.places_for([result.mean, 10 * (high - low)])
    ends = cells.fixed(low, places, -1), cells.fixed(high, places, 1)
    kind = result.kind + " (see warning)" * bool(result.warnings)
    return [result.name, cells.fixed(result.mean, places), *ends, f"{result.samples:,}", kind]
