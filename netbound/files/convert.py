"""A network from CSV tables or a workbook alone, with no instance file."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from netbound.errors import Fault
from netbound.files.keys.network import read_network
from netbound.files.sheets.headings import LINKS
from netbound.files.sheets.named_files import Folder
from netbound.files.sheets.roles import workbook_keys
from netbound.files.sheets.wide_history import AMOUNT, ORDERS
from netbound.files.sheets.xlsx import Workbook
from netbound.files.syntax import text
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.values import tree_of
from netbound.network.model import Network

MATRIX_CORNER = re.compile(rb'(?im)^(\xef\xbb\xbf)? *"?(from ?[/\\] ?to)?"?[,;\t|] *[^,;|\s]')  # perhaps below a title
COST_HEADING = re.compile(rb'(?im)(^|[,;\t|])\W*(cost|weight)[" ]*([,;\t|\r]|$)')
READING = re.compile("read |columns ignored")  # notes that are gathered into one, for a workbook
FLAGS = {"set surplus_cost": "--surplus-cost", "set shortage_cost": "--shortage-cost"}


def is_table(path: str, data: bytes) -> bool:
    """As against DIMACS."""
    start = data[: text.SNIFFED_BYTES].replace(b"\0", b"")
    if re.search(rb"(?mi)^[ \t]*p[ \t]+min[ \t]", data.replace(b"\0", b"").replace(b"\r", b"\n")):
        return False
    return Path(path).suffix.lower() in (".csv", ".tsv") or bool(re.match(rb"(?![cCpP]\s)[^\n]*[,;\t|]", start))


def read_tables(
    path: str,
    data: bytes,
    files: Mapping[str, Sequence[str]],
    columns: Mapping[str, str],
    matrix: bool,
    keys: Mapping[str, object],
) -> Network:
    """`files` may name `nodes`, `supply`, `demand`, `history` and `capacities`; `keys` are an instance's. Raises
    InputError.

    The table is a matrix if `matrix` says so, or if its corner is blank and its first row names no link's keys.
    """
    faults, opened = Faults(text.label(path)), {path: data}
    for other in chain(*files.values()):
        opened[other] = text.read_data(other, faults.within(text.label(other)))
    start = data[: text.SNIFFED_BYTES]
    of_links = {key: heading for key, heading in columns.items() if key in LINKS.keys}
    of_nodes = {
        key.removeprefix("node_"): heading for key, heading in columns.items() if key not in (*of_links, AMOUNT)
    }
    headed = of_links or COST_HEADING.search(start)
    links: dict[str, object] = {
        "file": path,
        "columns": of_links,
    }
    if matrix or files["capacities"] or (MATRIX_CORNER.search(start) and not headed):
        links = {"costs": path, "capacities": next(iter(files["capacities"]), None)}
    node_files = [(key, file) for key in ("nodes", "supply", "demand") for file in files[key]]

    def node_table(key: str, file: str) -> dict[str, object]:
        """Among several tables, a heading that is named applies to those that have it."""
        words = opened[file][: text.SNIFFED_BYTES].replace(b"\0", b"").decode(errors="replace").lower()
        chosen = {name: one for name, one in of_nodes.items() if len(node_files) == 1 or one.lower() in words}
        return {"file": file, "columns": chosen} | ({} if key == "nodes" else {"holds": key})

    nodes = [node_table(*pair) for pair in node_files]
    options = {ORDERS: ORDERS in keys} | ({AMOUNT: columns[AMOUNT]} if AMOUNT in columns else {})
    history = [{"file": file, **options} for file in files["history"]]
    return _network(
        path,
        {"links": links, "nodes": nodes, "history": history, **keys},
        Folder(Path(), opened=opened, guesses=True),
        faults,
    )


def read_workbook(
    path: str, data: bytes, roles: Mapping[str, str], columns: Mapping[str, str], keys: Mapping[str, object]
) -> Network:
    """`roles` says what some sheets hold. Raises InputError."""
    faults, book = Faults(text.label(path)), Workbook(data, text.label(path))
    folder = Folder(Path(), opened={path: data}, guesses=True, books={Path(path.replace("\\", "/")): book})
    network = _network(
        path, workbook_keys(book, path, roles, columns, ORDERS in keys, faults) | dict(keys), folder, faults
    )
    parts = [note.partition(": ") for note in network.notes]
    how = [(place.partition("[")[2].rpartition("]")[0], said) for place, _, said in parts if READING.match(said)]
    how.sort(key=lambda pair: book.names.index(pair[0]) if pair[0] in book.names else -1)
    lines = (f"{sheet}: {said}" if sheet else said for sheet, said in how)
    others = (note for note, (*_, said) in zip(network.notes, parts, strict=True) if not READING.match(said))
    return replace(network, notes=(f"{faults.file}: " + "\n  ".join(lines), *others), inputs=(path,))


def _network(path: str, keys: Mapping[str, object], folder: Folder, faults: Faults) -> Network:
    given = {key: tree_of(value) for key, value in keys.items()}
    network = read_network(given, folder.with_encoding(given.get("encoding"), faults), faults)
    faults.found[:] = map(_with_flag, faults.found)
    if not network.links and not faults.found:
        faults.add(None, "there are no links in it; if it is a matrix of costs, use --matrix")
    faults.check()
    if not network.supply and not network.demand:
        faults.note(
            None, "there is no supply or demand" + ("" if folder.books else "; name a table of them with --nodes")
        )
    name = "stdin" if path == text.STANDARD_INPUT else Path(path).stem
    return replace(network, name=name, source=faults.file, notes=tuple(faults.notes))


def _with_flag(fault: Fault) -> Fault:
    return replace(
        fault, cause=fault.cause + "".join(f" ({flag})" for words, flag in FLAGS.items() if words in fault.cause)
    )
