"""Finds the rows to flip (multiply by -1), so that each second-stage column has at most one 1 and one -1. Such a column
is then a link between two rows, which are nodes. `core` is the linear program, and `stages` lists the rows and columns
of its second stage.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from netbound import wording
from netbound.files.smps.core import Core, Variable
from netbound.files.smps.stages import Stages
from netbound.files.syntax.faults import Faults
from netbound.wording import quoted


class _Neighbour(NamedTuple):
    """A row that shares a column with another."""

    row: str
    relative_sign: int  # -1 if the column has the same sign in both rows, so that just one must be flipped
    column: str


def signs_of(core: Core, stages: Stages, leaning: Mapping[str, int], faults: Faults) -> dict[str, int]:
    """Return -1 for each second-stage row that is to be flipped, and 1 for the others.

    One row's sign fixes those of all the rows connected to it, which leaves two choices for each component. `leaning`
    has each row's vote, positive to stay and negative to be flipped, and the choice with more votes is taken.
    """
    neighbours = _neighbours(core, stages)
    signs: dict[str, int] = {}
    for root in core.rows:
        if root in stages.rows and root not in signs:
            component = _signs_from(root, neighbours, core, faults)
            agreement = sum(sign * leaning[row] for row, sign in component.items())
            turn = -1 if agreement < 0 else 1
            signs.update({row: turn * sign for row, sign in component.items()})
    return signs


def _neighbours(core: Core, stages: Stages) -> dict[str, list[_Neighbour]]:
    """Return, for each row, the rows with which it shares a second-stage column.

    Each coefficient is 1 or -1. A column's two must end up opposite, so rows in which they are alike need opposite
    signs: their `relative_sign` is -1.
    """
    neighbours = defaultdict(list)
    for name, column in core.columns.items():
        if name in stages.columns and len(column.entries) == 2:
            (row, coefficient), (other_row, other_coefficient) = column.entries.items()
            relative_sign = int(-coefficient * other_coefficient)
            neighbours[row].append(_Neighbour(other_row, relative_sign, name))
            neighbours[other_row].append(_Neighbour(row, relative_sign, name))
    return neighbours


def _signs_from(root: str, neighbours: Mapping[str, list[_Neighbour]], core: Core, faults: Faults) -> dict[str, int]:
    """Return the signs of the rows connected to `root`, if it is not flipped. Raises InputError if none will do."""
    signs = {root: 1}
    queue = [root]
    for row in queue:  # breadth first: the queue grows as it is read
        for neighbour in neighbours[row]:
            needed = signs[row] * neighbour.relative_sign
            if neighbour.row not in signs:
                signs[neighbour.row] = needed
                queue.append(neighbour.row)
            elif signs[neighbour.row] != needed:
                link = f"a link between {quoted(row)} and {quoted(neighbour.row)}"
                cause = f"no flipping of rows makes column {quoted(neighbour.column)} {link}"
                raise faults.fatal(core.columns[neighbour.column].line, f"the second stage is no network: {cause}")
    return signs


def require_links(core: Core, stages: Stages, faults: Faults) -> None:
    """Raise InputError if some second-stage column is no link, however the rows are flipped. It names the first."""
    objections = {}
    for name, column in core.columns.items():
        objection = _why_no_link(column, stages) if name in stages.columns else None
        if objection:
            objections[name] = objection
    if not objections:
        return
    first, *others = objections
    cause = f"the second stage is no network: column {quoted(first)} {objections[first]}"
    if others:
        cause += f"; {wording.counted(len(others), 'more column')} cannot be links either"
    raise faults.fatal(core.columns[first].line, cause)


def _why_no_link(column: Variable, stages: Stages) -> str | None:
    """Return why a second-stage column cannot be a link, as the end of a sentence, or None if it can."""
    for row, value in column.entries.items():
        if row not in stages.rows:
            return f"is in the first-stage row {quoted(row)}"
        if value not in (1, -1):
            return f"has {wording.number(value)} in row {quoted(row)}, which is a gain; a link has 1 or -1"
    if len(column.entries) > 2:
        return f"is in {len(column.entries)} rows ({wording.listing(list(column.entries))}); a link has two ends"
    if column.whole:
        return "must be whole, and a flow need not be"
    return None
