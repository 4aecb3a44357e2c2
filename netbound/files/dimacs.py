"""Reads a DIMACS min-cost flow file."""

from __future__ import annotations

from pathlib import Path

from netbound.files.syntax import text
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import parse_number
from netbound.files.syntax.sizes import check_links
from netbound.files.syntax.tree import twice
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.wording import quoted

SHAPES = {"p": "p min NODES ARCS", "n": "n NODE SUPPLY", "a": "a FROM TO LOWER CAPACITY COST"}
UNLIMITED = -1  # as several generators write it


def read_dimacs(
    path: str | Path, shortage_cost: Number | None = None, surplus_cost: Number | None = None, data: bytes | None = None
) -> Network:
    """Raises InputError. The format has no place for the two costs, but balance depends on them.

    `data` is the file's content, if it has been read already.
    """
    faults = Faults(text.label(path))
    reader = _Reader(faults)
    for line, content in enumerate(
        text.decode(text.read_data(path, faults) if data is None else data, faults).split("\n"), start=1
    ):
        words = content.lower().split()
        if words and words[0][0] not in "c#":
            try:
                reader.take(line, words)
            except ValueError as error:
                if not reader.problem_line:
                    raise faults.fatal(line, f"not a DIMACS min-cost flow file: {error}") from None
                faults.add(line, str(error))
    reader.finish()
    network = Network(
        name="stdin" if path == text.STANDARD_INPUT else Path(path).stem,
        links=tuple(reader.links),
        supply={node: amount for node, amount in reader.amounts.items() if amount > 0},
        demand={node: -amount for node, amount in reader.amounts.items() if amount < 0},
        shortage_cost=shortage_cost,
        surplus_cost=surplus_cost,
        source=faults.file,
        notes=tuple(faults.notes),
    )
    if cause := network.imbalance():
        flags = "--surplus-cost" if "surplus_cost" in cause else "--shortage-cost"
        raise faults.fatal(min(reader.node_lines.values()), f"{cause} ({flags})")
    return network


class _Reader:
    def __init__(self, faults: Faults) -> None:
        self.faults = faults
        self.problem_line = self.nodes = self.arcs_promised = self.arcs_seen = 0
        self.links: list[Link] = []
        self.amounts: dict[str, Number] = {}
        self.node_lines: dict[str, int] = {}

    def take(self, line: int, words: list[str]) -> None:
        """Raises ValueError with the cause."""
        kind = words[0]
        if kind != "p" and not self.problem_line:
            raise ValueError(f"expected `{SHAPES['p']}` first")
        if kind not in SHAPES:
            raise ValueError(f"a line starts with c, p, n or a, not {quoted(kind)}")
        self.arcs_seen += kind == "a"
        if len(words) != len(SHAPES[kind].split()) or (kind == "p" and words[1] != "min"):
            raise ValueError(f"expected `{SHAPES[kind]}`, not {quoted(' '.join(words))}")
        if kind == "p":
            if self.problem_line:
                raise ValueError(twice("the problem line", self.problem_line, line))
            self.nodes, self.arcs_promised = _whole(words[2]), _whole(words[3])
            self.problem_line = line
        elif kind == "n":
            node = self._node(words[1])
            if node in self.node_lines:
                raise ValueError(twice(f"node {node}", self.node_lines[node], line))
            self.amounts[node], self.node_lines[node] = parse_number(words[2]), line
        else:
            self._arc(words)
        check_links(max(self.arcs_promised, self.arcs_seen), line, self.faults)

    def finish(self) -> None:
        faults = self.faults
        if not self.problem_line:
            raise faults.fatal(None, f"not a DIMACS min-cost flow file: it has no line `{SHAPES['p']}`")
        if not self.arcs_seen and not self.arcs_promised:
            faults.add(self.problem_line, "there are no arcs in it")
        if self.arcs_seen != self.arcs_promised:
            faults.add(self.problem_line, f"{self.arcs_promised:,} arcs are promised, but {self.arcs_seen:,} follow")
        faults.check()
        touched = {end for link in self.links for end in (link.initial, link.terminal)}
        for node, line in self.node_lines.items():
            if self.amounts[node] and node not in touched:
                faults.add(line, f"node {node} has a supply or a demand, but no arc touches it")
        faults.check()
        if any(link.capacity is None for link in self.links):
            faults.note(None, f"a capacity of {UNLIMITED} was read as unlimited")

    def _arc(self, words: list[str]) -> None:
        initial, terminal = self._node(words[1]), self._node(words[2])
        lower, capacity, cost = (parse_number(word) for word in words[3:])
        limit = None if capacity == UNLIMITED and lower >= 0 else capacity
        link = Link(f"{initial}-{terminal}", initial, terminal, cost, limit, lower)
        if cause := link.fault():
            raise ValueError(cause)
        self.links.append(link)

    def _node(self, word: str) -> str:
        if not 1 <= (node := _whole(word)) <= self.nodes:
            raise ValueError(f"node {node} is outside the problem line's range, 1 to {self.nodes}")
        return str(node)


def _whole(word: str) -> int:
    value = parse_number(word)
    if not isinstance(value, int) or value < 0:
        raise ValueError(f"{quoted(word)} is not a whole number")
    return value
