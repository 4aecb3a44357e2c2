"""Reads an instance file, and the files that it names."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from netbound import wording
from netbound.files import text
from netbound.files.distributions import read_named
from netbound.files.faults import Faults, suggestion
from netbound.files.limits import MOST_BASES
from netbound.files.links import LinkReader
from netbound.files.numbers import is_number, parse_number
from netbound.files.slips import note_slips
from netbound.files.spreadsheet import parse_links
from netbound.files.tree import Items, Table, Text, Tree, fields, is_nothing, name_in, number_in
from netbound.files.versions import links_of_version
from netbound.files.yaml_tree import parse_yaml
from netbound.network.distribution import Capacity, Number
from netbound.network.model import Link, Network

FORMAT = 1
COMMON_KEYS = ("format", "name", "description")
NETWORK_KEYS = ("distributions", "supply", "demand", "links", "shortage_cost", "surplus_cost")
VERSION_KEYS = ("base", "random", "hold")


def load(path: str | os.PathLike[str]) -> Network:
    """Read an instance file; "-" is standard input. Raises InputError, with every fault found."""
    source = path if isinstance(path, str) else Path(path)
    faults = Faults(text.label(source))
    network = _instance(text.read_text(source, faults), source, faults, ())
    faults.check()
    return replace(network, notes=tuple(faults.notes))


def _instance(content: str, path: str | Path, faults: Faults, versions: tuple[str, ...]) -> Network:
    if re.search(r"^p[ \t]+min[ \t]+[0-9]+[ \t]+[0-9]+[ \t]*$", content, re.MULTILINE):
        raise faults.fatal(None, "is a DIMACS file; turn it into an instance with `netbound convert`")
    if Path(path).suffix.lower() == ".csv":
        raise faults.fatal(None, f"is a CSV file; name it in an instance file, as `links: {Path(path).name}`")
    tree = parse_yaml(content, faults)
    if not isinstance(tree, Table):
        raise faults.fatal(tree.line, "is not an instance: expected a table with keys such as supply and links")
    _check_format(tree, faults)
    given = fields(tree, COMMON_KEYS + NETWORK_KEYS + VERSION_KEYS, faults)
    for key in NETWORK_KEYS if "base" in given else VERSION_KEYS:
        if key in given:
            cause = "belongs in the base, not in a version" if "base" in given else "needs a 'base'"
            faults.add(given[key].line, f"{key!r} {cause}")
    folder = Path(path).parent
    if "base" in given:
        network = _version(given, folder, faults, (*versions, os.path.realpath(path)))
    else:
        network = _network(given, folder, faults)
    name, description = (_free_text(given.get(key), key, faults) for key in ("name", "description"))
    name = name or ("stdin" if path == text.STANDARD_INPUT else Path(path).stem)
    return replace(network, name=name, description=description, source=faults.file)


def _check_format(tree: Table, faults: Faults) -> None:
    """Comes first, since another format's keys would all look like faults."""
    for key, value in tree.entries:
        if key.text.lower() == "format":
            version = value.text if isinstance(value, Text) else "?"
            if not is_number(version) or parse_number(version) != FORMAT:
                cause = f"format {wording.quoted(version)} is unknown; this netbound reads format {FORMAT}"
                raise faults.fatal(key.line, cause)


def _free_text(tree: Tree | None, what: str, faults: Faults) -> str:
    if tree is None or (isinstance(tree, Text) and not tree.text.strip()):
        return ""
    return (name_in(tree, what, faults) or "").strip()


def _named_file(tree: Text, what: str, folder: Path, faults: Faults) -> tuple[str, Path, Faults] | None:
    """The text of a file that an instance names, its path, and the place for its faults."""
    path = folder / tree.text.replace("\\", "/")
    try:
        if os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path):
            raise ValueError("is not a regular file")
        data = text.read_bytes(path)
    except ValueError as error:
        faults.add(tree.line, f"{what}: {str(path)!r}: {error}")
        return None
    inner = faults.within(str(path))
    return text.decode(data, inner), path, inner


def _version(given: Mapping[str, Tree], folder: Path, faults: Faults, versions: tuple[str, ...]) -> Network:
    tree = given["base"]
    if not isinstance(tree, Text) or not tree.text:
        raise faults.fatal(tree.line, "base must be the path of an instance file")
    faults_before = len(faults.found)
    if (file := _named_file(tree, "base", folder, faults)) is None:
        return Network("", ())
    if os.path.realpath(file[1]) in versions:
        raise faults.fatal(tree.line, f"base {wording.quoted(tree.text)} loops back to this file")
    if len(versions) > MOST_BASES:
        raise faults.fatal(tree.line, f"the chain of bases is longer than the limit of {MOST_BASES}")
    base = _instance(*file, versions)
    if len(faults.found) > faults_before:
        return base
    return replace(base, links=links_of_version(base, given, faults))


def _network(given: Mapping[str, Tree], folder: Path, faults: Faults) -> Network:
    if "links" not in given and not faults.found:
        faults.add(1, "there is no 'links' key; write `links: []` for a network with none")
    links, nodes = _links(
        given.get("links"), _distributions(given.get("distributions"), folder, faults), folder, faults
    )
    faults_before = len(faults.found)
    supply, demand = (_amounts(given.get(key), key, faults) for key in ("supply", "demand"))
    shortage, surplus = (
        None if is_nothing(given.get(key)) else number_in(given[key], key, faults)
        for key in ("shortage_cost", "surplus_cost")
    )
    totals = [{node: amount for node, (amount, _) in side.items() if amount} for side in (supply, demand)]
    network = Network("", tuple(links), totals[0], totals[1], shortage, surplus)
    if len(faults.found) == faults_before and (cause := network.imbalance()):
        faults.add(given.get("supply", given.get("demand", Text(1, ""))).line, cause)
    for what, side in (("supply", supply), ("demand", demand)):
        for node, (amount, line) in side.items():
            if nodes and amount and node not in nodes:
                cause = f"{what} at {wording.quoted(node)}, which no link touches"
                faults.add(line, cause + suggestion(node, nodes))
    note_slips(links, supply | demand, faults)
    return network


def _distributions(tree: Tree | None, folder: Path, faults: Faults) -> dict[str, Capacity] | None:
    if tree is None or is_nothing(tree):
        return {}
    if not isinstance(tree, Text):
        return read_named(tree, faults)
    if (file := _named_file(tree, "distributions", folder, faults)) is None:
        return None
    content, _, inner = file
    table = parse_yaml(content, inner)
    for key, value in table.entries if isinstance(table, Table) else ():  # the table may sit under its key
        nested = isinstance(value, Table) and any(isinstance(entry, Table) for _, entry in value.entries)
        if key.text.lower() == "distributions" and nested:
            return read_named(value, inner)
    return read_named(table, inner)


def _links(
    tree: Tree | None, named: Mapping[str, Capacity] | None, folder: Path, faults: Faults
) -> tuple[list[Link], set[str]]:
    """The sound links, and the nodes of all links."""
    if isinstance(tree, Items):
        reader = LinkReader(named, faults)
        return reader.read(tree.items), reader.nodes
    if isinstance(tree, Table):
        faults.add(tree.line, "links must be a list, with a '-' before each link, or the path of a CSV file")
    elif tree and not is_nothing(tree) and (file := _named_file(tree, "links", folder, faults)):
        content, _, inner = file
        reader = LinkReader(named, inner)
        return reader.read(parse_links(content, inner)), reader.nodes
    return [], set()


def _amounts(tree: Tree | None, what: str, faults: Faults) -> dict[str, tuple[Number, int]]:
    """Each node's amount, and its line."""
    if tree is None or is_nothing(tree) or (isinstance(tree, Items) and not tree.items):
        return {}
    if not isinstance(tree, Table):
        faults.add(tree.line, f"{what} must be a table of nodes and amounts, such as {{A: 6, B: 4}}")
        return {}
    amounts = {}
    for key, value in tree.entries:
        node = name_in(key, "a node's name", faults)
        amount = number_in(value, f"{what} at {wording.quoted(key.text)}", faults)
        if amount is not None and amount < 0:
            cause = f"{what} at {wording.quoted(key.text)} is negative ({wording.number(amount)})"
            faults.add(key.line, f"{cause}; supply and demand each take positive amounts")
        elif node is not None and amount is not None:
            amounts[node] = amount, key.line
    return amounts
