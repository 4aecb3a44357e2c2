"""Among matrices for the same links, tells the costs from the capacities, the plan, and what follows from them.
A plan is a matrix of flows, and a result is any matrix that is no input. A margin is an extra row or column, such as
"Supply" or "Total": a matrix has them as `other_rows` and `other_columns`. Its `values` are its numbers by pair of
nodes. Solver is Excel's optimiser.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from netbound.files.sheets.cells import Cell
from netbound.files.sheets.margins import AMOUNTS, Margin
from netbound.files.sheets.xlsx import Range
from netbound.files.workbook.accounts import Accounts
from netbound.files.workbook.matrix import Line, SheetMatrix


def _words(pattern: str) -> re.Pattern[str]:
    """Compile a pattern that matches only at the start of a word, in any case."""
    return re.compile(rf"(?<![^\W_])({pattern})", re.IGNORECASE)


COSTS = _words(r"cost|price|rates?\b|tariff|tarif|freight|kost|coût|cout|cust[oi]|biaya|стоимост|затрат|运价|[$€£]")
GAINS = _words("profit|revenue|margin|benefit|contribution")
DISTANCES = _words(r"dist[ae]n|km\b|miles?\b|mileage")
CAPACITIES = _words(r"capac|max\b|maximum|limit|upper")
NOT_COSTS = _words(r"min\b|minimum (?!cost)|lower|mandatory|times?\b|days|hours|co2|emission|reliab|fail|loss")
PLANS = _words(
    r"plan\b|shipped|shipments?\b|flows?\b|solution|decision|variables\b|quantit|allocat|results?\b|assign|optim|units\b"
    r"|amounts?\b|changing"
)
TOTAL_COSTS = _words("total")


@dataclass
class Group:
    """Matrices that share some pairs of nodes."""

    members: list[SheetMatrix]
    costs: list[SheetMatrix] = field(default_factory=list)  # several if the user said so, or if `is_in_doubt`
    capacities: SheetMatrix | None = None
    results: dict[SheetMatrix, str] = field(default_factory=dict)  # and why
    is_in_doubt: bool = False


def groups_of(matrices: Sequence[SheetMatrix]) -> list[Group]:
    """Group the matrices that are for the same links: those that share at least half the pairs of the smaller."""
    groups: list[Group] = []
    group_of: dict[frozenset[str], Group] = {}
    for matrix in matrices:
        pairs = [frozenset((row, column)) for row in matrix.row_names for column in matrix.column_names]
        shared = [group_of[pair] for pair in pairs if pair in group_of]
        # Two stages share a few pairs if each can skip the other's nodes.
        if shared and 2 * len(shared) >= min(len(pairs), len(shared[0].members[0].values)):
            group = shared[0]
            group.members.append(matrix)
        else:
            group = Group([matrix])
            groups.append(group)
        group_of.update(dict.fromkeys(pairs, group))
    return groups


def is_titled(matrix: SheetMatrix, words: re.Pattern[str]) -> bool:
    return any(map(words.search, matrix.titles))


def sort_out(group: Group, stated: dict[SheetMatrix, str], changing: Collection[Range], accounts: Accounts) -> None:
    """Fill in what each matrix of a group is. `stated` has the user's own word, and `changing` Solver's cells."""
    group.costs = [matrix for matrix in group.members if stated.get(matrix) == "costs"]
    group.capacities = next((matrix for matrix in group.members if stated.get(matrix) == "capacities"), None)
    # First set aside the results: the plans, the empty matrices, and those that are worked out from a result.
    rivals = [matrix for matrix in group.members if matrix not in stated]
    for matrix in rivals:
        if _is_changed_by_solver(matrix, changing):
            group.results[matrix] = "Solver's plan"
        elif not matrix.values or (len(group.members) > 1 and set(matrix.values.values()) == {"0"}):
            group.results[matrix] = "empty"
        elif len(group.members) > 1 and _is_a_plan(matrix, group, accounts):
            group.results[matrix] = "a plan"
    inputs = {matrix: _inputs_of(matrix, group, accounts) for matrix in rivals}
    for matrix in rivals:
        if any(one in group.results for one in inputs[matrix]) or (inputs[matrix] and is_titled(matrix, TOTAL_COSTS)):
            group.results.setdefault(matrix, "formulas")
    rivals = [matrix for matrix in rivals if matrix not in group.results]

    # Of the rest, a lone one that is titled so has the capacities, and the likeliest has the costs. A tie is a doubt.
    limits = [one for one in rivals if is_titled(one, CAPACITIES) and not is_titled(one, COSTS)]
    if len(limits) == 1 and len(rivals) + len(group.costs) > 1 and not group.capacities:
        group.capacities = limits[0]
        rivals.remove(limits[0])
    if not group.costs and rivals:
        merits = {matrix: _merit(matrix, bool(inputs[matrix])) for matrix in rivals}
        best = [matrix for matrix in rivals if merits[matrix] == max(merits.values())]
        group.costs = [best[0], *(matrix for matrix in best[1:] if not _is_a_copy(matrix, best[0]))]
        group.is_in_doubt = len(group.costs) > 1
    # Any that are left are results if they repeat the costs or are titled as plans.
    for matrix in rivals:
        if matrix in group.costs:
            continue
        if any(_is_a_copy(matrix, costs) for costs in group.costs):
            group.results[matrix] = "a copy"
        elif is_titled(matrix, PLANS) and not is_titled(matrix, COSTS) and not is_titled(matrix, NOT_COSTS):
            group.results[matrix] = "a plan"


def _is_changed_by_solver(matrix: SheetMatrix, changing: Collection[Range]) -> bool:
    own = [area for sheet, area in changing if sheet == matrix.table.sheet.name]
    return any(area.holds(cell.row, cell.column) for area in own for cell in matrix.cells())


def _is_a_plan(matrix: SheetMatrix, group: Group, accounts: Accounts) -> bool:
    """Return whether a matrix's rows or columns add up to its own totals, or to another's supplies or demands."""
    book = accounts.scope.book
    for lines, others in ((matrix.rows, matrix.other_columns), (matrix.columns, matrix.other_rows)):
        if any(matrix.sums_itself(line, book) for line in others):
            return True
        if is_titled(matrix, CAPACITIES) or (is_titled(matrix, COSTS) and not is_titled(matrix, PLANS)):
            continue  # its sums could match only by chance
        sums = {line.label: sum_of(line.cells) for line in lines}
        for member in group.members:
            sides = ((member.row_names, member.other_columns), (member.column_names, member.other_rows))
            for names, margins in sides:
                if len(names) > 1 and any(_holds(margin, names, sums) for margin in margins):
                    return True
    return False


def sum_of(cells: Sequence[str]) -> float:
    return sum(cell.number or 0 for cell in cells if isinstance(cell, Cell))


def _holds(margin: Line, names: Sequence[str], sums: dict[str, float]) -> bool:
    """Return whether a margin of amounts or totals has, for each of these nodes, the number in `sums`."""
    if margin.margin not in (*AMOUNTS, Margin.TOTAL, None) or len(margin.numbers) < len(names):
        return False
    return all(
        math.isclose(sum_of([cell]), sums.get(name, math.nan)) for name, cell in zip(names, margin.cells, strict=True)
    )


def _inputs_of(matrix: SheetMatrix, group: Group, accounts: Accounts) -> list[SheetMatrix]:
    """Return the other matrices of the group on which a matrix's first formula draws."""
    formula = next((cell.formula for cell in matrix.cells() if cell.formula), "")
    named = list(accounts.scope.book.ranges_in(formula, matrix.table.sheet.name))
    return [
        other
        for other in (group.members if named else ())
        if other is not matrix
        and any(sheet == other.table.sheet.name and area.meets(other.table.area) for sheet, area in named)
    ]


def _merit(matrix: SheetMatrix, is_worked_out: bool) -> tuple[bool, ...]:
    """Return the evidence that a matrix has the costs, the strongest first.

    `is_worked_out` says that its formulas draw on another matrix for the same links, as costs do on distances.
    """
    is_priced = is_titled(matrix, COSTS) or is_titled(matrix, GAINS)
    is_other = is_titled(matrix, NOT_COSTS) or is_titled(matrix, PLANS)
    has_margins = bool(matrix.margins_of_rows() or matrix.margins_of_columns())
    return is_priced, is_priced and is_worked_out, not is_other, is_titled(matrix, DISTANCES), has_margins


def _is_a_copy(matrix: SheetMatrix, original: SheetMatrix) -> bool:
    """Return whether a matrix has the same numbers as another, and no other amounts."""

    def amounts(one: SheetMatrix) -> set[tuple[str, ...]]:
        return {tuple(line.cells) for line in (*one.other_rows, *one.other_columns) if line.margin in AMOUNTS}

    return matrix.values == original.values and amounts(matrix) <= amounts(original)
