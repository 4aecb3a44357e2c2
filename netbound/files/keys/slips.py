"""Notes on node names that are probably slips. A misspelt end makes a new node, and a valid but wrong network."""

import unicodedata
from collections.abc import Collection, Iterable, Sequence

from netbound.files.syntax.faults import Faults, nearest
from netbound.network.model import Link
from netbound.wording import quoted

MOST_NAMED = 5  # in one note; finding a name like each is slow in a large network
SIMILAR = 0.7  # on difflib's scale: about one wrong letter in four


def note_slips(links: Sequence[Link], declared: Collection[str | None], faults: Faults) -> None:
    """Remark on nodes that flow cannot enter or cannot leave, and on names that look alike.

    `declared` holds the nodes that the instance names apart from its links, which are therefore meant.
    """
    senders = dict.fromkeys(link.initial for link in links)
    receivers = dict.fromkeys(link.terminal for link in links)
    nodes = senders | receivers
    unfed = [node for node in senders if node not in receivers and node not in declared]
    undrained = [node for node in receivers if node not in senders and node not in declared]
    _note_dead_ends(unfed, "no link in and no supply", nodes, faults)
    _note_dead_ends(undrained, "no link out and no demand", nodes, faults)
    dead_ends = {*unfed, *undrained}
    _note_look_alikes((node for node in nodes if node not in dead_ends), faults)
    _warn_of_stranded_twins([*unfed, *undrained], nodes, faults)


def _note_dead_ends(dead_ends: Sequence[str], lack: str, nodes: Collection[str], faults: Faults) -> None:
    """Make one note for all these nodes, which have the same `lack`. Suggest a likely name for the first few."""
    if len(dead_ends) == 1:
        [node] = dead_ends
        faults.note(None, f"node {quoted(node)} has {lack}", advice=_did_you_mean(node, nodes))
    elif dead_ends:
        named = []
        for node in dead_ends[:MOST_NAMED]:
            question = _did_you_mean(node, nodes)
            named.append(f"{quoted(node)} ({question})" if question else quoted(node))
        more = ", ..." if len(dead_ends) > MOST_NAMED else ""
        faults.note(None, f"{len(dead_ends):,} nodes have {lack}: {', '.join(named)}{more}")


def _warn_of_stranded_twins(dead_ends: Sequence[str], nodes: Collection[str], faults: Faults) -> None:
    """Warn of each dead end whose name differs from another node's only in case, spacing or a last punctuation mark.

    A dead end is a node that flow cannot enter or cannot leave, so the links with that spelling carry nothing.
    """
    if not dead_ends:
        return
    stranded = set(dead_ends)
    living = {_folded(node): node for node in nodes if node not in stranded}
    for node in dead_ends:
        if twin := living.get(_folded(node)):
            text = f"{quoted(node)} is not {quoted(twin)}, so its links carry nothing"
            faults.warn(None, text, advice="if they are one node, spell them alike", cause="stranded twin")


def _did_you_mean(node: str, nodes: Iterable[str]) -> str | None:
    if node.isdigit():  # numbers are all alike
        return None
    match = nearest(node, (other for other in nodes if other != node), SIMILAR)
    return f"did you mean {quoted(match)}?" if match else None


def _note_look_alikes(nodes: Iterable[str], faults: Faults) -> None:
    """Make one warning for the names that differ only in case, spacing or a last punctuation mark."""
    first_spelling: dict[str, str] = {}
    pairs = []
    for node in nodes:
        first = first_spelling.setdefault(_folded(node), node)
        if first != node:
            pairs.append(f"{quoted(first)} and {quoted(node)}")
    if len(pairs) == 1:
        faults.warn(None, f"{pairs[0]} look alike, and are taken as two nodes")
    elif pairs:
        named = "; ".join(pairs[:MOST_NAMED])
        more = "; ..." if len(pairs) > MOST_NAMED else ""
        faults.warn(None, f"{len(pairs):,} pairs of names look alike, and each is taken as two nodes: {named}{more}")


def _folded(name: str) -> str:
    """Return a name in lower case, with single spaces and no punctuation at its end."""
    words = unicodedata.normalize("NFKC", name).casefold().split()
    return " ".join(words).rstrip(".,;")
