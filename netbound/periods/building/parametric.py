"""A timeline in which each decision is a part of the state that never changes. A timeline has a stage, which is one
period's network, for each period and each regime, or state of the Markov chain. The state is the flow that is on its
way to nodes of later periods. A choice has a value for each decision.

A period is put before the first, in which each decision is sent to a node of its own in a period after the last. So it
is on its way in every true period, and there it adds to the data by that stage's `effects`. Its slope in a cut is then
the shadow price of what it adds.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from netbound.decomposition.first_stage import box_of, capacity_effects, effects_of
from netbound.network.chain import Chances
from netbound.network.exact import Number, magnitude
from netbound.network.fixing import at_values, with_values
from netbound.network.model import Link, Network
from netbound.network.names import Internal, Role, internal_link
from netbound.network.periods import period_of
from netbound.network.production import with_outside
from netbound.periods.regimes import Layer
from netbound.periods.stage import Effect, Place, Stage
from netbound.periods.timeline import Timeline
from netbound.solvers.flow.data import FlowData
from netbound.solvers.lp.linear import Point


@dataclass(frozen=True)
class Parametric:
    """`networks` has one for each regime, in which each decision adds fixed amounts, and to no link that can fail.

    `transitions` are those into each period, the first included.
    """

    networks: Sequence[Network]
    transitions: Sequence[Sequence[Chances]]

    @property
    def least(self) -> Point:
        return box_of(self.networks[0]).low

    @property
    def units(self) -> list[Number]:
        """The most that one of each decision adds anywhere. Its part of the state counts in these, like a flow."""
        sizes = ((magnitude(amount) for *_, amount in one.effects()) for one in self.networks[0].decisions)
        return [max(own, default=1) for own in sizes]

    def state(self, choice: Point) -> list[Number]:
        """Return a choice as a state: how far each decision is above its least, in its `units`."""
        return [(value - least) * unit for value, least, unit in zip(choice, self.least, self.units, strict=True)]

    def timeline(self) -> Timeline:
        """Return the timeline with each decision at its least, and with the effects of going beyond that."""
        timeline = self.timeline_at(self.least)
        layers: list[Layer] = []
        for layer in timeline.layers:
            stages = zip(layer.stages, self.networks, timeline.networks, strict=True)
            # `own` still has its decisions, and `built` is the network that the stage was built from.
            with_effects = [
                replace(stage, effects=tuple(self._effects(stage, own, built))) for stage, own, built in stages
            ]
            layers.append(replace(layer, stages=tuple(with_effects)))
        return replace(timeline, layers=tuple(layers))

    def timeline_at(self, choice: Point) -> Timeline:
        """Return a timeline of the same shape, with the decisions fixed."""
        values = {decision.id: value for decision, value in zip(self.networks[0].decisions, choice, strict=True)}
        networks = [self._with_carriers(one, at_values(with_values(one, values))) for one in self.networks]
        regimes = len(networks)
        only_the_first: Chances = (1,) + (0,) * (regimes - 1)
        into_the_first, *later = self.transitions
        # The two added periods, before the first and after the last, have nothing random and use only regime 0.
        transitions = [[only_the_first], [into_the_first[0]] * regimes, *later, [only_the_first] * regimes]
        return Timeline.of_regimes(networks[0], networks, transitions)

    def _with_carriers(self, undecided: Network, network: Network) -> Network:
        """Add a carrier for each decision: a node after the last period, fed from outside in a new period 0.

        The flow to it is on its way through every true period, and so is a part of the state. The true periods are
        renumbered from 1. `undecided` is the same network with its decisions still in it.
        """
        network = with_outside(network)
        outside = network.outside or ""
        periods = Timeline.periods_in(undecided)
        shift = 1 - min(periods)
        links = [link if link.period is None else replace(link, period=link.period + shift) for link in network.links]
        period = {node: number + shift for node, number in network.period.items()}
        for number in range(len(undecided.decisions)):
            carrier = _carrier(undecided, number)
            period[carrier] = max(periods) + shift + 1
            links.append(Link(internal_link(Role.DECISION, 2 * number), outside, carrier, cost=0, period=0))
            links.append(Link(internal_link(Role.DECISION, 2 * number + 1), carrier, outside, cost=0))
        return replace(network, links=tuple(links), period=period)

    def _effects(self, stage: Stage, undecided: Network, network: Network) -> Iterator[Effect]:
        """Yield what each unit of the decisions' parts of the state adds to a stage's data.

        `undecided` is the network with its decisions, and `network` the one that the stage was built from. A decision's
        part of the state is what is on its way to its carrier, a node that is added for it.
        """
        effects = effects_of(undecided)
        units = self.units
        part_at = {stage.names[node]: part for part, node in enumerate(stage.arriving)}
        positions = FlowData.positions(stage.arcs, len(stage.names))

        def on(places: Sequence[tuple[Place, int]], weights: Mapping[int, Number]) -> Iterator[Effect]:
            """Yield the effects on one quantity, such as a capacity or a demand.

            `places` has the entries of the data that the quantity adds to, each with a sign. `weights` has what one of
            each decision adds to the quantity, by the decision's number.
            """
            for number, amount in weights.items():
                part = part_at[_carrier(undecided, number)]
                for place, sign in places:
                    yield Effect(part, int(place.read(positions)), sign * Fraction(amount) / units[number])

        for (kind, subject), quantity in stage.quantities.items():
            if kind == "capacity":
                link = network.links[stage.links[int(subject)]]
                if link.capacity is not None:
                    yield from on(quantity.places, capacity_effects(effects, link))
            elif kind == "supply" or kind == "demand":
                yield from on(quantity.places, effects.get((kind, subject), {}))  # type: ignore[arg-type]


def _carrier(network: Network, number: int) -> str:
    return Internal(network.decisions[number].id, Role.DECISION, number)


def with_failures_apart(networks: Sequence[Network]) -> list[Network]:
    """Return the networks with each link that can fail, and whose capacity a decision changes, split in two.

    The first of the two has the capacity and the cost, and never fails. The second follows it, is unlimited, and can
    fail. So a decision adds a fixed amount to the first, and a failure still stops all the flow. `networks` has one for
    each state of a chain. A link that can fail in any is split in all, so that they keep one shape.
    """
    effects = effects_of(networks[0])
    split = []
    for number, in_each_state in enumerate(zip(*(network.links for network in networks), strict=True)):
        can_fail = any(link.fail for link in in_each_state)
        if can_fail and capacity_effects(effects, in_each_state[0]):
            split.append(number)
    return [_with_links_split(network, split) for network in networks]


def _with_links_split(network: Network, numbers: Sequence[int]) -> Network:
    """End each of these links at a new node, from which a free link with its chance of failing goes on."""
    links = list(network.links)
    period = dict(network.period)
    for number in numbers:
        link = links[number]
        middle = Internal(link.terminal, Role.BEFORE_FAILURE, number)
        period[middle] = period_of(network, link)
        # A gate makes links fail together, so it moves to the second link with the chance of failing.
        links[number] = replace(link, terminal=middle, fail=0, gate=None, period=period[middle])
        name = internal_link(Role.BEFORE_FAILURE, number)
        links.append(Link(name, middle, link.terminal, 0, lower=min(link.lower, 0), fail=link.fail, gate=link.gate))
    return replace(network, links=tuple(links), period=period)
