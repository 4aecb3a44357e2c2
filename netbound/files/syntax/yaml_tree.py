"""From YAML text to a tree. It is built from the parser's events, so no value is ever reinterpreted. A tree is a `Text`
(one value), a `Table` (keys and values) or `Items` (a list), each with its line.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any

import yaml

from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import comma_fault
from netbound.files.syntax.sizes import check_distributions, check_values, check_yaml
from netbound.files.syntax.tree import Items, Table, Text, Tree, twice
from netbound.limits import MOST_DEPTH, MOST_EXPANDED
from netbound.wording import quoted

LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
MERGE = "<<"
DECIMAL_COMMA = re.compile(r"[-+0-9.]+,[0-9.]+")
THOUSANDS_COMMA = re.compile(r"[-+0-9.]+,0[0-9]+")
HARMLESS_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "map", "seq")}


def parse_yaml(text: str, faults: Faults) -> Tree:
    """Return the one document in the text. Raises InputError if there is not just one, or if it is too large."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as pasted text often has
    # This raises if the text is plainly too large to parse.
    check_yaml(text, faults)
    builder = _Builder(faults)
    try:
        for event in yaml.parse(text, LOADER):
            builder.take(event)
    except yaml.YAMLError as error:
        line, cause = _syntax_fault(error, text)
        raise faults.fatal(line, cause) from None
    documents = [tree for tree in builder.documents if not _is_blank(tree)]
    if not documents:
        raise faults.fatal(None, "is empty")
    if len(documents) > 1:
        raise faults.fatal(documents[1].line, "a second YAML document starts here; keep one instance to a file")
    # A few parameters can stand for a vast distribution, so check their sizes before any is made.
    if re.search("(?i)uniform|normal|poisson|binomial", text):
        check_distributions(documents[0], faults)
    return documents[0]


@dataclass(slots=True)
class _Open:
    """A table or list that has not ended yet. A table's children are its keys and its values in turn."""

    line: int
    anchor: str | None
    expanded_before: int
    children: list[Tree] = field(default_factory=list)
    # Where a bare comma stands between digits: the position of the child after it, and the text of both.
    tight_commas: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class _Anchored:
    tree: Tree
    size: int  # in values, with its own aliases expanded


class _Builder:
    """Builds trees from the parser's events, and keeps count of their size.

    `_open` is the stack of tables and lists that have begun and not ended. Its first entry collects the documents. A
    YAML anchor (&name) labels a value, and an alias (*name) repeats it. A tight comma is one between digits, with no
    space, which may be a decimal comma that YAML has taken for a separator.
    """

    def __init__(self, faults: Faults) -> None:
        self.documents: list[Tree] = []
        self._faults = faults
        self._open = [_Open(line=1, anchor=None, expanded_before=0, children=self.documents)]
        self._anchors: dict[str, _Anchored] = {}
        self._values = 0  # as they are written
        self._expanded = 0  # as if each alias were written out
        self._last_scalar: Any = None  # the last event that had text

    def take(self, event: Any) -> None:
        """Add the parser's next event to the tree."""
        kind = type(event)
        line = event.start_mark.line + 1
        if getattr(event, "tag", None) not in HARMLESS_TAGS:
            self._faults.add(line, f"the YAML tag {quoted(event.tag)} has no meaning here; put text in quotes")
        if kind is yaml.ScalarEvent:
            self._watch_commas(event)
            is_quoted = bool(event.style)
            self._add(Text(line, event.value, is_quoted), event.anchor, self._expanded)
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            if len(self._open) > MOST_DEPTH:
                raise self._faults.fatal(line, f"nesting is deeper than the limit of {MOST_DEPTH} levels")
            self._open.append(_Open(line, event.anchor, self._expanded))
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            ended = self._open.pop()
            tree: Tree = self._table(ended) if kind is yaml.MappingEndEvent else self._items(ended)
            self._add(tree, ended.anchor, ended.expanded_before)
        elif kind is yaml.AliasEvent:
            self._add_alias(event.anchor, line)

    def _add(self, tree: Tree, anchor: str | None, expanded_before: int) -> None:
        """Put a finished tree in the table or list that is open, and remember it if it has a YAML anchor.

        `expanded_before` is the count of values, with aliases written out, when the tree began. It gives the tree's
        size.
        """
        self._values += 1
        self._expanded += 1
        check_values(self._values, tree.line, self._faults)
        self._open[-1].children.append(tree)
        if anchor:
            self._anchors[anchor] = _Anchored(tree, size=self._expanded - expanded_before)

    def _add_alias(self, anchor: str, line: int) -> None:
        """Add an anchored tree again. A table or a list is shared, and text is copied so that it has this line."""
        if anchor not in self._anchors:
            raise self._faults.fatal(line, f"the alias *{anchor} has no finished anchor before it")
        anchored = self._anchors[anchor]
        self._expanded += anchored.size
        if self._expanded > MOST_EXPANDED:
            raise self._faults.fatal(line, f"aliases expand past the limit of {MOST_EXPANDED:,} values")
        tree = anchored.tree
        if isinstance(tree, Text):
            tree = Text(line, tree.text, tree.quoted)
        self._add(tree, anchor=None, expanded_before=0)

    def _watch_commas(self, scalar: Any) -> None:
        """Record where two unquoted values are digits with just one character, a comma, between them.

        Inside brackets, YAML reads 1,000 as two values. Whether that is a fault is judged when the list or table ends.
        """
        if not scalar.value:
            return
        previous = self._last_scalar
        self._last_scalar = scalar
        if not (previous and scalar.value[0].isdigit() and previous.value[-1].isdigit()):
            return
        if scalar.style or previous.style:  # in quotes
            return
        start = scalar.start_mark
        end = previous.end_mark
        if start.column == end.column + 1 and start.line == end.line:
            parent = self._open[-1]
            parent.tight_commas[len(parent.children)] = f"{previous.value},{scalar.value}"

    def _items(self, ended: _Open) -> Items:
        """Finish a list, and add a fault for each comma that seems to be inside a number.

        [5,9] is two numbers. But [1,000] is refused for its leading 0, and [1,5, 2,5] because other commas have a
        space.
        """
        has_spaced_commas = len(ended.tight_commas) < len(ended.children) - 1
        split_number = DECIMAL_COMMA if has_spaced_commas else THOUSANDS_COMMA
        for position, text in ended.tight_commas.items():
            if split_number.fullmatch(text):
                self._faults.add(ended.children[position].line, comma_fault(text))
        return Items(ended.line, ended.children)

    def _table(self, ended: _Open) -> Table:
        """Finish a table. Each key must be text, and come once."""
        children = ended.children  # keys and values in turn
        stray_keys = self._halves_of_split_numbers(ended) if ended.tight_commas else ()
        entries: dict[str, tuple[Text, Tree]] = {}
        for position in range(0, len(children), 2):
            key = children[position]
            if not isinstance(key, Text):
                self._faults.add(key.line, "a key must be plain text")
            elif position not in stray_keys:
                name = unicodedata.normalize("NFC", key.text)
                if name not in entries:
                    entries[name] = key, children[position + 1]
                elif not stray_keys:  # a split number may make two keys seem the same
                    first_key, _ = entries[name]
                    self._faults.add(key.line, twice(f"key {quoted(name)}", first_key.line, key.line))
        if MERGE in entries:
            self._merge(entries)
        return Table(ended.line, list(entries.values()))

    def _halves_of_split_numbers(self, table: _Open) -> set[int]:
        """Report each number that a comma has split, and return the positions of the keys that this has made.

        {1: 0.5,2: 0.5} is sound. But in {cost: 1,5} and {1,5: 1}, half of the number is a key with no value.
        """
        children = table.children  # keys and values in turn
        stray_keys = set()
        for position, text in table.tight_commas.items():
            for neighbour in (position - 1, position + 1):
                if 0 < neighbour < len(children) and _is_blank(children[neighbour]):
                    self._faults.add(children[position].line, comma_fault(text))
                    stray_keys.add(neighbour - 1)
        return stray_keys

    def _merge(self, entries: dict[str, tuple[Text, Tree]]) -> None:
        """Replace the key << with the entries of the tables that it names. The table's own keys win."""
        merge_key, merged = entries.pop(MERGE)
        tables = merged.items if isinstance(merged, Items) else [merged]
        for table in tables:
            if not isinstance(table, Table):
                self._faults.add(merge_key.line, "a merge key (<<) needs a table, or a list of tables")
                continue
            self._values += 2 * len(table.entries)  # the copied keys and values count towards the limit on size
            for key, value in table.entries:
                entries.setdefault(unicodedata.normalize("NFC", key.text), (key, value))


def _is_blank(tree: Tree) -> bool:
    return isinstance(tree, Text) and not tree.text


def _syntax_fault(error: yaml.YAMLError, text: str) -> tuple[int | None, str]:
    """Return the line and the cause of a syntax error. The usual slips get plainer words than the parser's."""
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return None, f"not valid YAML: {str(error).splitlines()[0]}"
    lines = text.split("\n")
    index = min(error.problem_mark.line, len(lines) - 1)
    if re.match(r"[ -]*\t", lines[index]):
        return index + 1, "this line is indented with a tab; YAML needs spaces, not tabs"
    if lines[index].lstrip().startswith("```"):
        return index + 1, "this line is a Markdown fence; remove it"
    cause = f"not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line != index:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    return index + 1, cause
