"""Writes a network as an instance file."""

from __future__ import annotations

import json
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import fields

from netbound import wording
from netbound.files.keys.format import FORMAT
from netbound.files.syntax.numbers import is_number
from netbound.files.syntax.tree import NOTHING
from netbound.limits import MOST_DIGITS
from netbound.network.decisions import Constraint, Decision
from netbound.network.distribution import ENDLESS, Amount, Capacity, Column, Distribution
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.network.standalone import standalone

LINE_WIDTH = 100


def to_yaml(network: Network) -> str:
    """The text of an instance file that `load` reads back as the same network."""
    network = standalone(network)
    names = _Names(network)
    lines = [f"format: {FORMAT}", f"name: {_text(network.name)}"]
    lines += [f"description: {_text(network.description)}"] * bool(network.description)
    lines += ["distributions:"] * bool(names.alone)
    for one, name in names.alone.items():
        spelling = one.spelling or _braced(f"{_number(value)}: {_number(chance)}" for value, chance in one.items())
        lines.append(f"  {name}: {spelling}")
    lines += ["joint:"] * bool(network.tables)
    for table in network.tables:
        rows = range(len(table.probabilities))
        columns = {name: [one.in_row(row) for row in rows] for one, name in names.columns[id(table)].items()}
        columns |= {"probability": list(table.probabilities)} if len(set(table.probabilities)) > 1 else {}
        for at, (name, values) in enumerate(columns.items()):
            listed = textwrap.fill(
                ", ".join(map(_number, values)), LINE_WIDTH, subsequent_indent=" " * 6, break_on_hyphens=False
            )
            lines.append(f"  {' ' if at else '-'} {_text(name)}: [{listed}]")
    for key, side in (("supply", network.supply), ("demand", network.demand), ("period", network.period)):
        entries = [f"{_text(node)}: {names.of(amount)}" for node, amount in side.items()]
        one_line = f"{key}: {_braced(entries)}"
        lines += (
            [one_line] * bool(entries)
            if len(one_line) <= LINE_WIDTH
            else [f"{key}:", *(f"  {entry}" for entry in entries)]
        )
    links = tuple(link for link in network.links if not link.is_node)
    lines += ["nodes:", *nodes] if (nodes := list(_nodes(network, names))) else []
    fail = Counter(link.fail for link in links).most_common(1)[0][0] if links else 0
    prices = {"shortage_cost": network.shortage_cost, "surplus_cost": network.surplus_cost, "fail": fail or None}
    lines += [f"{key}: {_number(value)}" for key, value in prices.items() if value is not None]
    lines += [] if network.outside is None else [f"outside: {_text(network.outside)}"]
    for key, records in (("decisions", network.decisions), ("constraints", network.constraints)):
        lines += [f"{key}:", *(f"  - {_record(record, names)}" for record in records)] if records else []
    lines.append("links:" if network.links else "links: []")
    return "\n".join([*lines, *_links(links, names, fail, network.outside), ""])


class _Names:
    """A name for each distribution. A joint table's column keeps its own, if it can."""

    def __init__(self, network: Network) -> None:
        self.alone: dict[Distribution, str] = {}
        self.columns: dict[int, dict[Column, str]] = {id(table): {} for table in network.tables}
        self._by_object: dict[int, str] = {}
        uses, taken = {id(one): one for *_, one in network.distributions()}, {"probability", "file", "inf", *NOTHING}
        for key, one in sorted(uses.items(), key=lambda item: not isinstance(item[1], Column)):
            known = self.columns[id(one.table)].get(one) if isinstance(one, Column) else self.alone.get(one)
            name = known or (one.name if isinstance(one, Column) else f"D{len(self.alone) + 1}")
            while not known and (name in taken or is_number(name)):
                name += "_x"
            if isinstance(one, Column):
                self.columns[id(one.table)][one] = name
            else:
                self.alone[one] = name
            taken.add(name)
            self._by_object[key] = _text(name)

    def of(self, amount: Amount) -> str:
        return self._by_object[id(amount)] if isinstance(amount, Distribution) else _number(amount)


def _number(value: Number) -> str:
    text = "inf" if value == ENDLESS else wording.number(value, grouped=False)
    return text if len(text) <= MOST_DIGITS else repr(float(value)) if abs(float(value)) >= 10.0**-MOST_DIGITS else "0"


def _text(text: str) -> str:
    plain = re.fullmatch(r"\w([\w. -]*\w)?", text) and text not in NOTHING
    if plain:
        return text
    quoted = json.dumps(text, ensure_ascii=False)  # its own escapes would split a character past U+FFFF in two
    return "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in quoted)


def _braced(entries: Iterable[str]) -> str:
    return f"{{{', '.join(entries)}}}"


def _record(record: Decision | Constraint, names: _Names) -> str:
    parts = [f"id: {_text(record.id)}"]
    for field in fields(record)[1:]:
        value = getattr(record, field.name)
        if isinstance(value, Mapping) and (value or field.name == "sum"):
            parts.append(
                f"{field.name}: {_braced(f'{_text(name)}: {names.of(weight)}' for name, weight in value.items())}"
            )
        elif value and isinstance(value, tuple):
            parts.append(f"{field.name}: [{', '.join(map(_text, value))}]")
        elif not isinstance(value, Mapping) and value != field.default:
            parts.append(f"{field.name}: {'true' if value is True else _number(value)}")
    return _braced(parts)


def _nodes(network: Network, names: _Names) -> Iterable[str]:
    own = {link.initial: link for link in network.links if link.is_node}
    for node in network.nodes:
        keys: dict[str, Capacity] = {
            "shortage_cost": network.shortage_costs.get(node),
            "surplus_cost": network.surplus_costs.get(node),
        }
        if link := own.get(node):
            keys |= {"cost": link.price, "capacity": link.capacity, "fail": link.fail or None}
        parts = [f"{key}: {names.of(value)}" for key, value in keys.items() if value is not None]
        parts += ["x: {:.10g}, y: {:.10g}".format(*network.places[node])] if node in network.places else []
        if parts:
            yield f"  - {_braced([f'node: {_text(node)}', *parts])}"


def _links(links: tuple[Link, ...], names: _Names, usual_fail: Number, outside: str | None) -> Iterable[str]:
    backs, folded = Counter(link for link in links if link.reverses), Counter[Link]()
    for link in sorted(links, key=lambda link: bool(link.reverses)):
        if link.reverses and folded[link]:
            folded[link] -= 1
            continue
        parts = [f"from: {_text(link.initial)}", f"to: {_text(link.terminal)}", f"cost: {names.of(link.price)}"]
        parts += [] if link.capacity is None else [f"capacity: {names.of(link.capacity)}"]
        parts += [f"lower: {_number(link.lower)}"] if link.lower else []
        parts += [f"fail: {_number(link.fail)}"] if link.fail != usual_fail else []
        parts += [f"period: {link.period}"] if link.period is not None and link.initial == outside else []
        if backs and not link.reverses and backs[back := link.opposite()]:
            backs[back], folded[back] = backs[back] - 1, folded[back] + 1
            parts.append("two_way: true")
        parts += [f"reverses: {_text(link.reverses)}"] if link.reverses else []
        parts += [f"id: {_text(link.id)}"] if link.id != f"{link.initial}-{link.terminal}" else []
        yield f"  - {_braced(parts)}"
