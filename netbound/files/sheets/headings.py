"""Which column of a table, or attribute of a graph, holds which key.
A key is the name that an instance has for a quantity, such as `cost` or `lower` (a link's least flow). A heading's
subject is its words without the unit. Matches are the indices of the columns that may hold each key.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from netbound import wording
from netbound.files.syntax.faults import nearest

Matches = dict[str, list[int]]  # for each key, the indices of the columns that may hold it

SIMILAR = 0.75  # a heading this like a key, and with its first letter, is a slip of the finger

# A heading with one of these words, such as "Fixed cost", is not the key that it seems to be.
OTHER_THING = (
    r"(?<!\w)(fixed|total|set ?up|annual|investment|expansion|extra|used|utili[sz]ation|co2|carbon|notes?)(?!\w)"
)
# What a column may hold that no key stands for. It is never a cost or a limit, whatever other words it has.
UNMODELLED = {
    "loss": "loss|losses|leak|leakage|evaporation|seepage|spoilage|shrinkage|wastage|scrap rate|yield|efficiency|gain",
    "on time": "on ?time|otif|punctuality|service level|fill rate",
    "fixed cost": "fixed|set ?up|(opening|construction|building) cost|capex|investment",
}
# "Max speed" and "Min temp" limit something other than the flow.
OTHER_QUANTITY = (
    "speed|velocity|temp|temperature|humidity|pressure|voltage|time|lead ?time|duration|delay|wait|age|life|distance"
    "|length|width|height|depth|diameter|slope|grade|gradient|elevation|altitude|stop|score|rating"
)
OTHER_UNIT = re.compile(r"[(\[] ?(°.?|km/h|kph|mph|m/s|knots|bar|psi|kv|km|mi|miles|m|cm|mm|ft|h|hours|days) ?[)\]]")
STOCK = "(stock|inventory|storage)"
TIMED_KEYS = ("takes", "storage", "min_stock", "holding_cost", "start")  # these need periods
FLOW_KEYS = ("capacity", "lower", "supply", "demand")  # amounts for one period
AMOUNT_KEYS = (*FLOW_KEYS, "storage", "min_stock", "start")
PRICE_KEYS = ("cost", "shortage_cost", "surplus_cost", "holding_cost", "backorder_cost")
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
    """Return the headings for an end of a link: each name alone, and with "node" after it or before it."""
    return tuple(form for name in names for form in (name, f"{name}node", f"node{name}"))


@dataclass(frozen=True)
class Schema:
    """The keys of one kind of table, and the headings that people give them.

    The `common` keys are always read. `words` and `timed` have the patterns by which a key is guessed, the second for
    lead times and stocks. `doubtful` has other headings that may mean a key.
    """

    what: str  # "links" or "nodes"
    required: tuple[str, ...]
    common: Mapping[str, tuple[str, ...]]  # each key that is always read, with its synonyms as `squeezed` leaves them
    doubtful: Mapping[str, tuple[str, ...]]  # headings that may mean a key, for keys that must not be lost unseen
    newer: Mapping[str, tuple[str, ...]]  # keys whose columns are read only on request, since they were once ignored
    words: Mapping[str, str]  # for a guess: a pattern for each key. See `OUTRANKS` too.
    timed: Mapping[str, str]  # the same for lead times and stocks. These go first, and the first that fits is meant
    by_name_only: tuple[str, ...] = ()  # keys whose columns are read only where the user gives their headings

    def guess(self, heading: str) -> list[str]:
        """Return the keys that a heading may stand for, without its unit and its qualifiers."""
        subject = subject_of(heading)
        is_percent = "%" in heading
        for key, pattern in self.timed.items():
            if has_word(pattern, subject):
                return [] if is_percent or has_word("total", subject) else [key]
        if re.search(OTHER_THING, subject):
            return []
        keys = [key for key, pattern in self.words.items() if has_word(pattern, subject)]
        # Of two keys whose words both occur, keep the one that is meant: "Shortage cost" is not the cost.
        keys = [key for key in keys if not any((other, key) in OUTRANKS for other in keys)]
        # A percentage or a loss is no cost or amount, and a limit on speed or length is no limit on flow.
        ruled_out: set[str] = set()
        if is_percent or any(has_word(words, subject) for words in UNMODELLED.values()):
            ruled_out.update(("cost", *FLOW_KEYS))
        if has_word(OTHER_QUANTITY, subject) or OTHER_UNIT.search(plain(heading)):
            ruled_out.update(() if has_word("capacity|flow", subject) else ("capacity", "lower"))
        return [key for key in keys if key not in ruled_out]

    def option_name(self, key: str) -> str:
        """Return a key as --column takes it. For a key that links have too, the nodes' begins with "node_"."""
        return f"node_{key}" if self is not LINKS and key in LINKS.keys else key

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return (*self.common, *self.newer, *self.by_name_only)

    @cached_property
    def on_request(self) -> Mapping[str, tuple[str, ...]]:
        """The keys that are not always read, with their synonyms."""
        return {**self.newer, **dict.fromkeys(self.by_name_only, ())}

    def match(
        self,
        headings: Sequence[str],
        chosen: Mapping[str, str],
        exact: bool = False,
        more: Mapping[str, tuple[str, ...]] | None = None,
    ) -> Matches:
        """Return each key's best columns: by the heading `chosen`, else by its own name, else by a synonym.

        Last, the columns that are left are tried against `more` keys and synonyms. With `exact`, no synonym counts.
        `chosen` has the headings that the user gave to some keys.
        """
        folded = list(map(plain, headings))
        matches: Matches = {}
        for key, heading in chosen.items():
            matches[key] = [at for at, one in enumerate(folded) if one == plain(heading)]

        def match_the_rest(spellings: Sequence[str], names_of: Mapping[str, set[str]]) -> None:
            """Give each key that has no column yet the free columns that bear one of its names."""
            taken = matched_columns(matches)
            for key, names in names_of.items():
                if key not in chosen and not matches.get(key):
                    matches[key] = [at for at, one in enumerate(spellings) if one in names and at not in taken]

        match_the_rest(folded, {key: {key} for key in self.common})
        if not exact:
            loose = list(map(squeezed, folded))
            for known in (self.common, more or {}):
                match_the_rest(loose, {key: {squeezed(key), *synonyms} for key, synonyms in known.items()})
        return {key: columns for key, columns in matches.items() if columns}

    def meant(self, heading: str, missing: Iterable[str]) -> str | None:
        """Return the key, among those missing, that an unread heading probably stands for."""
        heading = plain(heading)
        for key in missing:
            is_slip = heading[:1] == key[0] and nearest(heading, [key], SIMILAR)
            # The key begins a word, or follows a prefix as in "maxcapacity" and "netdemand".
            contains_key = re.search(rf"(?<![a-z]){key}|(m..|net){key}", heading)
            if is_slip or contains_key or heading in self.doubtful.get(key, ()):
                return key
        return None


def matched_columns(matches: Matches) -> set[int]:
    return {at for columns in matches.values() for at in columns}


def listed(headings: Iterable[str]) -> str:
    """Return the headings that are not blank, quoted for a message."""
    return wording.listing([wording.quoted(heading) for heading in headings if heading])


def plain(heading: str) -> str:
    """Return a heading in lower case, with single spaces."""
    return " ".join(unicodedata.normalize("NFC", heading).lower().split())


def bare(heading: str) -> str:
    """Return a heading without its unit, such as "(t)" or "[km]"."""
    return plain(re.sub(r"[(\[].*?[)\]]", " ", heading))


def subject_of(heading: str) -> str:
    """Return the words that say what a column holds: of "Cost per ton (€)", only "cost"."""
    spaced = re.sub(r"[_.:-]+", " ", bare(heading))
    subject, *_ = re.split(r" per |/| by ", spaced)
    return " ".join(subject.split())


def has_word(pattern: str, text: str) -> bool:
    """Return whether some whole words of a text match a pattern, or do so but for a plural's s."""
    return bool(re.search(rf"(?<!\w)({pattern})s?(?!\w)", text))


def squeezed(heading: str) -> str:
    """Return a heading in lower case, with nothing between its words."""
    return re.sub(r"[\s_.-]", "", plain(heading))


LINKS = Schema(
    what="links",
    required=("from", "to", "cost"),
    common={
        "from": _ends("from", "source", "start", "origin", "tail"),
        "to": _ends("to", "target", "end", "destination", "head"),
        "cost": ("weight",),
        "capacity": ("upperbound", "ub", "maxflow"),
        "lower": ("lowerbound", "lb", "minflow"),
        "id": (),
        "fail": (),
        "two_way": (),
    },
    doubtful={"capacity": ("cap", "upper", "max", "maximum", "limit", "distribution"), "lower": ("min", "minimum")},
    newer={"reliability": (), "takes": ("leadtime",), "period": ()},
    words=SHARED_WORDS
    | {
        "from": "from|origin|source|^plant|^factory|^supplier",
        "to": "^to|ship to|destination|dest|target|^customer|^store|^shop|^market",
        "lower": "min|minimum",
        "reliability": "reliability|uptime|availability",
        "id": "id|^lane$|^route$|^link$",
    },
    timed={
        "takes": "(lead ?time|(transit|travel|delivery|shipping|transport|journey) (time|day|week|hour)|in transit"
        "|duration)(?!.*(cost|price|std|dev|varia))"
    },
)
NODES = Schema(
    what="nodes",
    required=("node",),
    common={"node": ("name", "id", "nodeid", "nodename"), "supply": (), "demand": ()},
    doubtful={"supply": (), "demand": ()},
    newer=dict.fromkeys(
        ("capacity", "cost", "fail", "reliability", "shortage_cost", "surplus_cost", "period", "x", "y"), ()
    )
    | {"lat": ("latitude",), "lon": ("longitude", "lng", "long")},
    words=SHARED_WORDS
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
    timed={
        "holding_cost": f"(holding|carrying|warehousing|{STOCK}) (cost|fee|rate|charge|price)|^holding$"
        f"|cost (of|to) (holding|hold|storing|store|{STOCK})",
        "min_stock": f"(min|minimum|least|safety|dead|reserve|buffer) ({STOCK}|level|on hand)|{STOCK} (min|minimum)",
        "storage": f"(max|maximum|most) ({STOCK}|level|on hand)"
        f"|(holding|{STOCK}) (capacity|cap|limit|max|maximum|space)|^(floor |rack |shelf )?space$",
        "start": f"(initial|opening|starting|start|beginning|current) ({STOCK}|level|volume|balance)|on hand|in stock"
        f"|{STOCK} (now|today|at start)",
    },
    by_name_only=("storage", "min_stock", "holding_cost", "start", "backorder_cost"),
)
HARMLESS = ("x", "y", "lat", "lon")  # a node's keys that change no cost, and so are always read
