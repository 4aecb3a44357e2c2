"""Reads a network from the keys of an instance. Files, tables and graphs all come through here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from netbound.files.amounts import AmountReader
from netbound.files.decisions import with_decisions
from netbound.files.distributions import read_named
from netbound.files.faults import Faults, suggestion
from netbound.files.headings import LINKS, NODES, Schema
from netbound.files.joint import read_joint
from netbound.files.links import LinkReader
from netbound.files.matrices import links_of, parse_matrix
from netbound.files.named import Folder
from netbound.files.nodes import SIDES, NodeReader
from netbound.files.slips import note_slips
from netbound.files.spreadsheet import parse_table
from netbound.files.tree import Items, Table, Text, Tree, fields, is_nothing, name_in, number_in
from netbound.files.yaml_tree import parse_yaml
from netbound.network.distribution import Capacity
from netbound.network.model import Link, Network
from netbound.wording import quoted

KEYS = ("distributions", "joint", "supply", "demand", "nodes", "links", "fail", "two_way", "outside")
PRICES = ("shortage_cost", "surplus_cost")


def read_network(given: Mapping[str, Tree], folder: Folder, faults: Faults, graph: bool = False) -> Network:
    """In a graph, a node with no link is no slip of the finger."""
    if "links" not in given and not faults.found:
        faults.add(1, "there is no 'links' key; write `links: []` for a network with none")
    named = _distributions(given.get("distributions"), folder, faults)
    amounts = AmountReader(None if named is None else read_joint(given.get("joint"), named, folder, faults))
    reader, nodes = LinkReader(amounts, given, faults, graph), NodeReader(amounts)
    links = _links(given.get("links"), reader, nodes, folder, faults)
    before = len(faults.found)
    for side in SIDES:
        nodes.read_side(given.get(side), side, faults)
    if isinstance(tree := given.get("nodes"), Items):
        nodes.read_rows(tree.items, faults)
    elif tree and not is_nothing(tree):
        nodes.read_rows(*_table(tree, NODES, amounts, folder, faults))
    shortage, surplus = (None if is_nothing(given.get(key)) else number_in(given[key], key, faults) for key in PRICES)
    outside = None if is_nothing(given.get("outside")) else name_in(given["outside"], "outside", faults)
    network = Network(
        "", tuple(links), nodes.totals("supply"), nodes.totals("demand"), shortage, surplus, outside=outside
    )
    stated = [(side, node, one) for side in SIDES for node, one in nodes.stated[side].items() if one.amount]
    sound = len(faults.found) == before and not (
        faults.found and (amounts.named is None or None in amounts.named.values())
    )
    if sound and is_nothing(given.get("decisions")) and (cause := network.imbalance()):
        place = stated[0][2]
        place.faults.add(
            given[stated[0][0]].line if place.faults is faults and stated[0][0] in given else place.line, cause
        )
    if outside is not None and outside not in reader.nodes:
        faults.add(
            given["outside"].line,
            f"no link touches the outside node {quoted(outside)}{suggestion(outside, reader.nodes)}",
        )
    for side, node, one in stated:
        if node == outside:
            one.faults.add(
                one.line, f"{side} at {quoted(node)}, which is the outside node, and gives or takes any amount"
            )
        elif reader.nodes and node not in reader.nodes and not graph:
            one.faults.add(one.line, f"{side} at {quoted(node)}, which no link touches{suggestion(node, reader.nodes)}")
    if len(links) or not faults.found:
        network = with_decisions(network, given, faults)
    decided = (node for decision in network.decisions for node in (*decision.supply, *decision.demand))
    note_slips(links, {*nodes.stated["supply"], *nodes.stated["demand"], *decided, outside}, faults)
    return network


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


def _links(tree: Tree | None, reader: LinkReader, nodes: NodeReader, folder: Folder, faults: Faults) -> list[Link]:
    if tree is None or is_nothing(tree):
        return []
    if isinstance(tree, Items):
        return reader.read(tree.items, faults)
    keys = {key.text.lower() for key, _ in tree.entries} if isinstance(tree, Table) else {"file"}
    if isinstance(tree, Table) and "costs" in keys:
        return _matrices(fields(tree, ("costs", "capacities", "encoding"), faults), reader, nodes, folder, faults)
    if "file" in keys:
        return reader.read(*_table(tree, LINKS, reader.amounts, folder, faults))
    faults.add(
        tree.line, "links must be a list, with a '-' before each link; or a CSV file's path; or have `file` or `costs`"
    )
    return []


def _table(
    tree: Tree, schema: Schema, amounts: AmountReader, folder: Folder, faults: Faults
) -> tuple[Sequence[Tree], Faults]:
    """The rows of a CSV file, and the place for their faults."""
    before = len(faults.found)
    if (file := folder.open(tree, schema.what, faults, ["columns"])) is None:
        return [], faults
    columns, chosen = file.options.get("columns"), {}
    if isinstance(columns, Table):
        chosen = {
            key: name_in(value, f"columns: {key}", faults) or ""
            for key, value in fields(columns, schema.common, faults).items()
        }
    elif columns and not is_nothing(columns):
        faults.add(
            columns.line, f"columns must be a table of keys and headings, such as {{{schema.required[0]}: Name}}"
        )
    if len(faults.found) > before:
        return [], faults
    return parse_table(file.text, schema, chosen, amounts.named or (), file.faults), file.faults


def _matrices(
    given: Mapping[str, Tree], reader: LinkReader, nodes: NodeReader, folder: Folder, faults: Faults
) -> list[Link]:
    folder = folder.with_encoding(given.get("encoding"), faults)
    files = (
        None if is_nothing(given.get(key)) and key != "costs" else folder.open(given[key], key, faults)
        for key in ("costs", "capacities")
    )
    costs, capacities = (file and parse_matrix(file.text, file.faults) for file in files)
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
