"""Writes a network as an instance file."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping

from netbound import wording
from netbound.files.instance import FORMAT
from netbound.network.distribution import Distribution, Number
from netbound.network.model import Link, Network

LINE_WIDTH = 100


def to_yaml(network: Network) -> str:
    """The text of an instance file that `load` reads back as the same network."""
    names: dict[Distribution, str] = {}
    for link in network.links:
        if isinstance(link.capacity, Distribution):
            names.setdefault(link.capacity, f"D{len(names) + 1}")
    lines = [f"format: {FORMAT}", f"name: {_text(network.name)}"]
    if network.description:
        lines.append(f"description: {_text(network.description)}")
    if names:
        lines.append("distributions:")
    for distribution, name in names.items():
        lines.append(f"  {name}: {{{', '.join(f'{_number(v)}: {_number(p)}' for v, p in distribution.items())}}}")
    lines += _amounts("supply", network.supply) + _amounts("demand", network.demand)
    for key, price in (("shortage_cost", network.shortage_cost), ("surplus_cost", network.surplus_cost)):
        if price is not None:
            lines.append(f"{key}: {_number(price)}")
    lines.append("links:" if network.links else "links: []")
    return "\n".join([*lines, *(_link(link, names) for link in network.links), ""])


def _number(value: Number) -> str:
    return wording.number(value, grouped=False)


def _text(text: str) -> str:
    return text if re.fullmatch(r"\w([\w. -]*\w)?", text) else json.dumps(text, ensure_ascii=not text.isprintable())


def _amounts(key: str, amounts: Mapping[str, Number]) -> list[str]:
    entries = [f"{_text(node)}: {_number(amount)}" for node, amount in amounts.items()]
    one_line = f"{key}: {{{', '.join(entries)}}}"
    return [one_line] if len(one_line) <= LINE_WIDTH else [f"{key}:", *(f"  {entry}" for entry in entries)]


def _link(link: Link, names: Mapping[Distribution, str]) -> str:
    parts = [f"from: {_text(link.initial)}", f"to: {_text(link.terminal)}", f"cost: {_number(link.cost)}"]
    if isinstance(link.capacity, Distribution):
        parts.append(f"capacity: {names[link.capacity]}")
    elif link.capacity is not None:
        parts.append(f"capacity: {_number(link.capacity)}")
    if link.lower:
        parts.append(f"lower: {_number(link.lower)}")
    if link.id != f"{link.initial}-{link.terminal}":
        parts.append(f"id: {_text(link.id)}")
    return f"  - {{{', '.join(parts)}}}"
