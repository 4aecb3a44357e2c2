"""Each link in the file, over all the periods, under a dispatch rule. The rule is a policy for each period's flows. A
link has a copy in each period, and if it is two-way, a way back too.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from netbound.network.causes import Cause, FileLink
from netbound.periods.link_trials import Change, Improvement, Saving
from netbound.periods.link_use import LinkUsage
from netbound.remarks import Kind


@dataclass(frozen=True)
class RuleLink:
    """A worth is the fall in the expected cost of all the periods, if this link alone is changed in every one of them.

    Each worth has a kind, and a standard error that is None unless it was sampled:
    - "lower estimate": what the rule saves as it stands. One that was learnt for the change may save more.
    - "upper estimate": from shadow prices, where there was no time to follow the rule.
    - "exact": the difference between the best rules. A link with no limit gains exactly 0.
    - "statistical estimate": 0, since the link was never at its limit on the sampled paths.

    The two ways of a two-way link are one entry, and are changed together. With `is_node`, this is a node's own limit.
    """

    id: str
    initial: str
    terminal: str
    mean_flow: float  # in a period, both ways together
    share_full: float  # of the periods in which it carries all that it can, and that is more than nothing
    worth_of_one_more: float
    worth_of_one_more_error: float | None
    worth_of_one_more_kind: Kind
    worth_if_reliable: float | None = None  # None unless it can fail
    worth_if_reliable_error: float | None = None
    worth_if_reliable_kind: Kind | None = None
    mean_flow_back: float = 0.0  # the part of `mean_flow` that goes from `terminal` to `initial`
    is_node: bool = False
    is_stock: bool = False

    @property
    def worth(self) -> float:
        """The greater of the two, by which links are ranked."""
        return max(self.worth_of_one_more, self.worth_if_reliable or 0)

    @property
    def worth_kind(self) -> Kind:
        """The kind of `worth`."""
        if self.worth_if_reliable_kind and self.worth > self.worth_of_one_more:
            return self.worth_if_reliable_kind
        return self.worth_of_one_more_kind


def rule_links(usage: LinkUsage, tried: Mapping[Change, Saving]) -> tuple[RuleLink, ...]:
    """Return every link in the file, ranked. `tried` has the savings that were measured.

    `usage` has the rule's mean flows, and gives a saving for a change that was not tried.
    """

    def saving(link: FileLink, improvement: Improvement) -> Saving:
        change = Change(link, improvement)
        return tried.get(change) or usage.untried(change)

    links = []
    for link in usage.links:
        one_more = saving(link, Improvement.ONE_MORE)
        reliable = saving(link, Improvement.RELIABLE) if usage.can_fail(link) else None
        entry = RuleLink(
            id=link.id,
            initial=link.initial,
            terminal=link.terminal,
            mean_flow=float(usage.flows[list(link.positions)].sum()) / len(link.copies),
            share_full=usage.share_full(link),
            worth_of_one_more=one_more.mean,
            worth_of_one_more_error=one_more.error,
            worth_of_one_more_kind=one_more.kind,
            worth_if_reliable=reliable.mean if reliable else None,
            worth_if_reliable_error=reliable.error if reliable else None,
            worth_if_reliable_kind=reliable.kind if reliable else None,
            mean_flow_back=float(usage.flows[list(link.ways_back)].sum()) / len(link.copies),
            is_node=link.is_node,
            is_stock=link.cause is Cause.HOLDING,
        )
        links.append(entry)
    return ranked(links)


def ranked(links: Iterable[RuleLink]) -> tuple[RuleLink, ...]:
    """Order links by worth and then by flow. Upper estimates follow the others, and worthless links come last."""

    def rank(link: RuleLink) -> tuple[bool, bool, float, float]:
        return not link.worth, link.worth_kind == Kind.UPPER_ESTIMATE, -link.worth, -abs(link.mean_flow)

    return tuple(sorted(links, key=rank))
