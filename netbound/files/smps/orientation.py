"""Finds the rows to flip, so that each second-stage column leaves at most one row and enters at most one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from netbound import wording
from netbound.files.smps.core import Core, Variable
from netbound.files.smps.stages import Stages
from netbound.files.syntax.faults import Faults
from netbound.wording import quoted


def signs_of(core: Core, stages: Stages, leaning: Mapping[str, int], faults: Faults) -> dict[str, int]:
    """1 or -1 for each second-stage row. Of the two ways round, it is that which most rows' `leaning` agrees with."""
    neighbours: dict[str, list[tuple[str, int, str]]] = defaultdict(list)
    for name, column in core.columns.items():
        if name in stages.columns and len(column.entries) == 2:
            (first, one), (second, other) = column.entries.items()
            neighbours[first].append((second, int(-one * other), name))
            neighbours[second].append((first, int(-one * other), name))
    signs: dict[str, int] = {}
    for root in (row for row in core.rows if row in stages.rows and row not in signs):
        signs[root], part = 1, [root]
        for row in part:
            for other_row, relative, name in neighbours[row]:
                if other_row not in signs:
                    signs[other_row] = signs[row] * relative
                    part.append(other_row)
                elif signs[other_row] != signs[row] * relative:
                    cause = f"no flipping of rows makes column {quoted(name)} a link between {quoted(row)} and "
                    cause += quoted(other_row)
                    raise faults.fatal(core.columns[name].line, f"the second stage is no network: {cause}")
        if sum(signs[row] * leaning[row] for row in part) < 0:
            signs.update({row: -signs[row] for row in part})
    return signs


def require_links(core: Core, stages: Stages, faults: Faults) -> None:
    """Raise InputError if some second-stage column is no link, however the rows are flipped. It names the first."""
    causes = (
        (name, next(_objections(one, stages), None)) for name, one in core.columns.items() if name in stages.columns
    )
    if found := [(name, cause) for name, cause in causes if cause]:
        name, cause = found[0]
        more = f"; {wording.counted(len(found) - 1, 'more column')} cannot be links either" if found[1:] else ""
        raise faults.fatal(
            core.columns[name].line, f"the second stage is no network: column {quoted(name)} {cause}{more}"
        )


def _objections(column: Variable, stages: Stages) -> Iterator[str]:
    for row, value in column.entries.items():
        if row not in stages.rows:
            yield f"is in the first-stage row {quoted(row)}"
        elif value not in (1, -1):
            yield f"has {wording.number(value)} in row {quoted(row)}, which is a gain; a link has 1 or -1"
    if len(column.entries) > 2:
        yield f"is in {len(column.entries)} rows ({wording.listing(list(column.entries))}); a link has two ends"
    if column.whole:
        yield "must be whole, and a flow need not be"
