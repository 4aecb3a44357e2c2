"""The key `history`: past amounts whose columns are named for their nodes, and so need no more to be said."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from netbound import wording
from netbound.files.keys.joint import Joint, joint_of
from netbound.files.keys.nodes import SIDES, NodeReader
from netbound.files.sheets.long_history import is_long, read_long_history
from netbound.files.sheets.named_files import File, Folder
from netbound.files.sheets.wide_history import OPTIONS, PROBABILITY, History, read_history
from netbound.files.syntax.faults import Faults, nearest
from netbound.files.syntax.tree import Text, Tree, items_in, name_in, table_of
from netbound.network.model import Link

SLIP = 0.75  # a heading this like a node's name is a slip of the finger


@dataclass(frozen=True)
class Past:
    """`sides` has, for each column, the side that the user says it is on, or else None."""

    table: Joint
    sides: dict[str, str | None]


def read_past(tree: Tree | None, folder: Folder, faults: Faults) -> list[Past]:
    """Files with the same dates make one table, so that what happened together stays together."""
    merged: list[tuple[File, History, dict[str, str | None]]] = []
    for item in items_in(tree):
        if not (file := folder.open(item, "history", faults, (*OPTIONS, "holds"))):
            continue
        found = read_long_history(file) if is_long(file) else read_history(file)
        side = name_in(file.options["holds"], "holds", faults) if "holds" in file.options else None
        if side not in (None, *SIDES):
            faults.add(item.line, "holds must be supply or demand")
        sides: dict[str, str | None] = dict.fromkeys(found.columns or (), side)
        row_of = {label: at for at, label in enumerate(found.labels)}
        for _, first, known in merged if found.columns and len(row_of) == len(found.labels) > 0 else ():
            if first.columns and sorted(first.labels) == sorted(row_of) and known.keys().isdisjoint(sides):
                first.columns.update(
                    {
                        name: [cells[row_of[one]] for one in first.labels]
                        for name, cells in (found.columns or {}).items()
                    }
                )
                known.update(sides)
                break
        else:
            if merged:
                file.faults.note(
                    None,
                    f"its dates or its columns do not fit with those of {merged[0][0].title}, "
                    "so the two are drawn apart",
                )
            merged.append((file, found, sides))
    return [
        Past(
            joint_of(found.columns, found.typed, file.title, found.line, file.faults, PROBABILITY not in file.options),
            sides,
        )
        for file, found, sides in merged
    ]


def give_to_nodes(past: Past, links: Sequence[Link], nodes: NodeReader) -> None:
    """A column is the demand of a node with no link out, and the supply of one with no link in."""
    table, rows, said = past.table, [], dict[str, list[str]]()
    sends, takes = (
        {getattr(link, end) for link in links if link.initial != link.terminal} for end in ("initial", "terminal")
    )
    advice = "say `holds: demand` or `holds: supply` beside its `file`, or use convert's --sheet NAME=demand"
    spellings = defaultdict(list)
    for node in sends | takes:
        spellings[node.casefold()].append(node)
    for heading, amount in table.columns.items():
        name = alike[0] if len(alike := spellings[heading.casefold()]) == 1 else heading
        side = past.sides[heading] or ("demand" if name not in sends else "supply" if name not in takes else None)
        if name not in sends and name not in takes:
            if name not in nodes.amounts.used and (
                match := nearest(name, (sends ^ takes) - table.columns.keys(), SLIP)
            ):
                table.faults.add(
                    table.line, f"no link touches {wording.quoted(name)}; did you mean {wording.quoted(match)}?"
                )
        elif side is None:
            table.faults.add(
                table.line,
                f"{wording.quoted(name)} has links both in and out, "
                f"so its history may be a demand or a supply; {advice}",
            )
        elif (first := nodes.stated[side].get((name, None))) and first.amount:
            cause = f"{wording.quoted(name)} has a history, and also a {side} in {first.faults.file}"
            table.faults.add(
                table.line, f"{cause}; leave one out, as with convert's --column {side}=none or --sheet NAME=ignore"
            )
        else:
            rows.append(
                table_of(table.line, {"node": Text(table.line, name), side: Text(table.line, "1", value=amount)})
            )
            said.setdefault(side, []).append(name)
            nodes.amounts.used.add(heading)
    if table.columns and nodes.amounts.used.isdisjoint(table.columns) and not table.faults.found:
        table.faults.add(table.line, f"it names no node of the links; it has {wording.listing(list(table.columns))}")
    nodes.read_rows(rows, table.faults)
    for side, names in said.items():
        table.faults.note(table.line, f"read as the {side} of {wording.listing(names)}")
