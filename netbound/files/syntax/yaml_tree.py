"""From YAML text to a tree. It is built from the parser's events, so no value is ever reinterpreted."""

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
HARMLESS_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "map", "seq")}


def parse_yaml(text: str, faults: Faults) -> Tree:
    check_yaml(text, faults)
    builder = _Builder(faults)
    try:
        for event in yaml.parse(text, LOADER):
            builder.take(event)
    except yaml.YAMLError as error:
        raise faults.fatal(*_syntax_fault(error, text)) from None
    documents = [tree for tree in builder.open[0].children if not isinstance(tree, Text) or tree.text]
    if not documents:
        raise faults.fatal(None, "is empty")
    if len(documents) > 1:
        raise faults.fatal(documents[1].line, "a second YAML document starts here; keep one instance to a file")
    if re.search("(?i)uniform|normal|poisson|binomial", text):
        check_distributions(documents[0], faults)
    return documents[0]


@dataclass(slots=True)
class _Open:
    """A table or list that has not ended yet."""

    line: int
    anchor: str | None
    size_before: int
    children: list[Tree] = field(default_factory=list)
    glued: list[tuple[int, str]] = field(default_factory=list)  # children that follow "digit," with a digit


class _Builder:
    def __init__(self, faults: Faults) -> None:
        self.faults = faults
        self.open = [_Open(1, None, 0)]
        self.anchors: dict[str, tuple[Tree, int]] = {}
        self.values = 0
        self.expanded = 0
        self.last: Any = None  # the last scalar event that had text

    def take(self, event: Any) -> None:
        kind, line = type(event), event.start_mark.line + 1
        if getattr(event, "tag", None) not in HARMLESS_TAGS:
            self.faults.add(line, f"the YAML tag {quoted(event.tag)} has no meaning here; put text in quotes")
        if kind is yaml.ScalarEvent:
            self._watch_commas(event)
            self._add(Text(line, event.value, bool(event.style)), event.anchor, self.expanded)
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            if len(self.open) > MOST_DEPTH:
                raise self.faults.fatal(line, f"nesting is deeper than the limit of {MOST_DEPTH} levels")
            self.open.append(_Open(line, event.anchor, self.expanded))
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            done = self.open.pop()
            tree: Tree = self._table(done) if kind is yaml.MappingEndEvent else self._items(done)
            self._add(tree, done.anchor, done.size_before)
        elif kind is yaml.AliasEvent:
            if event.anchor not in self.anchors:
                raise self.faults.fatal(line, f"the alias *{event.anchor} has no finished anchor before it")
            tree, size = self.anchors[event.anchor]
            self.expanded += size
            if self.expanded > MOST_EXPANDED:
                raise self.faults.fatal(line, f"aliases expand past the limit of {MOST_EXPANDED:,} values")
            self._add(Text(line, tree.text, tree.quoted) if isinstance(tree, Text) else tree, None, 0)

    def _add(self, tree: Tree, anchor: str | None, size_before: int) -> None:
        self.values += 1
        self.expanded += 1
        check_values(self.values, tree.line, self.faults)
        self.open[-1].children.append(tree)
        if anchor:
            self.anchors[anchor] = tree, self.expanded - size_before

    def _watch_commas(self, event: Any) -> None:
        """Inside brackets, YAML reads 1,000 as two values. Remember where that may have happened."""
        if not event.value:
            return
        last, self.last = self.last, event
        if last and event.value[0].isdigit() and last.value[-1].isdigit() and not (event.style or last.style):
            start, end = event.start_mark, last.end_mark
            if start.column == end.column + 1 and start.line == end.line:
                self.open[-1].glued.append((len(self.open[-1].children), f"{last.value},{event.value}"))

    def _items(self, done: _Open) -> Items:
        spaced = len(done.glued) < len(done.children) - 1  # [5,9] is two numbers, but [1,5, 2,5] and [1,000] are not
        for at, text in done.glued:
            if re.fullmatch(r"[-+0-9.]+,[0-9.]+" if spaced else r"[-+0-9.]+,0[0-9]+", text):
                self.faults.add(done.children[at].line, comma_fault(text))
        return Items(done.line, done.children)

    def _table(self, done: _Open) -> Table:
        children = done.children
        broken: set[int] = set()
        for at, text in done.glued:  # {1: 0.5,2: 0.5} is sound; a split number leaves a key with no value
            halves = {i - 1 for i in (at - 1, at + 1) if 0 < i < len(children) and _is_blank(children[i])}
            if halves:
                self.faults.add(children[at].line, comma_fault(text))
                broken |= halves
        entries: dict[str, tuple[Text, Tree]] = {}
        for at in range(0, len(children), 2):
            key = children[at]
            if not isinstance(key, Text):
                self.faults.add(key.line, "a key must be plain text")
            elif at not in broken:
                name = unicodedata.normalize("NFC", key.text)
                if name not in entries:
                    entries[name] = key, children[at + 1]
                elif not broken:
                    self.faults.add(key.line, twice(f"key {quoted(name)}", entries[name][0].line, key.line))
        if MERGE in entries:
            self._merge(entries)
        return Table(done.line, list(entries.values()))

    def _merge(self, entries: dict[str, tuple[Text, Tree]]) -> None:
        key, merged = entries.pop(MERGE)
        for table in merged.items if isinstance(merged, Items) else [merged]:
            if not isinstance(table, Table):
                self.faults.add(key.line, "a merge key (<<) needs a table, or a list of tables")
                continue
            self.values += 2 * len(table.entries)
            for entry in table.entries:
                entries.setdefault(unicodedata.normalize("NFC", entry[0].text), entry)


def _is_blank(tree: Tree) -> bool:
    return isinstance(tree, Text) and not tree.text


def _syntax_fault(error: yaml.YAMLError, text: str) -> tuple[int | None, str]:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return None, f"not valid YAML: {str(error).splitlines()[0]}"
    lines = text.split("\n")
    at = min(error.problem_mark.line, len(lines) - 1)
    if re.match(r"[ -]*\t", lines[at]):
        return at + 1, "this line is indented with a tab; YAML needs spaces, not tabs"
    if lines[at].lstrip().startswith("```"):
        return at + 1, "this line is a Markdown fence; remove it"
    for line in (at, max(at - 1, 0)):
        if re.search("(^ *|:|-)\N{NO-BREAK SPACE}", lines[line]):
            return line + 1, "this line has a no-break space, as pasted text often does; YAML needs ordinary spaces"
    began = error.context_mark
    context = f" ({error.context} from line {began.line + 1})" if began and began.line != at else ""
    return at + 1, f"not valid YAML: {error.problem}{context}"
