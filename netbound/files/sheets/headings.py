"""Which column of a table, or attribute of a graph, holds which key."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from netbound.files.syntax.faults import nearest

SIMILAR = 0.75  # a heading this like a key, and with its first letter, is a slip of the finger

OTHER_THING = (
    r"(?<!\w)(fixed|total|set ?up|annual|investment|expansion|extra|used|utili[sz]ation|co2|carbon|notes?)(?!\w)"
)
MEASURES = ("cost", "capacity", "lower", "fail", "reliability", "supply", "demand")
OUTRANKS = {  # in a heading that has the words of both, the first key is meant
    *((key, "cost") for key in ("fail", "reliability", "shortage_cost", "surplus_cost")),
    *((key, side) for key in ("shortage_cost", "surplus_cost") for side in ("supply", "demand")),
    *((key, name) for key in MEASURES for name in ("id", "from", "to")),
    *((end, "id") for end in ("from", "to")),
    ("lower", "capacity"),
}
SHARED_WORDS = {
    "cost": "cost|price|rate|tariff|freight",
    "capacity": "capacity|capacities|cap|max|maximum|limit",
    "fail": "fail|failure|outage|disruption|breakdown|closure|downtime",
    "reliability": "reliability|uptime",
}


def _ends(*names: str) -> tuple[str, ...]:
    return tuple(form for name in names for form in (name, f"{name}node", f"node{name}"))


@dataclass(frozen=True)
class Schema:
    """`common` has every key, with the other headings that people give it, as `squeezed` leaves them."""

    what: str
    required: tuple[str, ...]
    common: Mapping[str, tuple[str, ...]]
    doubtful: Mapping[str, tuple[str, ...]]  # headings that may mean a key, for keys that must not be lost unseen

    newer: Mapping[str, tuple[str, ...]]  # keys whose columns are read only on request, since they were once ignored

    words: Mapping[str, str]  # for a guess: a pattern for each key. See `OUTRANKS` too.

    def guess(self, heading: str) -> list[str]:
        """Return the keys that a heading may stand for, without its unit and its qualifiers."""
        core = re.split(r" per |/| by ", re.sub(r"[_.:-]+", " ", bare(heading)))[0]
        keys = [key for key, pattern in self.words.items() if re.search(rf"(?<!\w)({pattern})s?(?!\w)", core.strip())]
        return (
            []
            if re.search(OTHER_THING, core)
            else [key for key in keys if not any((other, key) in OUTRANKS for other in keys)]
        )

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return (*self.common, *self.newer)

    def match(
        self,
        headings: Sequence[str],
        chosen: Mapping[str, str],
        exact: bool = False,
        more: Mapping[str, tuple[str, ...]] | None = None,
    ) -> dict[str, list[int]]:
        """Return each key's best columns: by the heading `chosen`, else by its own name, else by a common one.

        Last, the columns that are left are tried against `more` keys and headings.
        """
        folded, found = list(map(plain, headings)), {}
        for key, heading in chosen.items():
            found[key] = [at for at, one in enumerate(folded) if one == plain(heading)]
        for loosely, known in (
            [(False, self.common)] if exact else [(False, self.common), (True, self.common), (True, more or {})]
        ):
            taken = {at for columns in found.values() for at in columns}
            for key, others in known.items():
                if key not in chosen and not found.get(key):
                    names = {squeezed(key), *others} if loosely else {key}
                    tried = enumerate(map(squeezed, folded) if loosely else folded)
                    found[key] = [at for at, one in tried if one in names and at not in taken]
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
    {"reliability": (), "takes": ("leadtime",), "period": ()},
    SHARED_WORDS
    | {
        "from": "from|origin|source|^plant|^factory|^supplier",
        "to": "^to|ship to|destination|dest|target|^customer|^store|^shop|^market",
        "lower": "min|minimum",
        "reliability": "reliability|uptime|availability",
        "id": "id|^lane$|^route$|^link$",
    },
)
NODES = Schema(
    "nodes",
    ("node",),
    {"node": ("name", "id", "nodeid", "nodename"), "supply": (), "demand": ()},
    {"supply": (), "demand": ()},
    dict.fromkeys(("capacity", "cost", "fail", "reliability", "shortage_cost", "surplus_cost", "period", "x", "y"), ())
    | {"lat": ("latitude",), "lon": ("longitude", "lng", "long")},
    SHARED_WORDS
    | {
        "supply": "supply|supplies",
        "demand": "demand|requirement",
        "shortage_cost": "penalty|penalties|shortage|stock ?out|lost sale|unmet|shortfall",
        "surplus_cost": "surplus|disposal",
        "x": "^x",
        "y": "^y",
        "lat": "lat|latitude",
        "lon": "lon|lng|longitude",
    },
)
HARMLESS = ("x", "y", "lat", "lon")  # a node's keys that change no cost, and so are always read
