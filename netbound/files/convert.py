"""A network from CSV tables or a workbook alone, with no instance file. The tables are described by the top keys that
an instance file (the YAML form of a problem) would have, and those keys are read as usual.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from netbound.files.dimacs import balancing_flag
from netbound.files.keys.implied_every import read_with_implied_every
from netbound.files.options import Options
from netbound.files.sheets.headings import LINKS
from netbound.files.sheets.named_files import Folder
from netbound.files.sheets.readings import Reading
from netbound.files.sheets.sheet_tables import SheetTable
from netbound.files.sheets.wide_history import COLUMN_OPTIONS
from netbound.files.sheets.xlsx import Range, Workbook
from netbound.files.syntax import text
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.values import tree_of
from netbound.files.workbook.reading import WorkbookReader
from netbound.network.model import Network
from netbound.network.randomise import randomised
from netbound.network.states import in_every_state
from netbound.remarks import note

MATRIX_CORNER = re.compile(rb'(?im)^(\xef\xbb\xbf)? *"?(from ?[/\\] ?to)?"?[,;\t|] *[^,;|\s]')  # perhaps below a title
COST_HEADING = re.compile(rb'(?im)(^|[,;\t|])\W*(cost|weight)[" ]*([,;\t|\r]|$)')
BLANK = rb"(?:[ \t]|\xc2?\xa0)"  # also a no-break space, in UTF-8 or in one byte
DIMACS_PROBLEM_LINE = re.compile(rb"(?mi)^%b*p%b+min%b" % (BLANK, BLANK, BLANK))
DELIMITED_LINE = re.compile(rb"(?![cCpP]\s)[^\n]*[,;\t|]")  # but not a comment or a problem line of DIMACS


def is_table(path: str, data: bytes) -> bool:
    """Return whether a file is a CSV table, as against DIMACS."""
    without_nulls = data.replace(b"\0", b"")  # so that UTF-16 can be searched too
    if DIMACS_PROBLEM_LINE.search(without_nulls.replace(b"\r", b"\n")):
        return False
    return Path(path).suffix.lower() in (".csv", ".tsv") or bool(DELIMITED_LINE.match(_start_of(data)))


def _start_of(data: bytes) -> bytes:
    return data[: text.SNIFFED_BYTES].replace(b"\0", b"")


def read_tables(
    path: str,
    data: bytes,
    files: Mapping[str, Sequence[str]],
    matrix: bool,
    options: Options,
) -> Network:
    """Return the network whose links are in the table at `path`, which holds `data`. Raises InputError.

    `files` has the paths of other tables, under `nodes`, `supply`, `demand`, `history` and `capacities`. The table is a
    matrix if `matrix` says so, or if its corner is blank and its first row names no link's keys.
    """
    columns = options.columns
    faults = Faults(text.label(path))
    opened = {path: data}
    for other in chain(*files.values()):
        opened[other] = text.read_data(other, faults.within(text.label(other)))

    # The user names headings in one mapping. Sort them into those for links, for nodes and, below, for histories.
    link_columns = {key: heading for key, heading in columns.items() if key in LINKS.keys}
    node_columns = {
        key.removeprefix("node_"): heading
        for key, heading in columns.items()
        if key not in (*link_columns, *COLUMN_OPTIONS)
    }
    start = data[: text.SNIFFED_BYTES]
    looks_like_matrix = MATRIX_CORNER.search(start) and not link_columns and not COST_HEADING.search(start)
    links: dict[str, object]
    if matrix or files["capacities"] or looks_like_matrix:
        links = {"costs": path, "capacities": next(iter(files["capacities"]), None)}
    else:
        links = {"file": path, "columns": link_columns}

    history_options = {key: heading for key, heading in columns.items() if key in COLUMN_OPTIONS}
    instance = {
        "links": links,
        "nodes": _node_tables(files, node_columns, opened),
        "history": [{"file": file, **history_options} for file in files["history"]],
    }
    return _network(path, instance, options, Folder(Path(), opened=opened, guesses=True), faults)


def _node_tables(
    files: Mapping[str, Sequence[str]], columns: Mapping[str, str], opened: Mapping[str, bytes]
) -> list[dict[str, object]]:
    """Return the value of an instance's key `nodes`: an entry for each file of nodes, of supplies or of demands.

    `files` has the paths by what they hold, and `opened` the bytes by path. `columns` has the heading that the user
    gave to some keys. Among several tables, such a heading applies only to those in whose first bytes it appears.
    """
    roles_and_files = [(role, file) for role in ("nodes", "supply", "demand") for file in files[role]]
    tables = []
    for role, file in roles_and_files:
        chosen = dict(columns)
        if len(roles_and_files) > 1:
            start = _start_of(opened[file]).decode(errors="replace").lower()
            chosen = {key: heading for key, heading in columns.items() if heading.lower() in start}
        table: dict[str, object] = {"file": file, "columns": chosen}
        if role != "nodes":
            table["holds"] = role
        tables.append(table)
    return tables


def read_workbook(path: str, data: bytes, options: Options, *, is_final: bool = False) -> Network:
    """Return the network in a workbook. Raises InputError.

    `is_final` says that nobody will edit it or add to it, so that it is an error if nothing would flow.
    """
    label = text.label(path)
    book = Workbook(data, label)
    folder = Folder(Path(), opened={path: data}, guesses=True, books={Path(path.replace("\\", "/")): book})

    def make(
        keys: Mapping[str, object], tables: Mapping[Range, SheetTable], chosen: Options, faults: Faults
    ) -> Network:
        """Build a network for the reader, from the top keys that it proposes and the tables that it has found."""
        return _network(path, keys, chosen, replace(folder, tables=tables), faults)

    network = WorkbookReader(book, path, options, make).read(needs_amounts=is_final)
    return replace(network, notes=_with_readings_gathered(network.notes, label, book.names), inputs=(path,))


def _with_readings_gathered(notes: Sequence[str], file: str, sheets: Sequence[str]) -> tuple[str, ...]:
    """Put first one note that says how the workbook was read, and then each sheet in turn. The other notes follow.

    A `Reading` is a note on which sheet or column was read as what. Those are merged into the first note: the ones on
    the whole `file`, and then each sheet's, in the order of `sheets`.
    """
    readings = [one for one in notes if isinstance(one, Reading)]
    sheet_in = {f"{file}[{sheet}]": sheet for sheet in sheets}
    order = {label: at for at, label in enumerate(sheet_in)}
    readings.sort(key=lambda reading: order.get(reading.file, -1))
    lines = [f"{sheet_in[one.file]}: {one.text}" if one.file in sheet_in else one.text for one in readings]
    others = [one for one in notes if not isinstance(one, Reading)]
    return (note("\n  ".join(lines), place=file), *others)


def _network(path: str, keys: Mapping[str, object], options: Options, folder: Folder, faults: Faults) -> Network:
    """Return the network that an instance file with these keys would give. Raises InputError.

    The user's `options` are added to the keys. With their `spread`, each fixed capacity is made to vary by that share.
    A network with Markov states holds a network for each, and `in_every_state` changes them all.
    """
    given = options.added_to({key: tree_of(value) for key, value in keys.items()}, faults)
    folder = replace(folder.with_encoding(given.get("encoding"), faults), product=options.product)
    network, faults = read_with_implied_every(given, folder, faults)
    if faults.found:
        _name_balancing_flag(faults)
    elif not network.links:
        faults.add(None, "there are no links in it; if it is a matrix of costs, use --matrix")
    faults.check()
    # A workbook's reader makes its own remark if nothing would flow.
    if not (network.supply or network.demand or folder.books):
        faults.note(None, "there is no supply or demand", "name a table of them with --nodes")
    name = "stdin" if path == text.STANDARD_INPUT else Path(path).stem
    network = in_every_state(network, lambda one: replace(one, name=name, source=faults.file))
    if options.spread:
        network = in_every_state(network, lambda one: randomised(one, fail=0, spread=options.spread))
    return replace(network, notes=tuple(faults.notes))


def _name_balancing_flag(faults: Faults) -> None:
    """If one fault is that supply and demand differ, add the flag that would allow it."""
    for at, fault in enumerate(faults.found):
        if fault.balancing_key:
            faults.found[at] = replace(fault, cause=f"{fault.cause} ({balancing_flag(fault.balancing_key)})")
