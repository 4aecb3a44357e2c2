"""Writes a network as an instance file. A joint table is a table of outcomes from which one whole row is drawn, and a
`Column` is a random amount that is one of its columns. `names` turns a number or a distribution into the text that is
written for it.
"""

from __future__ import annotations

import json
import os
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path

from netbound import wording
from netbound.errors import InputError
from netbound.files.keys.format import FORMAT
from netbound.files.saving import refuse_to_replace, save_file
from netbound.files.syntax.numbers import is_number
from netbound.files.syntax.tree import NOTHING
from netbound.limits import MOST_DIGITS
from netbound.network.decisions import Constraint, Decision
from netbound.network.distribution import ENDLESS, Amount, Capacity, Column, Distribution
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.network.standalone import standalone
from netbound.network.states import refuse_states
from netbound.remarks import as_remarks

LINE_WIDTH = 100
RESERVED_NAMES = ("probability", "file", "inf", *NOTHING)  # these would not be read back as a distribution's name
NEEDS_NO_QUOTES = re.compile(r"\w([\w. -]*\w)?")


def save(network: Network, path: str | os.PathLike[str]) -> None:
    """Write a network as one instance file, which `load` reads back with the same costs.

    A network with `periods` is written unrolled, with names such as Store@2. A history keeps its amounts but not its
    dates, so the saved network has no replay.

    Parameters:
        network: from `load` or `from_graph`, or the `network` of a `Decided`.
        path: the file, whose name ends in .yaml or .yml. It is written whole or not at all.

    Returns:
        Nothing.

    Raises:
        InputError: the network has `states`, which one unrolled network cannot hold; or the file is one that the
            network was read from, or cannot be written.

    Example:
        >>> import netbound
        >>> netbound.save(netbound.load("demo/flour.xlsx"), "mills.yaml")
        >>> netbound.load("mills.yaml").name
        'flour'
    """
    file = Path(path)
    if file.suffix.lower() not in (".yaml", ".yml"):
        raise InputError.at(str(file), None, "a network is saved as an instance file, so the name must end in .yaml")
    refuse_to_replace(file, [network.source, *network.inputs])
    save_file(file, to_yaml(network).encode())


def to_yaml(network: Network) -> str:
    """Return the text of an instance file that `load` reads back as the same network. Its warnings become comments."""
    refuse_states(network, "cannot be written as one unrolled network")
    comments = list(_warning_lines(network))
    # Make a repeated network one that means the same when each period is written out.
    network = standalone(network)
    names = _Names(network)
    # A link that `is_node` stands for a node's own limits, and is written under `nodes`.
    links = [link for link in network.links if not link.is_node]
    usual_fail = _commonest_fail(links)

    lines = [*comments, f"format: {FORMAT}", f"name: {_text(network.name)}"]
    if network.description:
        lines.append(f"description: {_text(network.description)}")
    if calendar := network.calendar:
        lines.append(f"every: {calendar.every}")
        if calendar.first_day:
            lines.append(f"first_day: {calendar.first_day}")
    if units := [f"{key}: {_text(word)}" for key, word in asdict(network.units).items() if word]:
        lines.append(f"units: {_braced(units)}")
    lines += _section("distributions", _distribution_lines(names))
    lines += _section("joint", _joint_lines(network, names))
    lines += _by_node("supply", network.supply, names)
    lines += _by_node("demand", network.demand, names)
    lines += _by_node("period", network.period, names)
    lines += _section("nodes", _node_lines(network, names))
    numbers = {"shortage_cost": network.shortage_cost, "surplus_cost": network.surplus_cost, "fail": usual_fail or None}
    lines += [f"{key}: {_number(value)}" for key, value in numbers.items() if value is not None]
    if network.outside is not None:
        lines.append(f"outside: {_text(network.outside)}")
    lines += _section("decisions", (_record_line(decision, names) for decision in network.decisions))
    lines += _section("constraints", (_record_line(constraint, names) for constraint in network.constraints))
    lines.append("links:" if network.links else "links: []")
    lines += _link_lines(links, names, usual_fail, network.outside)
    return "\n".join([*lines, ""])


class _Names:
    """The name under which each distribution is written. A joint table's column keeps its own, if it can."""

    def __init__(self, network: Network) -> None:
        self.independent: dict[Distribution, str] = {}
        self.columns: dict[int, dict[Column, str]] = {id(table): {} for table in network.tables}  # by the table's id
        self._taken = set(RESERVED_NAMES)
        self._written: dict[int, str] = {}  # by id, since to hash a distribution for each link would be slow
        used = {id(distribution): distribution for *_, distribution in network.distributions()}
        # Columns are named first, so that no made-up name such as D1 can take a column's own.
        columns_first = sorted(used.values(), key=lambda distribution: not isinstance(distribution, Column))
        for distribution in columns_first:
            self._written[id(distribution)] = _text(self._name(distribution))

    def of(self, amount: Amount) -> str:
        """Return an amount as it is written: a number, or a distribution's name."""
        return self._written[id(amount)] if isinstance(amount, Distribution) else _number(amount)

    def _name(self, distribution: Distribution) -> str:
        """Return a distribution's name. It shares that of an equal one that has been named, or else gets a new one."""
        if isinstance(distribution, Column):
            in_table = self.columns[id(distribution.table)]
            if distribution not in in_table:
                in_table[distribution] = self._claim(distribution.name)
            return in_table[distribution]
        if distribution not in self.independent:
            self.independent[distribution] = self._claim(f"D{len(self.independent) + 1}")
        return self.independent[distribution]

    def _claim(self, wanted: str) -> str:
        """Take and return a name. One that is in use, or would be read as a number, gets _x, or else _x2, _x3, ..."""
        name = wanted
        clashes = 0
        while name in self._taken or is_number(name):
            clashes += 1
            name = f"{wanted}_x" if clashes == 1 else f"{wanted}_x{clashes}"
        self._taken.add(name)
        return name


def _warning_lines(network: Network) -> Iterator[str]:
    """Yield a comment for each warning, since the written file no longer shows what gave rise to it."""
    for remark in as_remarks(network.notes):
        if remark.is_warning:
            yield f"# warning: {_escaped(remark.message)}"


def _commonest_fail(links: Sequence[Link]) -> Number:
    """Return the chance of failing that most links have, which is written once as the top key `fail`."""
    counts = Counter(link.fail for link in links)
    return max(counts, key=counts.__getitem__, default=0)


def _section(key: str, lines: Iterable[str]) -> list[str]:
    """Return a key with its lines below it, or nothing if there are none."""
    body = list(lines)
    return [f"{key}:", *body] if body else []


def _distribution_lines(names: _Names) -> Iterator[str]:
    """Yield a line for each independent distribution: its short form, such as {poisson: 3}, or else its values."""
    for distribution, name in names.independent.items():
        listed = (f"{_number(value)}: {_number(chance)}" for value, chance in distribution.items())
        yield f"  {name}: {distribution.spelling or _braced(listed)}"


def _joint_lines(network: Network, names: _Names) -> Iterator[str]:
    """Yield each joint table as a list for each column. Equal probabilities are left out."""
    for table in network.tables:
        rows = range(len(table.probabilities))
        columns = {name: [column.in_row(row) for row in rows] for column, name in names.columns[id(table)].items()}
        if len(set(table.probabilities)) > 1:
            columns["probability"] = list(table.probabilities)
        for position, (name, values) in enumerate(columns.items()):
            bullet = "-" if position == 0 else " "
            listed = ", ".join(map(_number, values))
            wrapped = textwrap.fill(listed, LINE_WIDTH, subsequent_indent=" " * 6, break_on_hyphens=False)
            yield f"  {bullet} {_text(name)}: [{wrapped}]"


def _by_node(key: str, amounts: Mapping[str, Amount], names: _Names) -> list[str]:
    """Return a key with an amount for each node: on one line if that fits, and otherwise on one for each."""
    entries = [f"{_text(node)}: {names.of(amount)}" for node, amount in amounts.items()]
    one_line = f"{key}: {_braced(entries)}"
    if entries and len(one_line) <= LINE_WIDTH:
        return [one_line]
    return _section(key, (f"  {entry}" for entry in entries))


def _node_lines(network: Network, names: _Names) -> Iterator[str]:
    """Yield a line for each node that has prices, limits or a place of its own.

    A node's own cost, capacity and chance of failing are held by a link that is marked `is_node`.
    """
    own_links = {link.initial: link for link in network.links if link.is_node}
    for node in network.nodes:
        values: dict[str, Capacity] = {
            "shortage_cost": network.shortage_costs.get(node),
            "surplus_cost": network.surplus_costs.get(node),
        }
        if link := own_links.get(node):
            values |= {"cost": link.price, "capacity": link.capacity, "fail": link.fail or None}
        parts = [f"{key}: {names.of(value)}" for key, value in values.items() if value is not None]
        if node in network.places:
            x, y = network.places[node]
            parts.append(f"x: {x:.10g}, y: {y:.10g}")
        if parts:
            yield _item([f"node: {_text(node)}", *parts])


def _record_line(record: Decision | Constraint, names: _Names) -> str:
    """Return a decision or a constraint, with those of its fields that are not at their default."""
    parts = []
    for field in fields(record):
        value = getattr(record, field.name)
        if field.name == "id":
            parts.append(f"id: {_text(value)}")
        elif isinstance(value, Mapping):
            if value or field.name == "sum":  # a constraint needs its sum, even an empty one
                weights = (f"{_text(name)}: {names.of(weight)}" for name, weight in value.items())
                parts.append(f"{field.name}: {_braced(weights)}")
        elif value == field.default:
            continue
        elif isinstance(value, tuple):
            parts.append(f"{field.name}: [{', '.join(map(_text, value))}]")
        elif value is True:
            parts.append(f"{field.name}: true")
        else:
            parts.append(f"{field.name}: {_number(value)}")
    return _item(parts)


def _link_lines(links: Sequence[Link], names: _Names, usual_fail: Number, outside: str | None) -> Iterator[str]:
    """Yield a line for each link. A link and its exact way back share one line, with `two_way`.

    A way back names the link that it `reverses`. One that differs from that link's mirror image gets its own line.
    """
    ways_back = [link for link in links if link.reverses]
    unpaired = Counter(ways_back)
    for link in links:
        if link.reverses:
            continue
        two_way = bool(ways_back) and unpaired[link.opposite()] > 0
        if two_way:
            unpaired[link.opposite()] -= 1
        yield _link_line(link, names, usual_fail, outside, two_way=two_way)
    for link in unpaired.elements():
        yield _link_line(link, names, usual_fail, outside, two_way=False)


def _link_line(link: Link, names: _Names, usual_fail: Number, outside: str | None, *, two_way: bool) -> str:
    """Return a link as one line, without the keys that would be read back the same anyway.

    `usual_fail` is the top key `fail`, which a link has unless it says otherwise or is a stock.
    """
    parts = [f"from: {_text(link.initial)}", f"to: {_text(link.terminal)}", f"cost: {names.of(link.price)}"]
    if link.capacity is not None:
        parts.append(f"capacity: {names.of(link.capacity)}")
    if link.lower:
        parts.append(f"lower: {_number(link.lower)}")
    if link.fail != (0 if link.is_stock else usual_fail):
        parts.append(f"fail: {_number(link.fail)}")
    if link.period is not None and link.initial == outside:  # any other link has the period of its initial node
        parts.append(f"period: {link.period}")
    if link.is_stock:
        parts.append("stock: true")
    if two_way:
        parts.append("two_way: true")
    if link.reverses:
        parts.append(f"reverses: {_text(link.reverses)}")
    if link.id != f"{link.initial}-{link.terminal}":
        parts.append(f"id: {_text(link.id)}")
    return _item(parts)


def _number(value: Number) -> str:
    """Return a number exactly, or as a float if that would be too long to read back."""
    if value == ENDLESS:
        return "inf"
    exact = wording.number(value, grouped=False)
    if len(exact) <= MOST_DIGITS:
        return exact
    rounded = float(value)
    return repr(rounded) if abs(rounded) >= 10.0**-MOST_DIGITS else "0"


def _text(text: str) -> str:
    """Return text as YAML reads it back, in quotes only if it needs them."""
    if NEEDS_NO_QUOTES.fullmatch(text) and text not in NOTHING:
        return text
    return _escaped(json.dumps(text, ensure_ascii=False))  # JSON's escapes would split a character past U+FFFF in two


def _escaped(text: str) -> str:
    """Spell out line breaks, and whatever else cannot be printed."""
    return "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in text)


def _braced(entries: Iterable[str]) -> str:
    return f"{{{', '.join(entries)}}}"


def _item(entries: Iterable[str]) -> str:
    return f"  - {_braced(entries)}"
