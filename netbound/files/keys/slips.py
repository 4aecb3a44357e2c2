"""Notes on node names that are probably slips. A misspelt end makes a new node, and a valid but wrong network."""

import unicodedata
from collections.abc import Collection, Sequence

from netbound.files.syntax.faults import Faults, nearest
from netbound.network.model import Link
from netbound.wording import quoted

MOST_NOTES = 5
SIMILAR = 0.7


def note_slips(links: Sequence[Link], declared: Collection[str | None], faults: Faults) -> None:
    """`declared` holds the nodes that are named under supply or demand."""
    initials, terminals = (dict.fromkeys(getattr(link, end) for link in links) for end in ("initial", "terminal"))
    nodes = initials | terminals
    dead_ends = [node for node in nodes if node not in declared and (node in initials) != (node in terminals)]
    for node in dead_ends[:MOST_NOTES]:
        lack = "no link in and no supply" if node in initials else "no link out and no demand"
        match = nearest(node, (other for other in nodes if other != node), SIMILAR) if not node.isdigit() else None
        faults.note(None, f"node {quoted(node)} has {lack}" + (f"; did you mean {quoted(match)}?" if match else ""))
    if len(dead_ends) > MOST_NOTES:
        faults.note(None, f"{len(dead_ends) - MOST_NOTES:,} more nodes are dead ends")

    first: dict[str, str] = {}
    noted = set(dead_ends)
    pairs = [(first.setdefault(_folded(node), node), node) for node in nodes if node not in noted]
    for one, other in [pair for pair in pairs if pair[0] != pair[1]][:MOST_NOTES]:
        faults.note(None, f"{quoted(one)} and {quoted(other)} look alike, and are taken as two nodes")


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")
