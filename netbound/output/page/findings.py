"""What several parts of the page take from a report: the best links, who goes short, and the warnings. The best links
are those whose improvement saves most. A rule is a policy for each period's flows, and a report that has periods but no
rule has hindsight: it takes the future as known.
"""

from __future__ import annotations

import os
from typing import NamedTuple

from netbound.answers.results.explain import LinkUse
from netbound.answers.results.report import Reported
from netbound.answers.results.served import NodeServed
from netbound.expectation.student import STANDARD_ERRORS
from netbound.network.links import stock_id
from netbound.network.model import Network
from netbound.network.periods import AFTER, as_dated, file_name
from netbound.output.page.elements import SHOWN
from netbound.output.page.measures import NOISE
from netbound.remarks import Kind, Remark

TRACE = 1e-8  # of a rule's cost: a smaller saving is too slight to be offered as advice


class Saving(NamedTuple):
    """A fall in the expected cost. `error` is half of its 95% interval."""

    value: float
    error: float | None
    kind: Kind

    @property
    def clear_value(self) -> float:
        """The value, or 0 if sampling cannot tell it from 0."""
        return self.value if self.value > (self.error or 0) else 0.0


class Prospect(NamedTuple):
    """A link, and what two changes to it would save. `reliable` is None if it never falls short of its best."""

    use: LinkUse
    one_more: Saving | None
    reliable: Saving | None

    @property
    def best(self) -> Saving | None:
        clear = [saving for saving in (self.one_more, self.reliable) if saving and saving.clear_value]
        return max(clear, key=lambda saving: saving.value, default=None)


def best_links(result: Reported) -> list[Prospect]:
    """Return the first links whose improvement clearly saves something. With hindsight alone, that is not known.

    The links come ranked, and at most SHOWN are returned. A saving is clear if sampling can tell it from 0.
    """
    if result.has_hindsight:
        return []
    ruled = {link.id: link for link in result.dispatched.links} if result.dispatched else {}
    least_saving = TRACE * abs(result.dispatched.mean or 0) if result.dispatched else 0
    found = []
    for use in result.explanation.links:
        own = ruled.get(use.id)  # under a rule, each of the two savings has a kind of its own
        one_more_kind = own.worth_of_one_more_kind if own else use.worth_kind
        reliable_kind = (own and own.worth_if_reliable_kind) or use.worth_kind
        prospect = Prospect(
            use,
            one_more=_saving(use.worth_of_one_more, use.worth_of_one_more_error, one_more_kind),
            reliable=_saving(use.worth_at_highest, use.worth_at_highest_error, reliable_kind),
        )
        if prospect.best and prospect.best.value > least_saving:
            found.append(prospect)
        if len(found) == SHOWN:
            break
    return found


def _saving(value: float | None, standard_error: float | None, kind: Kind) -> Saving | None:
    if not value:
        return None
    return Saving(value, standard_error and STANDARD_ERRORS * standard_error, kind)


def going_short(result: Reported) -> list[NodeServed]:
    """Return the nodes at which some demand is not met in its own period, those that miss most first."""
    return [served for served in result.service.nodes if served.share < 1 - NOISE] if result.service else []


def link_name(result: Reported, link: LinkUse) -> str:
    """Return a link's ends, with its id if it has one of its own, and its period if it is one period's copy."""
    dated = as_dated(result.network, link.id)
    if dated is None:
        return _undated_name(link.id, link.initial, link.terminal, link.is_node)
    initial = file_name(result.network, link.initial)
    terminal = file_name(result.network, link.terminal)
    return f"{_undated_name(dated.stated, initial, terminal, link.is_node)} in period {dated.period}"


def _undated_name(name: str, initial: str, terminal: str, is_node: bool) -> str:
    """Return the words for a link with the id `name`, leaving the id out if it is only the default for its ends.

    With `is_node`, the link stands for a node's own limit. One that ends at AFTER leads beyond the last period, and one
    from a node to itself is a stock.
    """
    if is_node:
        return f"the site {name}"
    if terminal == AFTER:
        return name
    ends = f"storage at {initial}" if initial == terminal else f"{initial} to {terminal}"
    return ends if name in (f"{initial}-{terminal}", stock_id(initial)) else f"{ends} ({name})"


def without_folder(text: str, network: Network) -> str:
    """Drop the input's folder from the names of files. It says nothing to the page's reader."""
    folder = os.path.dirname(network.source)
    return text.replace(folder + os.sep, "") if folder else text


def without_advice(remark: Remark) -> str:
    """Word a remark for the page's reader, who has no command line."""
    return f"{remark.place}: {remark.text}" if remark.place else remark.text


def warnings_of(result: Reported) -> list[str]:
    """Return the reader's warnings and then the answers', as the page words them."""
    return [without_folder(without_advice(remark), result.network) for remark in result.remarks if remark.is_warning]
