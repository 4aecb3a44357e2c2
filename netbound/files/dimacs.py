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
from netbound.network.totals import imbalance
from netbound.wording import quoted

SHAPES = {"p": "p min NODES ARCS", "n": "n NODE SUPPLY", "a": "a FROM TO LOWER CAPACITY COST"}
COMMENT_MARKS = ("c", "#")
UNLIMITED = -1  # as several generators write it


def read_dimacs(
    path: str | Path, shortage_cost: Number | None = None, surplus_cost: Number | None = None, data: bytes | None = None
) -> Network:
    """Return the network in a DIMACS file. Raises InputError.

    The format has no place for the two costs, but balance depends on them. `data` is the file's content, if it has
    been read already.
    """
    faults = Faults(text.label(path))
    if data is None:
        data = text.read_data(path, faults)
    reader = _Reader(faults)
    for line, content in enumerate(text.decode(data, faults).split("\n"), start=1):
        words = content.lower().split()
        if not words or words[0].startswith(COMMENT_MARKS):
            continue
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
    # Refuse totals of supply and demand that differ in a way that the given costs do not allow.
    if found := imbalance(network):
        raise faults.fatal(min(reader.node_lines.values()), f"{found.cause} ({balancing_flag(found.key)})")
    return network


def balancing_flag(key: str) -> str:
    """Return the flag of `convert` that would cure a network's imbalance of supply and demand.

    If to allow a surplus changes nothing, the trouble is a shortage.
    """
    return "--" + key.replace("_", "-")


class _Reader:
    """What the lines so far have said."""

    def __init__(self, faults: Faults) -> None:
        self.faults = faults
        self.problem_line = 0  # until it is met
        self.nodes = 0
        self.arcs_promised = 0
        self.arcs_seen = 0  # faulty ones too
        self.links: list[Link] = []
        self.amounts: dict[str, Number] = {}  # a supply is positive, and a demand negative
        self.node_lines: dict[str, int] = {}

    def take(self, line: int, words: list[str]) -> None:
        """Read one line that is no comment. Raises ValueError with the cause."""
        kind = words[0]
        if kind != "p" and not self.problem_line:
            raise ValueError(f"expected `{SHAPES['p']}` first")
        if kind not in SHAPES:
            raise ValueError(f"a line starts with c, p, n or a, not {quoted(kind)}")
        if kind == "a":
            self.arcs_seen += 1
        if len(words) != len(SHAPES[kind].split()) or (kind == "p" and words[1] != "min"):
            raise ValueError(f"expected `{SHAPES[kind]}`, not {quoted(' '.join(words))}")
        if kind == "p":
            self._problem(line, words)
        elif kind == "n":
            self._amount(line, words)
        else:
            self._arc(words)
        # This raises InputError if the file is past the limit on the number of links.
        check_links(max(self.arcs_promised, self.arcs_seen), line, self.faults)

    def finish(self) -> None:
        """Check what only the whole file can show. Raises InputError."""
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

    def _problem(self, line: int, words: list[str]) -> None:
        """Read the problem line, `p min NODES ARCS`, which counts the nodes and arcs and may come only once."""
        if self.problem_line:
            raise ValueError(twice("the problem line", self.problem_line, line))
        *_, nodes, arcs = words
        self.nodes = _whole(nodes)
        self.arcs_promised = _whole(arcs)
        self.problem_line = line

    def _amount(self, line: int, words: list[str]) -> None:
        """Read `n NODE SUPPLY`, in which a negative supply is a demand. A node may have only one such line."""
        _, number, amount = words
        node = self._node(number)
        if node in self.node_lines:
            raise ValueError(twice(f"node {node}", self.node_lines[node], line))
        self.amounts[node] = parse_number(amount)
        self.node_lines[node] = line

    def _arc(self, words: list[str]) -> None:
        """Read `a FROM TO LOWER CAPACITY COST` as a link. Raises ValueError if the link is not valid."""
        _, tail, head, *numbers = words
        initial = self._node(tail)
        terminal = self._node(head)
        lower, capacity, cost = map(parse_number, numbers)
        # With a negative lower bound, a capacity of -1 can be meant as it stands.
        limit = None if capacity == UNLIMITED and lower >= 0 else capacity
        link = Link(f"{initial}-{terminal}", initial, terminal, cost=cost, capacity=limit, lower=lower)
        if cause := link.fault():
            raise ValueError(cause)
        self.links.append(link)

    def _node(self, word: str) -> str:
        """Return the name of the node with this number."""
        node = _whole(word)
        if not 1 <= node <= self.nodes:
            raise ValueError(f"node {node} is outside the problem line's range, 1 to {self.nodes}")
        return str(node)


def _whole(word: str) -> int:
    value = parse_number(word)
    if not isinstance(value, int) or value < 0:
        raise ValueError(f"{quoted(word)} is not a whole number")
    return value
