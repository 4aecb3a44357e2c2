"""Risk measures. Each is the greatest mean of the costs over some set of reweightings of the scenarios.
A scenario's mass is an integer in proportion to its probability. A reweighting is a list of parts, and a scenario's
weight is the sum of its weights in them.

The mean of the scenarios' cuts, under the reweighting that is worst at one choice, is thus valid at every choice.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.network.exact import Number


class Part(NamedTuple):
    """Some scenarios, each with the weight factor * mass."""

    factor: Number
    rows: Ints | slice
    masses: Ints


class RiskMeasure(Protocol):
    @property
    def tail_weight(self) -> Number:
        """The share of the measure that is not the plain mean."""

    @property
    def greatest_ratio(self) -> Number:
        """The most that a reweighting multiplies any probability by."""

    def reweigh(self, masses: Ints, costs: Floats) -> list[Part]:
        """Return the worst reweighting of scenarios whose probabilities are in proportion to these masses."""

    def as_mean(self, costs: Floats, others: Floats) -> Floats:
        """Return, for each cost, a term whose expectation is at least the measure. `others` are separate samples."""


@dataclass(frozen=True)
class Expectation:
    """The mean cost."""

    tail_weight: Number = 0
    greatest_ratio: Number = 1

    def reweigh(self, masses: Ints, costs: Floats) -> list[Part]:
        return [Part(Fraction(1, int(masses.sum())), slice(None), masses)]

    def as_mean(self, costs: Floats, others: Floats) -> Floats:
        return costs


@dataclass(frozen=True)
class ConditionalValueAtRisk:
    """A blend of the mean of the worst `share` of costs (Rockafellar and Uryasev, 2000) with the plain mean.

    `tail_weight` is the part of the blend that is the mean of the worst costs.
    """

    share: Number
    tail_weight: Number = 1

    @property
    def greatest_ratio(self) -> Number:
        return 1 / Fraction(self.share)

    def reweigh(self, masses: Ints, costs: Floats) -> list[Part]:
        """Put the tail's weight on the dearest scenarios. The last of them usually lies only partly in the tail."""
        total_mass = int(masses.sum())
        tail_mass = self.share * total_mass
        dearest_first = np.argsort(-costs, kind="stable")
        last = int(np.searchsorted(np.cumsum(masses[dearest_first]), math.ceil(tail_mass)))
        wholly_in_tail = dearest_first[:last]
        partly_in_tail = dearest_first[last : last + 1]
        mass_left = tail_mass - int(masses[wholly_in_tail].sum())

        tail_factor = Fraction(self.tail_weight) / tail_mass
        parts = [
            Part(factor=Fraction(1 - self.tail_weight, total_mass), rows=slice(None), masses=masses),
            Part(factor=tail_factor, rows=wholly_in_tail, masses=masses[wholly_in_tail]),
            Part(factor=tail_factor * mass_left, rows=partly_in_tail, masses=np.ones(1, np.int64)),
        ]
        return [part for part in parts if part.factor and len(part.masses)]

    def as_mean(self, costs: Floats, others: Floats) -> Floats:
        """For any threshold, CVaR is at most that threshold plus the mean excess over it, divided by the share.

        Return that term for each cost, blended with the cost itself. The threshold is a quantile of `others`, which are
        separate samples, so it does not depend on these costs.
        """
        share = float(self.share)
        weight = float(self.tail_weight)
        threshold = float(np.quantile(others, 1 - share))
        tail_terms = threshold + np.maximum(costs - threshold, 0) / share
        return (1 - weight) * costs + weight * tail_terms


def measured(risk: RiskMeasure, masses: Ints, costs: Floats) -> float:
    """Return the risk measure of some costs, in floating point."""
    parts = risk.reweigh(masses, costs)
    return math.fsum(float(part.factor) * float((part.masses * costs[part.rows]).sum()) for part in parts)
