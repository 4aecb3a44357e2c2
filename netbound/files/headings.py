"""Which column of a table, or attribute of a graph, holds which key."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from netbound.files.faults import nearest

SIMILAR = 0.75  # a heading this like a key, and with its first letter, is a slip of the finger


def _ends(*names: str) -> tuple[str, ...]:
    return tuple(form for name in names for form in (name, f"{name}node", f"node{name}"))


@dataclass(frozen=True)
class Schema:
    """`common` has every key, with the other headings that people give it, as `squeezed` leaves them."""

    what: str
    required: tuple[str, ...]
    common: Mapping[str, tuple[str, ...]]
    doubtful: Mapping[str, tuple[str, ...]]  # headings that may mean a key, for keys that must not be lost unseen

    in_tables: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # more headings, which a graph ignores

    def match(
        self, headings: Sequence[str], chosen: Mapping[str, str], exact: bool = False, in_table: bool = False
    ) -> dict[str, list[int]]:
        """Return each key's best columns: by the heading `chosen`, else by its own name, else by a common one."""
        folded, found = list(map(plain, headings)), {}
        for key, heading in chosen.items():
            found[key] = [at for at, one in enumerate(folded) if one == plain(heading)]
        for loosely in (False,) if exact else (False, True):
            taken = {at for columns in found.values() for at in columns}
            for key, others in self.common.items():
                if key not in chosen and not found.get(key):
                    names = {squeezed(key), *others} if loosely else {key}
                    tried = enumerate(map(squeezed, folded) if loosely else folded)
                    found[key] = [at for at, one in tried if one in names and at not in taken]
        for key, others in self.in_tables.items() if in_table else ():
            if key not in chosen and not found.get(key):
                taken = {at for columns in found.values() for at in columns}
                found[key] = [at for at, one in enumerate(folded) if squeezed(one) in others and at not in taken]
        return {key: columns for key, columns in found.items() if columns}

    def meant(self, heading: str, missing: Iterable[str]) -> str | None:
        """The key, among those missing, that an unread heading probably stands for."""
        heading = plain(heading)
        for key in missing:
            slip = heading[:1] == key[0] and nearest(heading, [key], SIMILAR)
            if slip or heading in self.doubtful.get(key, ()) or re.search(rf"(?<![a-z]){key}|(m..|net){key}", heading):
                return key
        return None


def plain(heading: str) -> str:
    return " ".join(unicodedata.normalize("NFC", heading).lower().split())


def bare(heading: str) -> str:
    """Return a heading without its unit, such as "(t)" or "[km]"."""
    return plain(re.sub(r"[(\[].*?[)\]]", " ", heading))


def squeezed(heading: str) -> str:
    return re.sub(r"[\s_.-]", "", plain(heading))


LINKS = Schema(
    "links",
    ("from", "to", "cost"),
    {
        "from": _ends("from", "source", "start", "origin", "tail"),
        "to": _ends("to", "target", "end", "destination", "head"),
        "cost": ("weight",),
        "capacity": ("upperbound", "ub", "maxflow"),
        "lower": ("lowerbound", "lb", "minflow"),
        "id": (),
        "fail": (),
        "two_way": (),
    },
    {"capacity": ("cap", "upper", "max", "maximum", "limit", "distribution"), "lower": ("min", "minimum")},
    {"capacity": ("upper",)},
)
NODES = Schema(
    "nodes",
    ("node",),
    {"node": ("name", "id", "nodeid", "nodename"), "supply": (), "demand": ()},
    {"supply": (), "demand": ()},
)
