"""What has become of each table of a workbook.
Each ends up read, taken for a result, ignored, or warned about. A role is what a table holds, such as "links" or
"costs"; the user may give one to a sheet or a range. The role "model" picks one of several problems. A typed number is
one that no formula works out from other cells. Solver is Excel's optimiser.
"""

from __future__ import annotations

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from netbound import wording
from netbound.files.sheets.areas import Area, parse_area
from netbound.files.sheets.cells import Cell
from netbound.files.sheets.formulas import split_reference
from netbound.files.sheets.readings import reading_of
from netbound.files.sheets.roles import IGNORE, MODEL, ROLES
from netbound.files.sheets.sheet import Position, Sheet
from netbound.files.sheets.sheet_tables import SheetTable, table_at, tables_in
from netbound.files.sheets.stale import mark_placeholders
from netbound.files.sheets.xlsx import Range, Workbook
from netbound.files.syntax.faults import Faults

REPORT_TITLE = re.compile(r"Microsoft Excel [0-9]+\.[0-9]+ |OpenSolver Sensitivity")  # the same in every language
LABEL_OF_A_RESULT = re.compile(r"\b(total|objective|optimal|optimum|minimi[sz]e)\b|^(min )?z\b", re.IGNORECASE)
ANY_ROLE = "ROLE is one of " + ", ".join(ROLES)


def option(name: str, role: str) -> str:
    """Return the option that gives a sheet or a range its role, as it is typed in a shell."""
    return "--sheet " + shlex.quote(f"{name}={role}")


class Scope:
    """The tables of a workbook, and what the user has said of them. Raises InputError if that is faulty."""

    def __init__(self, book: Workbook, roles: Mapping[str, str], faults: Faults) -> None:
        """Find the tables. `roles` has the roles that the user gave, by the name of a sheet or a range."""
        self.book = book
        self.sheet_roles: dict[str, str] = {}
        self.range_roles: dict[SheetTable, str] = {}
        self.unseen: list[str] = []  # the sheets that are not looked into, in words
        self.reports: list[str] = []  # Solver's
        self.sheets: list[str] = []
        self.tables: list[SheetTable] = []
        try:
            self._find_tables(self._sort_roles(roles))
        except ValueError as error:
            raise faults.fatal(None, str(error)) from None
        # The tables that were found by their shape, as against the ranges that the user named.
        self._found = set(self.tables) - self.range_roles.keys()
        self._with_numbers = Counter(table.sheet.name for table in self.tables if table.has_numbers)

    @property
    def has_own_word(self) -> bool:
        """Whether the user has said what some table holds."""
        return bool({*self.sheet_roles.values(), *self.range_roles.values()} - {IGNORE, MODEL})

    def name_of(self, table: SheetTable) -> str:
        """Return a table's sheet, with its range unless it is alone there."""
        sheet = table.sheet.name
        is_alone = self._with_numbers[sheet] <= 1 and table in self._found
        return sheet if is_alone else f"{sheet}!{table.area}"

    def _sort_roles(self, roles: Mapping[str, str]) -> dict[Range, str]:
        """Keep the roles of whole sheets, and return those of ranges. A sheet's own name may have a "!"."""
        of_ranges = {}
        for name, role in roles.items():
            sheet, cells = split_reference(name)
            area = parse_area(cells.strip())
            if sheet and area and name not in self.book.names:
                of_ranges[Range(self.book.find(sheet), area)] = role
            else:
                self.sheet_roles[self.book.find(name)] = role
        return of_ranges

    def _find_tables(self, of_ranges: Mapping[Range, str]) -> None:
        """Fill `tables`, and sort the sheets into those that are looked into, those unseen, and Solver's reports.

        A sheet that the user did not name is unseen if it is hidden, or if another has the role "model".
        """
        chosen = {sheet for sheet, role in self.sheet_roles.items() if role == MODEL}
        chosen |= {sheet for (sheet, _), role in of_ranges.items() if role == MODEL}
        for name in self.book.names:
            roles = {area: role for (sheet, area), role in of_ranges.items() if sheet == name}
            is_named = bool(roles) or name in self.sheet_roles
            if self.book.is_hidden(name) and not is_named:
                self.unseen.append(f"{wording.quoted(name)} (hidden)")
            elif (self.sheet_roles.get(name) == IGNORE and not roles) or (chosen and not is_named):
                self.unseen.append(wording.quoted(name))
            elif REPORT_TITLE.match(self.book.sheet(name).at(1, 0)) and not is_named:
                self.reports.append(name)
            else:
                self.sheets.append(name)
                mark_placeholders(self.book, self.book.sheet(name))
                self.tables += self._tables_of(self.book.sheet(name), roles)

    def _tables_of(self, sheet: Sheet, roles: Mapping[Area, str]) -> list[SheetTable]:
        """Return the ranges that the user named, and then the tables in what they leave of the sheet."""
        named = {table_at(sheet, area): role for area, role in roles.items() if role != MODEL}
        self.range_roles |= named
        if not roles:
            return tables_in(sheet)
        models = [area for area, role in roles.items() if role == MODEL]

        def is_left(line: int, column: int) -> bool:
            """Return whether a cell is in no named table, and inside a range chosen as the model if there is one."""
            is_in_view = not models or any(area.holds(line, column) for area in models)
            return is_in_view and not any(table.area.holds(line, column) for table in named)

        rows = {
            line: [cell if cell and is_left(line, column) else "" for column, cell in enumerate(cells)]
            for line, cells in sheet.rows.items()
        }
        return [*named, *tables_in(replace(sheet, rows=rows))]


class Accounts:
    """One way of reading a workbook. A table is open until it is read, is known to be a result, or is ignored.

    `read` says what each table was read as, and `results` why each was taken for a result. `scope` has all the tables.
    """

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self._parts: dict[SheetTable, Sequence[SheetTable]] = {}
        self.read: dict[SheetTable, str] = {}  # and as what
        self.results: dict[SheetTable, str] = {}  # and why
        self.ignored = {table for table in scope.tables if self.stated_role(table) == IGNORE}

    def stated_role(self, table: SheetTable) -> str | None:
        """Return the role that the user gave to a table or its sheet. "model" says nothing of what it holds."""
        role = self.scope.range_roles.get(table) or self.scope.sheet_roles.get(table.sheet.name)
        return None if role == MODEL else role

    def split(self, table: SheetTable, parts: Sequence[SheetTable]) -> None:
        """Account for the parts of a table in its place."""
        self._parts[table] = parts

    def _tables(self, tables: Iterable[SheetTable]) -> Iterator[SheetTable]:
        """Yield the tables, with each one that was split replaced by its parts."""
        for table in tables:
            yield from self._tables(self._parts[table]) if table in self._parts else [table]

    def open_tables(self) -> list[SheetTable]:
        closed = (self.read, self.results, self.ignored)
        return [table for table in self._tables(self.scope.tables) if not any(table in one for one in closed)]

    def unaccounted(self) -> list[SheetTable]:
        """Return the open tables of numbers that nothing explains, and account for the others.

        A table is explained if it has only formulas, if the formulas of a table that is read use all its typed numbers,
        or if it is one number labelled as a total or an objective.
        """
        waiting = [table for table in self.open_tables() if table.has_numbers]
        inputs = precedents(self.scope.book, _formulas_in(self.read)) if waiting else {}
        left = []
        for table in waiting:
            typed = [cell for cell in table.numbers() if not is_worked_out(cell, table.sheet, self.scope.book)]
            used = inputs.get(table.sheet.name, set())
            if not typed:
                self.results[table] = "formulas"
            elif all((cell.row, cell.column) in used for cell in typed):
                self.read[table] = "input to formulas"
            elif len(typed) == 1 and any(map(LABEL_OF_A_RESULT.search, table.headings)):
                self.results[table] = "a total"
            else:
                left.append(table)
        return left

    def report(self, faults: Faults, advice: str | None = None) -> None:
        """Say what each table was read as, and warn of those that were left out."""
        left = self.unaccounted()
        faults.notes.insert(0, reading_of(faults.file, self._summary()))
        if not left:
            return
        names = list(map(self.scope.name_of, left))
        were = "was" if len(left) == 1 else "were"
        text = f"{wording.counted(len(left), 'table')} of numbers {were} left out: {quoted_list(names)}"
        faults.warn(None, text, advice or f"to have one read, add {option(names[0], 'ROLE')}, where {ANY_ROLE}")

    def _summary(self) -> str:
        """Return one sentence that says which tables were read as what, which are results, and which were ignored."""
        scope = self.scope
        in_order = [table for table in self._tables(scope.tables) if table in self.read]
        names = [scope.name_of(table) for table in in_order]
        what = "the sheets " if set(names) <= set(scope.sheets) else ""
        read = [f"{wording.quoted(name)} as {self.read[table]}" for name, table in zip(names, in_order, strict=True)]
        roles = set(self.read.values())
        if len(roles) == 1:
            read = [f"{quoted_list(names)} as {roles.pop()}"]
        parts = [f"read {what}{wording.listing(read)}"]
        results = [f"{wording.quoted(scope.name_of(table))} ({why})" for table, why in self.results.items()]
        results += [f"{wording.quoted(name)} (Solver's report)" for name in scope.reports]
        if results:
            parts.append(f"took for results {wording.listing(results)}")
        in_use = {table.sheet.name for table in (*self.read, *self.results)}
        ignored = [name for name in scope.sheets if name not in in_use]
        ignored += [scope.name_of(one) for one in scope.range_roles if one in self.ignored and one.sheet.name in in_use]
        if ignored or scope.unseen:
            parts.append(f"ignored {wording.listing([*map(wording.quoted, ignored), *scope.unseen])}")
        return "; ".join(parts)


def quoted_list(names: Iterable[str]) -> str:
    return wording.listing(list(map(wording.quoted, names)))


def is_worked_out(cell: Cell, sheet: Sheet, book: Workbook) -> bool:
    """Return whether a cell is a formula over other cells. One like =5*2 is as good as typed."""
    return cell.formula is not None and any(book.ranges_in(cell.formula, sheet.name))


def _formulas_in(tables: Iterable[SheetTable]) -> Iterator[tuple[str, Cell]]:
    for table in tables:
        if table.sheet.formulas:
            yield from ((table.sheet.name, cell) for cell in table.numbers() if cell.is_formula)


def precedents(book: Workbook, cells: Iterable[tuple[str, Cell]]) -> dict[str, set[Position]]:
    """Return, by sheet, the cells on which these cells' formulas draw, directly or through other formulas."""
    found: dict[str, set[Position]] = defaultdict(set)
    seen: set[Range] = set()
    pending = list(cells)
    while pending:
        own_sheet, cell = pending.pop()
        for named in book.ranges_in(cell.formula or "", own_sheet):
            if named in seen:
                continue
            seen.add(named)
            for source in book.sheet(named.sheet).cells_in(named.area):
                position = (source.row, source.column)
                if source.is_formula and position not in found[named.sheet]:
                    pending.append((named.sheet, source))
                found[named.sheet].add(position)
    return found
