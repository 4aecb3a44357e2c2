"""Reads an instance file, and the files that it names. An instance file is the YAML form of a problem. A version is an
instance file that names another file as its `base`, and changes or adds to it. The base may be a version too, which
makes a chain. `given` holds the parsed value of each top key of a file, and `faults` collects errors and notes.
"""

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
from netbound.files.keys import ALL_KEYS, OVERRIDABLE_KEYS, VERSION_KEYS
from netbound.files.keys.additions import ADDITIONS, Source, with_source
from netbound.files.keys.amounts import AmountReader
from netbound.files.keys.decisions import with_decisions
from netbound.files.keys.format import check_format
from netbound.files.keys.joint import LONG, MAY_BE_LONG
from netbound.files.keys.network import read_network
from netbound.files.keys.now import with_now
from netbound.files.keys.random_and_hold import with_rest_held
from netbound.files.keys.staying import with_supply_settled
from netbound.files.options import Options
from netbound.files.sheets.named_files import Folder
from netbound.files.sheets.xlsx import SUFFIXES, is_workbook
from netbound.files.syntax import text
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Table, Text, Tree, fields, from_file, name_in
from netbound.files.syntax.yaml_tree import parse_yaml
from netbound.limits import MOST_BASES
from netbound.network.model import Network
from netbound.network.states import in_every_state
from netbound.network.waiting import with_shared_debt_limits

DIMACS_PROBLEM_LINE = re.compile(r"^p[ \t]+min[ \t]+[0-9]+[ \t]+[0-9]+[ \t]*$", re.MULTILINE)
SMPS_SECTIONS = re.compile(r"^(ROWS|PERIODS|INDEP|BLOCKS|SCENARIOS)\b[^:]*^ENDATA", re.MULTILINE)


def load(path: str | os.PathLike[str], **options: object) -> Network:
    """Read an instance file and the files that it names, or a whole .xlsx workbook.

    Parameters:
        path: the file, or "-" for standard input.
        options: for a workbook, or a version of one, the command line's options: `sheet={"Lanes": "links"}`,
            `column={"cost": "Km"}`, `where={"Product": "Tea"}`, `now={"Shop": 35}`, `no_bound`, `periods`, `every`,
            `orders`, `seasonal`, `states`, `two_way`, `outside`, `fail`, `spread`, `shortage_cost`, `surplus_cost` and
            `backorder_cost`.

    Returns:
        A `Network`. Its `notes` say where the input may not have been read as it was meant.

    Raises:
        InputError: with the file, line and cause of every fault found.

    Example:
        >>> import netbound
        >>> netbound.load("demo/tiny.yaml").nodes
        ('depot', 'shop')
    """
    return read_file(path, Options.of(options, Faults(text.label(os.fspath(path)))))


def read_file(path: str | os.PathLike[str], options: Options) -> Network:
    """As `load`, with its options in one record.

    Two steps need the finished network, and so come last: supply is allowed to stay if it could be stranded, and each
    Markov state is told the most demand that can be waiting.
    """
    was_collecting = gc.isenabled()
    gc.disable()  # a large file becomes millions of lasting objects, which each collection would go over
    try:
        network = _load(path if isinstance(path, str) else Path(path), options)
        return with_shared_debt_limits(with_supply_settled(network))
    finally:
        if was_collecting:
            gc.enable()


def _load(source: str | Path, options: Options) -> Network:
    """Read a workbook or an instance. If an instance fails, and a joint table may be in long form, try it that way.

    A joint table lists outcomes that happen together. It is first read with a column for each name. If it could also be
    long, with a row for each name and case, its reader leaves the hint MAY_BE_LONG.
    """
    faults = Faults(text.label(source))
    data = text.read_data(source, faults)
    if is_workbook(str(source), data):
        return read_workbook(str(source), data, options, is_final=True)
    try:
        return _attempt(data, source, options, faults)
    except InputError:
        if MAY_BE_LONG not in faults.hints:
            raise
    return _attempt(data, source, options, Faults(faults.file, hints={LONG}))


def _attempt(data: bytes, source: str | Path, options: Options, faults: Faults) -> Network:
    """Read the bytes of an instance file. Raises InputError with every fault found."""
    content = text.decode(data, faults, text.own_code_page(data))
    network = _read_instance(content, source, faults, versions=(), overrides={}, options=options)
    faults.check()
    return replace(network, notes=tuple(faults.notes), inputs=tuple(faults.opened))


def _read_instance(
    content: str,
    path: str | Path,
    faults: Faults,
    versions: tuple[str, ...],
    overrides: Mapping[str, Tree],
    options: Options,
) -> Network:
    """Read one file of a chain. `versions` are the files whose `base` has led here, and they set the `overrides`."""
    _refuse_other_formats(content, Path(path), faults)
    own = _top_keys(content, faults)
    given = _overridden(own, overrides)
    folder = Folder(Path(path).parent).with_encoding(given.get("encoding"), faults)
    if "base" in given:
        # Hand this file down to its base, which reads the links, nodes and tables that the versions add.
        given[ADDITIONS] = with_source(Source(own, folder, faults), later=overrides)
        network = _read_version(given, folder, faults, versions=(*versions, os.path.realpath(path)), options=options)
    else:
        options.remark_on_no_workbook(faults)
        network = read_network(given, folder, faults)
    default_name = "stdin" if path == text.STANDARD_INPUT else Path(path).stem
    name = _free_text(given, "name", faults) or default_name
    description = _free_text(given, "description", faults)
    return in_every_state(network, lambda one: replace(one, name=name, description=description, source=faults.file))


def _refuse_other_formats(content: str, path: Path, faults: Faults) -> None:
    """Raise InputError, with advice, if the file is DIMACS, SMPS or CSV, and so no instance file."""
    if DIMACS_PROBLEM_LINE.search(content):
        raise faults.fatal(None, "is a DIMACS file; turn it into an instance with `netbound convert`")
    if SMPS_SECTIONS.search(content):
        raise faults.fatal(None, "is an SMPS file; turn it into an instance with `netbound convert`")
    if path.suffix.lower() == ".csv":
        advice = f"name it in an instance file, as `links: {path.name}`, or use `netbound convert`"
        raise faults.fatal(None, f"is a CSV file; {advice}")


def _top_keys(content: str, faults: Faults) -> dict[str, Tree]:
    """Parse a file, and check that each key belongs in it. A file with a `base` is a version."""
    document = parse_yaml(content, faults)
    if not isinstance(document, Table):
        raise faults.fatal(document.line, "is not an instance: expected a table with keys such as supply and links")
    check_format(document, faults)
    _refuse_distributions(document, faults)
    given = fields(document, ALL_KEYS, faults)
    for key in VERSION_KEYS:
        if key in given and "base" not in given:
            faults.add(given[key].line, f"{key!r} needs a 'base'")
    return given


def _refuse_distributions(document: Table, faults: Faults) -> None:
    """Raise InputError if a file has no links, and most of its keys are the names of tables."""
    keys = {key.text.strip().lower() for key, _ in document.entries}
    named = [key for key, value in document.entries if key.text.lower() not in ALL_KEYS and isinstance(value, Table)]
    if not keys & {"links", "base"} and 2 * len(named) > len(keys):
        advice = f"an instance can name it, as `distributions: {Path(faults.file).name}`"
        raise faults.fatal(None, f"has no links, and looks like a file of distributions; {advice}")


def _overridden(given: Mapping[str, Tree], overrides: Mapping[str, Tree]) -> dict[str, Tree]:
    """Return a file's keys with those of later versions in their place. Changes to links add up instead."""
    keys = {**given, **overrides}
    earlier = given.get("change")
    later = overrides.get("change")
    if isinstance(earlier, Table) and isinstance(later, Table):
        keys["change"] = Table(later.line, [*earlier.entries, *later.entries])
    return keys


def _free_text(given: Mapping[str, Tree], key: str, faults: Faults) -> str:
    """Return the text under a key such as `description`, or an empty string if it is absent, blank or faulty."""
    tree = given.get(key)
    if tree is None or (isinstance(tree, Text) and not tree.text.strip()):
        return ""
    return (name_in(tree, key, faults) or "").strip()


def _read_version(
    given: Mapping[str, Tree], folder: Folder, faults: Faults, versions: tuple[str, ...], options: Options
) -> Network:
    """Return the network of a version: its base, read with this version's keys in place of its own.

    Then the keys `random` and `hold` fix some random data at single values, the version's decisions are added, and
    `now` enters what is known of the first period. `versions` has the paths of the chain so far, to detect a loop.
    """
    path = given["base"]
    # `base` may be a table with the path under `file`, and options for reading a workbook beside it.
    if isinstance(path, Table):
        options = replace(options.with_those_in(path, faults), must_apply=True)
        path = next((tree for key, tree in path.entries if key.text.lower() == "file"), path)
    if not isinstance(path, Text) or not path.text:
        raise faults.fatal(path.line, "base must be the path of an instance file or a workbook, alone or as `file`")
    overrides = {key: from_file(given[key], faults.file) for key in (*OVERRIDABLE_KEYS, "change") if key in given}
    overrides[ADDITIONS] = given[ADDITIONS]
    if "now" in given:  # its values include what this version's decisions add, so the base leaves it for later
        overrides["now"] = Text(given["now"].line, "")
    if path.text.lower().endswith(SUFFIXES):
        base = _read_base_workbook(str(folder.path / path.text), options.under(overrides, faults), faults)
    else:
        faults_before = len(faults.found)
        base = _read_base_instance(path, overrides, folder, faults, versions, options)
        if len(faults.found) > faults_before:
            return base
    version = with_rest_held(base, given, faults)
    version = in_every_state(version, lambda one: with_decisions(one, given, AmountReader(one.named), faults))
    return with_now(version, given, faults)


def _read_base_workbook(path: str, options: Options, faults: Faults) -> Network:
    """Read a workbook that is a version's base, and add its notes to those of the version."""
    data = text.read_data(path, faults.within(path))
    base = read_workbook(path, data, options)
    faults.notes.extend(base.notes)
    return base


def _read_base_instance(
    path: Text,
    overrides: Mapping[str, Tree],
    folder: Folder,
    faults: Faults,
    versions: tuple[str, ...],
    options: Options,
) -> Network:
    """Return the base, or an empty network with a fault if it cannot be opened. `versions` have led here."""
    file = folder.open(path, "base", faults)
    if file is None:
        return Network("", ())
    if os.path.realpath(file.path) in versions:
        raise faults.fatal(path.line, f"base {wording.quoted(path.text)} loops back to this file")
    if len(versions) > MOST_BASES:
        raise faults.fatal(path.line, f"the chain of bases is longer than the limit of {MOST_BASES}")
    return _read_instance(file.text, file.path, file.faults, versions, overrides, options)
