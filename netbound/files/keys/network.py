"""Reads a network from the keys of an instance. Files, tables and graphs all come through here."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from netbound.errors import InputError
from netbound.files.keys.amounts import AmountReader
from netbound.files.keys.decisions import with_decisions
from netbound.files.keys.distributions import read_named
from netbound.files.keys.history import give_to_nodes, read_past
from netbound.files.keys.joint import names_a_file, read_joint
from netbound.files.keys.links import LinkReader
from netbound.files.keys.matrices import NamedAmong, links_of, parse_matrix
from netbound.files.keys.nodes import PRICES, SIDES, NodeReader, Stated
from netbound.files.keys.period_notes import note_surprises
from netbound.files.keys.periods import KEYS as PERIOD_KEYS
from netbound.files.keys.periods import by_period, laid_out, period_count, read_repetition
from netbound.files.keys.slips import note_slips
from netbound.files.keys.staying import MUST_LEAVE
from netbound.files.sheets.headings import HARMLESS, LINKS, NODES
from netbound.files.sheets.named_files import Folder
from netbound.files.sheets.tables import Request, parse_table
from netbound.files.sheets.totals import is_summary
from netbound.files.sheets.xlsx import SUFFIXES
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.numbers import is_number
from netbound.files.syntax.tree import Items, Table, Text, Tree, fields, is_nothing, items_in, name_in, number_in
from netbound.files.syntax.yaml_tree import parse_yaml
from netbound.network.distribution import Capacity
from netbound.network.model import Link, Network
from netbound.network.periods import file_name, unrolled
from netbound.wording import quoted

KEYS = ("distributions", "joint", "history", "supply", "demand", "nodes", "links", "fail", "two_way", "outside")
OVERRIDABLE = (*PRICES, *PERIOD_KEYS)  # a version may set these too


def read_network(given: Mapping[str, Tree], folder: Folder, faults: Faults, graph: bool = False) -> Network:
    """In a graph, a node with no link is no slip of the finger."""
    if "links" not in given and not faults.found:
        faults.add(1, "there is no 'links' key; write `links: []` for a network with none")
    named, periods = _distributions(given.get("distributions"), folder, faults), period_count(given, faults)
    tables = None if named is None else read_joint(given.get("joint"), named, folder, faults)
    pasts = read_past(given.get("history"), folder, faults)
    tables = None if tables is None else [*(past.table for past in pasts), *tables]
    columns = {name: column for table in tables or () for name, column in table.columns.items() if not is_number(name)}
    amounts = AmountReader(None if named is None or tables is None else named | columns)
    reader, nodes = LinkReader(amounts, given, periods, faults, graph), NodeReader(amounts, periods)
    named_among = partial(_named_among, given, amounts, periods, folder)
    links = _links(given.get("links"), reader, nodes, folder, faults, named_among)
    reader.check_changes(links, faults)
    before = len(faults.found)
    _nodes(given, nodes, reader.nodes, folder, faults, graph)
    own_links = nodes.links()
    for past in pasts if links else ():
        give_to_nodes(past, links, nodes)
    outside = None if is_nothing(given.get("outside")) else name_in(given["outside"], "outside", faults)
    network = Network(
        "", (*links, *(link for link, *_ in own_links)), outside=outside, places=nodes.places, named=amounts.named or {}
    )
    network = _with_amounts(network, given, nodes, periods, faults)
    stated = [(key, node, one) for key in SIDES for (node, _), one in nodes.stated[key].items() if one.amount]
    unread = amounts.named is None or None in amounts.named.values() or not links
    if len(faults.found) == before and not (faults.found and unread) and is_nothing(given.get("decisions")):
        _check_totals(network, given, stated, faults)
    stated += [("a limit or a cost", link.initial, Stated(1, *place)) for link, *place in own_links]  # type: ignore[arg-type]
    stated += [(key, node, one) for key in PRICES for (node, _), one in nodes.stated[key].items()]
    _check_names(stated, outside, reader.nodes, given, faults, graph)
    if network.outside is not None and nodes.totals("supply") and network.may_go_unmet and not network.supply_may_stay:
        faults.note(None, MUST_LEAVE)
    if links or not faults.found:
        network = with_decisions(network, given, amounts, faults)
    if not periods:
        network = laid_out(network, given.get("period"), nodes.period, nodes.period_is_firm, faults)
        if not network.period and not faults.found and (dated := [link for link in links if link.period is not None]):
            faults.add(given["links"].line, f"link {dated[0].id} has a `period`, which needs `periods`")
    for table in tables if tables and not faults.found else ():
        table.remark_on_unused(amounts.used, is_history=any(table is past.table for past in pasts))
    decided = (file_name(network, node) for one in network.decisions for node in (*one.supply, *one.demand))
    started = network.repetition.start if network.repetition else ()
    declared = {node for key in SIDES for node, _ in nodes.stated[key]} | {link.initial for link, *_ in own_links}
    note_slips(links, {*declared, *decided, *started, outside}, faults)
    if network.repetition and not faults.found:
        note_surprises(network, faults)
    return network


def _with_amounts(
    network: Network, given: Mapping[str, Tree], nodes: NodeReader, periods: int | None, faults: Faults
) -> Network:
    """Add the supplies, the demands and their prices, and unroll the network if it is repeated."""
    amounts, prices = {key: nodes.totals(key) for key in nodes.stated}, dict[str, Any]()
    for key in PRICES:
        for period, each in by_period({key: given[key]}, periods, faults) if not is_nothing(given.get(key)) else ():
            prices[key] = number_in(each[key], key, faults)
            if period:
                everywhere = {(node, period): prices[key] or 0 for node in network.nodes if node != network.outside}
                amounts[key] = everywhere | amounts[key]
    network = replace(network, **prices)
    if periods:
        return unrolled(network, read_repetition(given, periods, network, faults), amounts)
    plain: dict[str, Any] = {key: {node: one for (node, _), one in amounts[key].items()} for key in amounts}
    return replace(
        network,
        supply=plain["supply"],
        demand=plain["demand"],
        shortage_costs=plain["shortage_cost"],
        surplus_costs=plain["surplus_cost"],
    )


def _check_totals(
    network: Network, given: Mapping[str, Tree], stated: Sequence[tuple[str, str, Stated]], faults: Faults
) -> None:
    if cause := network.imbalance():
        side, _, place = stated[0] if stated else ("start", "", Stated(0, 0, faults))
        place.faults.add(given[side].line if place.faults is faults and side in given else place.line, cause)


def _check_names(
    stated: Sequence[tuple[str, str, Stated]],
    outside: str | None,
    touched: set[str],
    given: Mapping[str, Tree],
    faults: Faults,
    graph: bool,
) -> None:
    if outside is not None and outside not in touched and (touched or not faults.found):
        cause = f"no link touches the outside node {quoted(outside)}{suggestion(outside, touched)}"
        faults.add(given["outside"].line, cause)
    for what, node, one in stated:
        if node == outside:
            one.faults.add(
                one.line, f"{what} at {quoted(node)}, which is the outside node, and gives or takes any amount"
            )
        elif touched and node not in touched and not graph:
            one.faults.add(one.line, f"{what} at {quoted(node)}, which no link touches{suggestion(node, touched)}")


def _distributions(tree: Tree | None, folder: Folder, faults: Faults) -> dict[str, Capacity] | None:
    if tree is None or is_nothing(tree):
        return {}
    if not isinstance(tree, Text):
        return read_named(tree, faults)
    if (file := folder.open(tree, "distributions", faults)) is None:
        return None
    table = parse_yaml(file.text, file.faults)
    for key, value in table.entries if isinstance(table, Table) else ():  # the table may sit under its key
        nested = isinstance(value, Table) and any(isinstance(entry, Table) for _, entry in value.entries)
        if key.text.lower() == "distributions" and nested:
            return read_named(value, file.faults)
    return read_named(table, file.faults)


def _named_among(
    given: Mapping[str, Tree], amounts: AmountReader, periods: int | None, folder: Folder, names: Collection[str]
) -> dict[str, set[str]]:
    """Return the nodes that the instance names apart from its links, as `NamedAmong` describes.

    Links are read first, so this looks ahead with a reader of its own. Faults are left to the real reading.
    """
    nodes = NodeReader(amounts, periods)
    unheard = Faults("")
    touched = {"", *(name for name in names if not is_summary(name))}  # so that a table's row of totals names no node
    others = set[str]()
    with suppress(InputError):
        _nodes(given, nodes, touched, folder, unheard, graph=False)
        if "outside" in given:
            others.add(name_in(given["outside"], "outside", unheard) or "")
    for decision in items_in(given.get("decisions")):
        for key, added in decision.entries if isinstance(decision, Table) else ():
            if key.text.lower() in SIDES and isinstance(added, Table):
                others.update(node.text for node, _ in added.entries)
    named = {side: {node for node, _ in nodes.totals(side)} for side in SIDES}
    return named | {"any": others.union(*named.values())}


def _links(
    tree: Tree | None,
    reader: LinkReader,
    nodes: NodeReader,
    folder: Folder,
    faults: Faults,
    named_among: NamedAmong,
) -> list[Link]:
    if tree is None or is_nothing(tree):
        return []
    if (
        isinstance(tree, Items)
        and tree.items
        and all(isinstance(item, Table) and names_a_file(item) for item in tree.items)
    ):
        return [link for item in tree.items for link in _links(item, reader, nodes, folder, faults, named_among)]
    if isinstance(tree, Items):
        return reader.read(tree.items, faults)
    keys = {key.text.lower() for key, _ in tree.entries} if isinstance(tree, Table) else {"file"}
    if isinstance(tree, Table) and "costs" in keys:
        files = fields(tree, ("costs", "capacities", "encoding"), faults)
        return _matrices(files, reader, nodes, folder, faults, named_among)
    if "file" in keys:
        newer = ("takes", "period") if reader.periods else ()
        return reader.read(
            *_table(
                tree,
                Request(LINKS, names=reader.amounts.named or (), both_ways=reader.two_way, newer=newer),
                folder,
                faults,
            )
        )
    faults.add(
        tree.line, "links must be a list, with a '-' before each link; or a CSV file's path; or have `file` or `costs`"
    )
    return []


def _nodes(
    given: Mapping[str, Tree], nodes: NodeReader, touched: set[str], folder: Folder, faults: Faults, graph: bool
) -> None:
    """Supplies and demands come from their own keys, and from `nodes`. Each of these may name tables."""
    request = Request(NODES, names=nodes.amounts.named or (), nodes=touched, newer=(*HARMLESS, "period"))
    for side in SIDES:
        if (tree := given.get(side)) and _names_a_table(tree):
            nodes.read_rows(*_table(tree, replace(request, side=side), folder, faults))
        else:
            nodes.read_side(tree, side, faults)
    tree = given.get("nodes")
    for item in items_in(tree):
        if item is tree or isinstance(item, Text) or (isinstance(item, Table) and names_a_file(item)):
            listed = item is not tree or folder.guesses  # a list of tables is newer than any of their keys
            rows, own_faults = _table(item, replace(request, newer=NODES.newer) if listed else request, folder, faults)
            converted = folder.guesses and not own_faults.is_sheet  # so a column called period may mean anything
            nodes.read_rows(rows, own_faults, firm=listed and not converted)
        else:
            nodes.read_rows([item], faults, firm=not graph)


def _names_a_table(tree: Tree) -> bool:
    """A node may be called "file", but its amount is no path."""
    if isinstance(tree, Table):
        return any(
            key.text.lower() == "file" and isinstance(one, Text) and _names_a_table(one) for key, one in tree.entries
        )
    return isinstance(tree, Text) and tree.text.lower().endswith((".csv", ".tsv", ".txt", *SUFFIXES))


def _table(tree: Tree, request: Request, folder: Folder, faults: Faults) -> tuple[Sequence[Tree], Faults]:
    """Return the rows of a table, and the place for their faults."""
    schema = request.schema
    before = len(faults.found)
    if (file := folder.open(tree, schema.what, faults, ["columns", "holds"])) is None:
        return [], faults
    columns, chosen = file.options.get("columns"), {}
    if isinstance(columns, Table):
        chosen = {
            key: name_in(value, f"columns: {key}", faults) or ""
            for key, value in fields(columns, schema.keys, faults).items()
        }
    elif columns and not is_nothing(columns):
        faults.add(
            columns.line, f"columns must be a table of keys and headings, such as {{{schema.required[0]}: Name}}"
        )
    if len(faults.found) > before:
        return [], faults
    said = name_in(file.options["holds"], "holds", faults) if "holds" in file.options else file.sheet or file.path.stem
    sides = [side for side in SIDES if side[:5] in (said or "").lower()]
    side = request.side or (sides[0] if schema is NODES and len(sides) == 1 else None)
    if folder.guesses or file.sheet is not None:
        request = replace(
            request, guesses=True, newer=(*request.newer, *(["reliability"] if schema is LINKS else NODES.newer))
        )
    return parse_table(file.text, replace(request, chosen=chosen, side=side), file.faults) or [], file.faults


def _matrices(
    given: Mapping[str, Tree],
    reader: LinkReader,
    nodes: NodeReader,
    folder: Folder,
    faults: Faults,
    named_among: NamedAmong,
) -> list[Link]:
    folder = folder.with_encoding(given.get("encoding"), faults)
    files = (
        None if is_nothing(given.get(key)) and key != "costs" else folder.open(given[key], key, faults)
        for key in ("costs", "capacities")
    )
    names = reader.amounts.named or ()
    costs, capacities = (file and parse_matrix(file.text, file.faults, names, named_among) for file in files)
    if not costs:
        return []
    nodes.read_rows(costs.amounts, costs.faults)
    rows = links_of(costs, capacities or None)
    for row in rows if capacities else ():  # these cells have their faults in another file
        if capacities and len(row.entries) > len(LINKS.required) and isinstance(cell := row.entries[-1][1], Text):
            owner = "link " + "-".join(end.text for _, end in row.entries[:2] if isinstance(end, Text))
            capacity = reader.amounts.read(cell, owner, "capacity", capacities.faults)
            if cause := Link(owner.removeprefix("link "), "", "", 0, capacity).fault():
                capacities.faults.add(cell.line, cause)
            if cause or capacity is None:
                cell.text = ""
    return reader.read(rows, costs.faults)
