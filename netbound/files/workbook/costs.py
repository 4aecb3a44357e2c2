"""Chooses the matrices that make up a workbook's network, and prepares each for the reader of matrices.
A matrix has nodes down its side and across its top. A margin is an extra row or column, such as "Supply". A group
is the matrices for the same links, and a plan is a matrix of flows. A stage is a matrix of costs that is read. A
matrix has its margins as `other_rows` and `other_columns`, and its numbers as `values`; its `source` is its table.
`accounts` records what each table was read as, or why it was taken for a result, and a table is open until then.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from netbound import wording
from netbound.files.sheets.headings import NODES, bare
from netbound.files.sheets.long_layout import DATE_WORDS
from netbound.files.sheets.margins import (
    AMOUNTS,
    Margin,
    are_destinations_in_rows,
    destination_name,
    source_name,
)
from netbound.files.sheets.roles import MODEL, Preview
from netbound.files.sheets.shapes import is_number
from netbound.files.sheets.sheet_tables import SheetTable
from netbound.files.sheets.xlsx import Range
from netbound.files.syntax.faults import Faults
from netbound.files.workbook.accounts import Accounts, option, quoted_list
from netbound.files.workbook.lists import NodeList, key_of
from netbound.files.workbook.matrix import Line, SheetMatrix, as_matrix, as_nameless_matrix, split
from netbound.files.workbook.rivals import COSTS, GAINS, Group, groups_of, is_titled, sort_out, sum_of

MATRIX_ROLES = ("costs", "capacities")


@dataclass
class Stage:
    """A matrix of costs that is to be read."""

    costs: SheetMatrix
    capacities: SheetMatrix | None
    plans: list[SheetMatrix]  # whose margins may hold its amounts
    is_turned: bool | None = None  # whether its destinations are in the rows

    @property
    def sources(self) -> list[str]:
        return self.costs.column_names if self.is_turned else self.costs.row_names

    @property
    def destinations(self) -> list[str]:
        return self.costs.row_names if self.is_turned else self.costs.column_names

    @property
    def numbers_both_sides(self) -> bool:
        """Whether its sources and its destinations are both called 1, 2, 3, and are not the same nodes."""
        costs = self.costs
        names = (*costs.row_names, *costs.column_names)
        # If they were the same nodes, the diagonal would be 0, blank, or one number that stands for "no link".
        own_costs = [costs.values.get((name, name), "0") for name in costs.row_names]
        return all(map(str.isdecimal, names)) and len(set(own_costs) - {"0"}) > 1


def find_stages(
    previews: Mapping[SheetTable, Preview],
    stated: Mapping[SheetTable, str],
    linked: Collection[str],
    changing: Collection[Range],
    accounts: Accounts,
    faults: Faults,
) -> list[Stage]:
    """Return the matrices of costs, and record in `accounts` what each matrix was taken for.

    `stated` has the roles that the user gave, `linked` the nodes of any tables of links, and `changing` the cells that
    Excel's Solver may change. Raises InputError if it is in doubt which matrices have the costs.
    """
    tables = [table for table in accounts.open_tables() if stated.get(table, "costs") in MATRIX_ROLES]
    # A first heading such as "Week" shows a history.
    tables = [table for table in tables if table in stated or not DATE_WORDS.search(bare(table.headings[0]))]
    surely_nodes = {
        *linked,
        *(name for table in tables if previews[table].node_keys for name in _listed(previews[table])),
    }
    matrices = []
    for table in tables:
        matrix = as_matrix(previews[table], surely_nodes)
        # The user says that it is a matrix, so it is taken for one even if it does not look so.
        if table in stated:
            matrix = matrix or as_nameless_matrix(table) or split(table, table, surely_nodes)
        matrices += [matrix] if matrix else []
    # With nothing else to make a network of, try the blocks of numbers that have no names.
    if not linked and not any(len(matrix.rows) > 1 and matrix.values for matrix in matrices):
        nameless = (
            as_nameless_matrix(table) for table in tables if table not in stated and not previews[table].is_dated()
        )
        matrices += filter(None, nameless)
    for matrix in matrices:
        # The sheet's name describes a table only if no other table of numbers shares the sheet.
        is_alone = accounts.scope.name_of(matrix.source) == matrix.source.sheet.name
        matrix.titles = [*matrix.source.titles, matrix.corner, *([matrix.source.sheet.name] if is_alone else [])]

    groups = groups_of(matrices)
    own_word = {matrix: stated[matrix.source] for matrix in matrices if matrix.source in stated}
    for group in groups:
        sort_out(group, own_word, changing, accounts)
    chosen = _in_the_network([group for group in groups if group.costs], own_word, linked, accounts)
    for group in groups:
        # The results of costs that were not chosen stay open, as those costs do.
        if group in chosen or not group.costs:
            accounts.results |= {
                matrix.source: why for matrix, why in group.results.items() if matrix.source.has_numbers
            }
    _refuse_doubts(chosen, accounts, faults)

    stages = []
    for group in chosen:
        plans = [matrix for matrix, why in group.results.items() if why not in ("formulas", "a copy")]
        for costs in group.costs:
            stages.append(Stage(costs, group.capacities if costs is group.costs[0] else None, plans))
            accounts.read[costs.source] = "costs"
            _warn_of_guesses(costs, accounts, faults)
        if group.capacities:
            accounts.read[group.capacities.source] = "capacities"
    return stages


def _listed(preview: Preview) -> list[str]:
    """Return the names in a table that is plainly one of nodes."""
    named = preview.match(NODES).get("node")
    return preview.table.column(named[0]) if named else []


def _is_complete(matrix: SheetMatrix) -> bool:
    """Return whether a matrix is a whole problem: its margins have demands, and supplies or capacities."""
    margins = matrix.margins_of_rows() | matrix.margins_of_columns()
    return Margin.DEMAND in margins and len(margins) > 1


def _in_the_network(
    groups: Sequence[Group], own_word: Collection[SheetMatrix], linked: Collection[str], accounts: Accounts
) -> list[Group]:
    """Return the groups whose costs belong to the network. `own_word` has the matrices whose roles the user gave.

    Beside tables of links, a matrix must be named by the user, or be titled as costs and add a tier to those links.
    Otherwise the network grows from the surest matrices, the seeds, through the nodes that they share with others.
    """
    mentions: Counter[str] = Counter()
    labels = {table: _labels_in(table) for table in accounts.scope.tables if table not in accounts.ignored}
    for names in labels.values():
        mentions.update(names)

    def is_anchored(group: Group) -> bool:
        """Return whether each side of the costs has a margin, or a name that a table outside the group has too."""
        own: Counter[str] = Counter()
        for member in group.members:
            own.update(labels[member.source])
        costs = group.costs[0]
        has_row_margin = any(line.numbers for member in group.members for line in member.other_columns)
        has_column_margin = any(line.numbers for member in group.members for line in member.other_rows)
        sides = ((costs.row_names, has_row_margin), (costs.column_names, has_column_margin))
        return all(has_margin or any(mentions[name] > own[name] for name in names) for names, has_margin in sides)

    def is_priced(group: Group) -> bool:
        return is_titled(group.costs[0], COSTS)

    stated = [group for group in groups if group.costs[0] in own_word]
    if linked:
        return [
            group for group in groups if group in stated or (is_priced(group) and _extends(group, linked, mentions))
        ]
    anchored = [
        group
        for group in groups
        if is_anchored(group) and (len(group.costs[0].rows) > 1 or not _is_a_list(group, groups))
    ]
    seeds = stated or [group for group in anchored if is_priced(group) or _is_complete(group.costs[0])] or anchored
    if not seeds:
        # As a last resort take the largest matrix, if possible among those that are titled as costs.
        with_several_costs = [group for group in groups if len(group.costs[0].values) > 1]
        priced = [group for group in with_several_costs if is_priced(group)]
        wide = [group for group in with_several_costs if len(group.costs[0].columns) > 1]
        seeds = sorted(priced or wide, key=lambda group: -len(group.costs[0].values))[:1]
    if stated and _is_complete(stated[0].costs[0]):  # the user chose a whole problem, so nothing is added
        return stated
    chosen = _connected(seeds, anchored)
    return [group for group in groups if id(group) in chosen]


def _labels_in(table: SheetTable) -> set[str]:
    """Return the cells that may be names: the header, the first column, and any column that begins with no number."""
    _, first_row = (table.data or [table.header])[0]
    columns = [at for at, cell in enumerate(first_row) if at == 0 or not is_number(cell)]
    return {*table.headings, *(cell for at in columns for cell in table.column(at))} - {""}


def _is_a_list(group: Group, groups: Sequence[Group]) -> bool:
    """Return whether a matrix of one row only gives a number, such as "Units", to the nodes of a larger one."""
    costs = group.costs[0]
    return bool(costs.other_columns) and not costs.margins_of_rows() and len(groups) > 1


def _extends(group: Group, linked: Collection[str], mentions: Counter[str]) -> bool:
    """Return whether a matrix adds a tier of new nodes to the tables of links.

    Just one of its sides must be new. The matrix must also have a margin of amounts, or a new name that occurs in more
    tables than the group has. `mentions` counts the tables in which each name occurs.
    """
    costs = group.costs[0]
    sides = (costs.row_names, costs.column_names)
    new = [names for names in sides if not any(name in linked for name in names)]
    return len(new) == 1 and (
        any(mentions[name] > len(group.members) for name in new[0])
        or bool(costs.margins_of_rows() | costs.margins_of_columns())
    )


def _connected(seeds: Sequence[Group], others: Sequence[Group]) -> set[int]:
    """Return the ids of the seeds, and of the other groups that share nodes with them, directly or not."""
    groups_at: dict[str, list[Group]] = {}
    for group in others:
        for name in (*group.costs[0].row_names, *group.costs[0].column_names):
            groups_at.setdefault(name, []).append(group)
    reached = {id(group) for group in seeds}
    pending = list(seeds)
    while pending:
        costs = pending.pop().costs[0]
        for name in (*costs.row_names, *costs.column_names):
            for group in groups_at.pop(name, ()):
                if id(group) not in reached:
                    reached.add(id(group))
                    pending.append(group)
    return reached


def _refuse_doubts(groups: Sequence[Group], accounts: Accounts, faults: Faults) -> None:
    """Raise InputError if two matrices may each be the costs of the same links, or if each is a problem of its own."""
    name_of = accounts.scope.name_of
    complete = [costs for group in groups for costs in group.costs if _is_complete(costs)]
    rows = {name for matrix in complete for name in matrix.row_names}
    # Matrices are tiers of one network if the columns of one are the rows of another.
    are_chained = any(not (rows - set(matrix.row_names)).isdisjoint(matrix.column_names) for matrix in complete)
    if len(complete) > 1 and not are_chained and not accounts.scope.has_own_word:
        sheets = [matrix.source.sheet.name for matrix in complete]
        names = sheets if len(set(sheets)) == len(sheets) else [name_of(matrix.source) for matrix in complete]
        raise faults.fatal(None, several_problems(names))
    for group in groups:
        if group.is_in_doubt:
            names = [name_of(matrix.source) for matrix in group.costs]
            sheets = [matrix.source.sheet.name for matrix in group.costs]
            if len(set(sheets)) == len(sheets) and set(sheets).isdisjoint(names):  # each has more tables of its own
                raise faults.fatal(None, several_problems(sheets))
            options = [option(name, "costs") for name in names]
            cause = f"{quoted_list(names)} may each be the matrix of costs"
            every = " ".join(options[: wording.LONGEST_LIST])
            faults.add(
                None, f"{cause}; if goods may go by any of them, add {every}; or else name one, as in {options[0]}"
            )
    faults.check()


def several_problems(names: Sequence[str]) -> str:
    """Return the error for a workbook in which each of these sheets or ranges holds a problem of its own."""
    options = " or ".join(option(name, MODEL) for name in names[: wording.LONGEST_LIST])
    return f"it holds {len(names):,} problems, in {quoted_list(names)}; to choose one, add {options}"


def _warn_of_guesses(costs: SheetMatrix, accounts: Accounts, faults: Faults) -> None:
    name = wording.quoted(accounts.scope.name_of(costs.source))
    if costs.is_nameless and costs.source not in accounts.scope.range_roles:
        faults.warn(None, f"{name} does not name its nodes, so it is only a guess that it is a matrix of costs")
    if is_titled(costs, GAINS) and not is_titled(costs, COSTS):
        faults.warn(None, f"{name} seems to hold gains, but was read as costs", "write a gain as a negative cost")


def settle_directions(stages: Sequence[Stage], known: Mapping[str, Collection[Margin]]) -> None:
    """Set `is_turned` of each stage, which says whether its destinations are its rows.

    The side with demands is the destinations, and one with supplies or capacities the sources. `known` has, by node,
    the kinds of amount that other tables give. A stage with no such evidence follows its neighbours.
    """

    def margins(names: Sequence[str]) -> set[Margin]:
        return {margin for name in names for margin in known.get(name, ())}

    uses = Counter(name for stage in stages for name in {*stage.costs.row_names, *stage.costs.column_names})
    for stage in stages:
        costs = stage.costs
        of_rows = costs.margins_of_rows().union(*_plan_margins(stage, costs.row_names))
        of_columns = costs.margins_of_columns().union(*_plan_margins(stage, costs.column_names))
        if set(costs.row_names).isdisjoint(costs.column_names):  # or else a node's amounts would count for both sides
            of_rows |= margins(costs.row_names)
            of_columns |= margins(costs.column_names)
        # Between two stages, a capacity is that of a depot, and says nothing of the direction.
        rows_are_shared = all(uses[name] > 1 for name in costs.row_names)
        columns_are_shared = all(uses[name] > 1 for name in costs.column_names)
        if rows_are_shared and not columns_are_shared:
            of_rows.discard(Margin.CAPACITY)
        if columns_are_shared and not rows_are_shared:
            of_columns.discard(Margin.CAPACITY)
        stage.is_turned = are_destinations_in_rows(of_rows, of_columns)
    # Where one stage ends, the next begins.
    undecided = [stage for stage in stages if stage.is_turned is None]
    ends = {name for stage in stages if stage.is_turned is not None for name in stage.destinations}
    starts = {name for stage in stages if stage.is_turned is not None for name in stage.sources}
    for stage in undecided:
        rows = set(stage.costs.row_names)
        columns = set(stage.costs.column_names)
        forwards = bool(rows & ends or columns & starts)
        backwards = bool(columns & ends or rows & starts)
        stage.is_turned = backwards and not forwards
        ends.update(stage.destinations)
        starts.update(stage.sources)


def _plan_margins(stage: Stage, names: Sequence[str]) -> Iterator[set[Margin]]:
    """Yield the kinds of amount that each plan gives to these nodes, if they are just one of its two sides."""
    for plan in stage.plans:
        is_rows = set(plan.row_names) == set(names)
        is_columns = set(plan.column_names) == set(names)
        if is_rows != is_columns:
            yield plan.margins_of_rows() if is_rows else plan.margins_of_columns()


def loose_margins(stage: Stage, accounts: Accounts) -> Iterator[tuple[NodeList, bool]]:
    """Yield the margins that the reader of matrices will not see, each with whether its nodes are sources.

    They are those of the stage's plans, and those that are set aside from its costs. Mere sums are left out.
    """
    book = accounts.scope.book
    for matrix in (stage.costs, *stage.plans):
        is_turned = bool(stage.is_turned)
        if matrix is not stage.costs and set(matrix.row_names).isdisjoint(stage.costs.row_names):
            is_turned = not is_turned  # the plan is typed the other way round from the costs
        sides = (
            (matrix.row_names, matrix.other_columns, not is_turned),
            (matrix.column_names, matrix.other_rows, is_turned),
        )
        for names, lines, is_of_sources in sides:
            for line in lines:
                is_read_in_place = matrix is stage.costs and not _is_set_aside(line, matrix, accounts)
                if is_read_in_place or matrix.sums_itself(line, book) or not line.numbers:
                    continue
                # A "Total" counts only beside the costs, and only if it is not their sum.
                if line.margin is Margin.TOTAL and not (matrix is stage.costs and _is_no_sum(line, matrix)):
                    continue
                is_misplaced = matrix is stage.costs and _is_misplaced_demand(line, matrix)
                owners = stage.destinations if is_misplaced else names
                cells = {name: cell for name, cell in zip(owners, line.cells, strict=False) if is_number(cell)}
                key = key_of(line.label) if line.margin in AMOUNTS else None
                yield NodeList(matrix.source, line.label, key, cells), is_of_sources and not is_misplaced


def _is_no_sum(line: Line, matrix: SheetMatrix) -> bool:
    """Return whether a full margin that is called "Total" does not add up the costs, and so has amounts."""
    crossing = matrix.rows if line in matrix.other_columns else matrix.columns
    is_full = len(line.numbers) == len(line.cells)
    pairs = zip(line.cells, crossing, strict=True)
    return is_full and not all(math.isclose(sum_of([cell]), sum_of(other.cells)) for cell, other in pairs)


def _is_misplaced_demand(line: Line, matrix: SheetMatrix) -> bool:
    """Return whether a column of demands stands beside that of supplies, in rows that have no names to match it."""
    is_beside_supply = line in matrix.other_columns and len(matrix.margins_of_rows()) > 1
    return matrix.is_nameless and is_beside_supply and line.margin is Margin.DEMAND


def _is_set_aside(line: Line, matrix: SheetMatrix, accounts: Accounts) -> bool:
    """Return whether a margin is kept from the reader of matrices, which would refuse it."""
    if not line.label or line.margin is Margin.TOTAL or _is_misplaced_demand(line, matrix):
        return True
    return line.margin not in AMOUNTS and matrix.sums_itself(line, accounts.scope.book)


def prepared(matrix: SheetMatrix, accounts: Accounts, sides_apart: bool, is_turned: bool) -> SheetTable:
    """Return a matrix's table without its totals and its unlabelled margins.

    `sides_apart` says that sources and destinations are both numbered 1, 2, 3, and so are renamed "source 1",
    "destination 1" and so on. `is_turned` says that the destinations are the rows.
    """
    table = matrix.without(
        rows=[line for line in matrix.other_rows if _is_set_aside(line, matrix, accounts)],
        columns=[line for line in matrix.other_columns if _is_set_aside(line, matrix, accounts)],
    )
    if not sides_apart:
        return table
    row_name, column_name = (destination_name, source_name) if is_turned else (source_name, destination_name)
    line, headings = table.header
    headings = [column_name(cell) if cell in matrix.column_names else cell for cell in headings]

    def renamed(cells: Sequence[str]) -> list[str]:
        return [
            row_name(cell) if at == matrix.name_at and cell in matrix.row_names else cell
            for at, cell in enumerate(cells)
        ]

    body = [(line, renamed(cells)) for line, cells in table.body]
    return replace(table, header=(line, headings), body=body)
