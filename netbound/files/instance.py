"""Reads an instance file, and the files that it names."""

from __future__ import annotations

import gc
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from netbound import wording
from netbound.errors import InputError
from netbound.files.convert import read_workbook
from netbound.files.keys.amounts import AmountReader
from netbound.files.keys.decisions import with_decisions
from netbound.files.keys.joint import LONG, MAY_BE_LONG
from netbound.files.keys.network import KEYS, OVERRIDABLE, read_network
from netbound.files.keys.staying import with_supply_settled
from netbound.files.keys.versions import version_of
from netbound.files.sheets.named_files import Folder
from netbound.files.sheets.xlsx import SUFFIXES, is_workbook
from netbound.files.syntax import text
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import is_number, parse_number
from netbound.files.syntax.tree import Table, Text, Tree, fields, from_file, name_in
from netbound.files.syntax.yaml_tree import parse_yaml
from netbound.limits import MOST_BASES
from netbound.network.model import Network

FORMAT = 1
COMMON_KEYS = ("format", "name", "description", "encoding", "decisions", "constraints")
VERSION_KEYS = ("base", "random", "hold", "change")


def load(path: str | os.PathLike[str]) -> Network:
    """Read an instance file and the files that it names, or a whole .xlsx workbook.

    Parameters:
        path: the file, or "-" for standard input.

    Returns:
        A `Network`. Its `notes` say where the input may not have been read as it was meant.

    Raises:
        InputError: with the file, line and cause of every fault found.

    Example:
        >>> import netbound
        >>> netbound.load("demo/tiny.yaml").nodes
        ('depot', 'shop')
    """
    collecting = gc.isenabled()
    gc.disable()  # a large file becomes millions of lasting objects, which each collection would go over
    try:
        return with_supply_settled(_load(path if isinstance(path, str) else Path(path)))
    finally:
        if collecting:
            gc.enable()


def _load(source: str | Path) -> Network:
    faults = Faults(text.label(source))
    data = text.read_data(source, faults)
    if is_workbook(str(source), data):
        return read_workbook(str(source), data, {}, {}, {})
    try:
        return _loaded(data, source, faults)
    except InputError:
        if MAY_BE_LONG not in faults.hints:
            raise
    return _loaded(data, source, Faults(faults.file, hints={LONG}))


def _loaded(data: bytes, source: str | Path, faults: Faults) -> Network:
    network = _instance(text.decode(data, faults, text.own_code_page(data)), source, faults, (), {})
    faults.check()
    return replace(network, notes=tuple(faults.notes), inputs=tuple(faults.opened))


def _instance(
    content: str, path: str | Path, faults: Faults, versions: tuple[str, ...], newer: Mapping[str, Tree]
) -> Network:
    """`versions` are the files that have led here, and `newer` has the keys that they set."""
    if re.search(r"^p[ \t]+min[ \t]+[0-9]+[ \t]+[0-9]+[ \t]*$", content, re.MULTILINE):
        raise faults.fatal(None, "is a DIMACS file; turn it into an instance with `netbound convert`")
    if re.search(r"^(ROWS|PERIODS|INDEP|BLOCKS|SCENARIOS)\b[^:]*^ENDATA", content, re.MULTILINE):
        raise faults.fatal(None, "is an SMPS file; turn it into an instance with `netbound convert`")
    if Path(path).suffix.lower() == ".csv":
        raise faults.fatal(
            None,
            f"is a CSV file; name it in an instance file, as `links: {Path(path).name}`, or use `netbound convert`",
        )
    tree = parse_yaml(content, faults)
    if not isinstance(tree, Table):
        raise faults.fatal(tree.line, "is not an instance: expected a table with keys such as supply and links")
    _check_format(tree, faults)
    given = fields(tree, COMMON_KEYS + KEYS + OVERRIDABLE + VERSION_KEYS, faults)
    for key in KEYS if "base" in given else VERSION_KEYS:
        if key in given:
            cause = "belongs in the base, not in a version" if "base" in given else "needs a 'base'"
            faults.add(given[key].line, f"{key!r} {cause}")
    own, later = given.get("change"), newer.get("change")
    given |= newer
    if isinstance(own, Table) and isinstance(later, Table):
        given["change"] = Table(later.line, [*own.entries, *later.entries])
    folder = Folder(Path(path).parent).with_encoding(given.get("encoding"), faults)
    if "base" in given:
        network = _version(given, folder, faults, (*versions, os.path.realpath(path)))
    else:
        network = read_network(given, folder, faults)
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


def _version(given: Mapping[str, Tree], folder: Folder, faults: Faults, versions: tuple[str, ...]) -> Network:
    tree = given["base"]
    if not isinstance(tree, Text) or not tree.text:
        raise faults.fatal(tree.line, "base must be the path of an instance file")
    faults_before = len(faults.found)
    newer = {key: from_file(given[key], faults.file) for key in (*OVERRIDABLE, "change") if key in given}
    if tree.text.lower().endswith(SUFFIXES):
        path = str(folder.path / tree.text)
        base = read_workbook(path, text.read_data(path, faults.within(path)), {}, {}, newer)
        faults.notes.extend(base.notes)
        return with_decisions(version_of(base, given, faults), given, AmountReader(base.named), faults)
    if (file := folder.open(tree, "base", faults)) is None:
        return Network("", ())
    if os.path.realpath(file.path) in versions:
        raise faults.fatal(tree.line, f"base {wording.quoted(tree.text)} loops back to this file")
    if len(versions) > MOST_BASES:
        raise faults.fatal(tree.line, f"the chain of bases is longer than the limit of {MOST_BASES}")
    base = _instance(file.text, file.path, file.faults, versions, newer)
    if len(faults.found) > faults_before:
        return base
    return with_decisions(version_of(base, given, faults), given, AmountReader(base.named), faults)
