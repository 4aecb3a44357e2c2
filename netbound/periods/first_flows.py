"""A rule's flows in the first period: in a typical outcome, and at their least and most over the others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.network.distribution import Column, Distribution
from netbound.periods.branches import pass_through
from netbound.periods.rule import Rule
from netbound.periods.stage import Stage, Subject
from netbound.periods.whole_flows import whole_flows
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData

MOST_ARCS = 30_000  # in all the outcomes that are solved. This work comes after the time limit, and must stay small
FEWEST_OUTCOMES = 12
MOST_OUTCOMES = 500
DIGITS = 10  # significant, of the largest flow: any beyond these are the solver's rounding


@dataclass(frozen=True)
class FirstFlows:
    """Each array has an entry for each of the first stage's links."""

    typical: Floats
    least: Floats
    most: Floats
    outcomes: int
    has_every_outcome: bool
    is_rounded: bool
    regime: int  # of the typical outcome
    amounts: dict[tuple[str, str], float]  # its random ones, by "supply" or "demand" and by node


def first_flows(rule: Rule, seed: int) -> FirstFlows | None:
    """Return None if the rule has no flows for the typical outcome."""
    timeline = rule.timeline
    layer = timeline.layers[0]
    regime = int(layer.float_chances.argmax())
    stage = layer.stages[regime]
    points = _middle_points(stage)
    data = stage.data(stage.sampler.scenarios(np.array([points], np.int64)))
    (flows,), (is_stuck,) = _flows(rule, regime, data)
    if is_stuck:
        return None

    flows = _tidied(flows)
    is_whole = timeline.scales.amounts == 1
    rounded = _safely_rounded(rule, regime, data, flows) if is_whole and (flows % 1).any() else None
    own = _tidied(stage.link_flows(flows))
    typical = own if rounded is None else stage.link_flows(rounded)

    allowed = int(np.clip(MOST_ARCS // max(1, stage.arcs), FEWEST_OUTCOMES, MOST_OUTCOMES))
    has_every_outcome = layer.outcome_count <= allowed
    others = _flows_over_outcomes(rule, seed, None if has_every_outcome else allowed)
    seen = _tidied(np.vstack([own, *others]))
    least = seen.min(axis=0)
    most = seen.max(axis=0)
    if is_whole and not (typical % 1).any():
        is_firm = least == most
        least = np.where(is_firm, typical, np.minimum(np.round(least), typical))
        most = np.where(is_firm, typical, np.maximum(np.round(most), typical))
    return FirstFlows(
        typical=typical,
        least=least,
        most=most,
        outcomes=len(others) + (not has_every_outcome),
        has_every_outcome=has_every_outcome,
        is_rounded=rounded is not None,
        regime=regime,
        amounts=_random_amounts(stage, points),
    )


def _safely_rounded(rule: Rule, regime: int, data: FlowData, flows: Floats) -> Floats | None:
    """Return whole flows, or None if what they send on could lead the rule to a dead end that it knows of."""
    timeline = rule.timeline
    stage = timeline.layers[0].stages[regime]
    whole = whole_flows(stage, flows)
    if not timeline.may_lack_recourse or len(timeline.layers) == 1:
        return whole
    (state,) = stage.next_states(data, whole[None, :])
    is_safe = rule.keeps_feasibility_cuts(0, regime, state) and _survives_extremes(rule, regime, state)
    return whole if is_safe else None


def _survives_extremes(rule: Rule, first_regime: int, state: Floats) -> bool:
    """Whether the rule has flows from this state in the second period, both when it is short and in a glut."""
    from netbound.periods.dead_ends import GLUT, stressful  # it needs networkx, which is slow to import

    layer = rule.timeline.layers[1]
    for regime in np.flatnonzero(layer.float_transitions[first_regime]).tolist():
        stage = layer.stages[regime]
        data = stage.data(stressful(stage, seed=0, first=0, rows=GLUT + 1))
        states = np.tile(state, (len(data), 1))
        if pass_through(rule, 1, data, np.full(len(data), regime), states).chosen.stuck.any():
            return False
    return True


def _flows(rule: Rule, regime: int, data: FlowData) -> tuple[Floats, Ints]:
    """Return the flows on the arcs for each row of the first period's data, and the node at which each is stuck."""
    chosen = pass_through(rule, 0, data, np.full(len(data), regime), states=np.zeros((len(data), 0))).chosen
    return chosen.flows, chosen.stuck


def _flows_over_outcomes(rule: Rule, seed: int, samples: int | None) -> list[Floats]:
    """Return the flows on the links in every outcome, or in a sample that has as many from each regime."""
    layer = rule.timeline.layers[0]
    found = []
    for regime in layer.possible:
        stage = layer.stages[regime]
        if samples is None:
            _, outcomes = stage.every_outcome()
        else:
            outcomes = stage.draw(seed, Stream.REPORT, first=0, rows=max(1, samples // len(layer.possible)))
        flows, stuck = _flows(rule, regime, stage.data(outcomes))
        found += [stage.link_flows(row) for row in flows[stuck == 0]]
    return found


def _middle_points(stage: Stage) -> list[int]:
    """Return, for each independent draw, the point that is nearest to its mean, in standard deviations."""
    points = []
    for factor in stage.factors:
        values = stage.float_values[factor.capacities]
        is_finite = np.isfinite(values)
        beyond = 1 + 2 * np.where(is_finite, np.abs(values), 0).max(axis=0)  # stands for unlimited, or for not failed
        values = np.where(is_finite, values, beyond)
        squares = (values - factor.probabilities @ values) ** 2
        variances = factor.probabilities @ squares
        distances = (squares / np.where(variances > 0, variances, 1)).sum(axis=1)
        # Of two that are equally near, take the likelier, and then the later: a link that works, or more demand.
        order = np.lexsort((np.arange(len(values)), factor.probabilities, -np.round(distances, DIGITS)))
        points.append(int(order[-1]))
    return points


def _random_amounts(stage: Stage, points: list[int]) -> dict[tuple[str, str], float]:
    """Return the supplies and demands that are random, as they are at a point of each draw."""
    point_of = dict(zip(stage.subjects, points, strict=True))
    tables = [subject for subject in stage.subjects if subject[0] == "table"]
    subject_of_table: dict[int, Subject] = {}  # the draws name the tables in the order in which they are first used
    amounts = {}
    for subject, (amount, _) in stage.quantities.items():
        if isinstance(amount, Column):
            if id(amount.table) not in subject_of_table:
                subject_of_table[id(amount.table)] = tables[len(subject_of_table)]
            value = amount.in_row(point_of[subject_of_table[id(amount.table)]])
        elif isinstance(amount, Distribution):
            value = amount.values[point_of[subject]]
        else:
            continue
        kind, node = subject
        if isinstance(node, str):
            amounts[kind, node] = float(value)
    return amounts


def _tidied(flows: Floats) -> Floats:
    largest = float(np.abs(flows).max(initial=0))
    if not largest:
        return flows
    places = max(0, DIGITS - 1 - int(np.floor(np.log10(largest))))
    return np.round(flows, places) + 0.0  # adding 0 turns -0 into 0
