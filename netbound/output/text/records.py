"""The parts of JSON that several commands share."""

from collections.abc import Sequence

from netbound.answers.estimate import Estimate
from netbound.answers.results.cost_split import CostSplit
from netbound.answers.results.served import Served
from netbound.expectation.intervals import Bracket, Mean
from netbound.output.table import Record
from netbound.remarks import Kind, Remark


def bracket_record(result: Bracket) -> Record:
    return {
        "name": result.name,
        "kind": Kind.GUARANTEED,
        "lower": result.lower,
        "upper": result.upper,
        "gap": result.gap,
        "relative_gap": result.relative_gap,
        "lower_method": result.lower_method,
        "upper_method": result.upper_method,
    }


def remarks_record(remarks: Sequence[Remark]) -> dict[str, list[str]]:
    """Return the `notes` and `warnings` that every command has."""
    return {
        "notes": [remark.message for remark in remarks if not remark.is_warning],
        "warnings": [remark.message for remark in remarks if remark.is_warning],
    }


def cost_split_record(split: CostSplit | None) -> Record | None:
    return None if split is None else {**split.parts, "kind": split.kind}


def service_record(service: Served | None) -> Record | None:
    if service is None:
        return None
    nodes = [{**vars(node), "share": node.share} for node in service.nodes]
    return {"demand": service.demand, "met": service.met, "share": service.share, "kind": service.kind, "nodes": nodes}


def mean_record(mean: Mean | Estimate | None) -> Record | None:
    if mean is None:
        return None
    return {"mean": mean.mean, "interval": list(mean.interval), "mean_kind": mean.kind}
