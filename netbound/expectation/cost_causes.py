"""Splits the mean cost of some scenarios by cause.
A cause is making, moving, holding or shortage. The standard form is the network as it is solved: the user's links come
first, and then links that were added for random costs, failures, supplies and demands.
"""

from __future__ import annotations

from netbound.expectation.outcomes import Outcomes
from netbound.network.causes import Cause, causes_of
from netbound.network.model import Network
from netbound.problem.standard import StandardForm


def mean_costs_by_cause(network: Network, form: StandardForm, sums: Outcomes) -> dict[Cause, float]:
    """Return the mean cost of the scenarios in `sums`, by cause. The decisions' cost is left out.

    `sums` holds weighted sums over the scenarios. Its `left` has the unmet part of each random supply and demand, in
    the order of `form.amounts`, and `form.weights` has the price of a unit of that.
    """
    flows = (sums.flows / sums.weight).tolist()
    left = dict(zip(form.amounts.values(), (sums.left / sums.weight).tolist(), strict=True))
    means = dict.fromkeys(Cause, 0.0)
    never_paid = {*form.must_fill, *form.relief}  # their prices are big-Ms
    for at, (link, cause) in enumerate(zip(form.links, _causes(network, form), strict=True)):
        if at in never_paid:
            continue
        if at in left:  # it stands for a supply or a demand, and the part that it does not carry is paid for
            means[cause] += float(form.weights[at]) * left[at]
        else:
            means[cause] += float(link.cost) * flows[at]
    return means


def _causes(network: Network, form: StandardForm) -> list[Cause]:
    """Return the cause of each link of the standard form.

    `causes_of` knows the causes of the user's links, but gives an added link only a default, which the loops correct.
    Each loop picks out a narrower kind of added link than the first, and so overrides it.
    """
    causes = causes_of(network, form.links)
    cause_by_id = {link.id: cause for link, cause in zip(network.links, causes, strict=False)}
    for at, link in enumerate(form.links):
        # An added link has no name for its initial node. If it has the id of a user's link, it charges a part of that
        # link's price. Otherwise it is taken to carry unused supply.
        if at >= len(network.links) and not link.initial:
            causes[at] = cause_by_id.get(link.id, Cause.HOLDING)
    for at in form.shortages.values():  # these carry the unmet part of a fixed demand
        causes[at] = Cause.SHORTAGE
    for (kind, _), at in form.amounts.items():  # these stand for random supplies and demands
        causes[at] = Cause.SHORTAGE if kind == "demand" else Cause.HOLDING
    return causes
