"""What a caller wants from a table of links or of nodes.
A key is the name that an instance has for a column, such as `cost`. Matches are the indices of the columns that may
hold each key.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from netbound.files.sheets.headings import LINKS, Matches, Schema, matched_columns
from netbound.files.sheets.unit_headings import key_by_unit
from netbound.files.syntax.faults import Faults

NONE = "none"  # as a heading: no column is to be read for this key
NUMBER_LIKE = re.compile(r"[-+]?(inf\w*|[0-9\uff10-\uff19.,][-+0-9\uff10-\uff19.\uff0e,eE/%\uff05' ]*)", re.IGNORECASE)


@dataclass(frozen=True)
class Headed:
    """A column that was read, and where its heading is. With no `key`, it was not read, for lack of periods."""

    key: str | None
    heading: str
    line: int
    faults: Faults


@dataclass(frozen=True)
class Request:
    """What to read from a table, and what is known that helps to read it.

    `schema` has the table's keys and their usual headings, and `chosen` the headings that the user gave to some.
    `newer` has the keys that are read only on request, and were asked for. With `guesses`, a heading may also be
    matched without its unit and its qualifiers.
    """

    schema: Schema
    chosen: Mapping[str, str] = field(default_factory=dict)  # the headings that the user gave to keys
    names: Collection[str] = ()  # of the distributions
    nodes: Collection[str] = ()  # that the links touch
    side: str | None = None  # supply or demand, if a lone column of amounts is known to be that
    both_ways: bool = False
    newer: Collection[str] = ()  # the schema's newer keys that are to be read
    guesses: bool = False  # whether headings are also matched without their units and qualifiers
    has_options: bool = False  # whether advice names the command line's options, as against an instance's keys
    has_periods: bool = False
    every: str | None = None  # the length of a period, if that is known
    title: str = ""  # of the sheet or the file
    product: str | None = None  # the heading that the user gave to the products, or NONE to pool them
    headed: list[Headed] = field(default_factory=list)  # is added to, for all the tables of an instance

    def match(self, headings: Sequence[str]) -> Matches:
        """Return the columns that may hold each key. A guess is made only for a key and a column that are left over."""
        more = {key: synonyms for key, synonyms in self.schema.on_request.items() if key in self.newer}
        if self.schema is LINKS:
            more["capacity"] = ("upper",)
        matches = self.schema.match(headings, self.chosen, more=more)
        if not self.guesses:
            return matches
        known_keys = {*matches, *self.chosen}
        taken = matched_columns(matches)
        for at, heading in enumerate(headings):
            if at in taken:
                continue
            for key in self.schema.guess(heading):
                if key not in known_keys:
                    matches.setdefault(key, []).append(at)
        return self._with_guesses_by_unit(matches, headings)

    def _with_guesses_by_unit(self, matches: Matches, headings: Sequence[str]) -> Matches:
        """Add the columns that are headed only by a unit, for keys that have no other.

        A table can do without any key but a link's cost, so the others are guessed only where periods are asked for.
        """
        taken = matched_columns(matches)
        guessed: Matches = {}
        for at, heading in enumerate(headings):
            key = None if at in taken else key_by_unit(heading, self.schema, headings)
            if key and key not in (*matches, *self.chosen) and (key == "cost" or self.has_periods):
                guessed.setdefault(key, []).append(at)
        return matches | guessed

    @property
    def wanted(self) -> list[str]:
        """The keys that must have a column: the required ones, and those that the user gave a heading."""
        named = [key for key, heading in self.chosen.items() if heading.lower() != NONE]
        return list(dict.fromkeys([*self.schema.required, *named]))
