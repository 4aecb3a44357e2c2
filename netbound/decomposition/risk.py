"""Risk measures. Each is the greatest mean of the costs over some set of reweightings of the scenarios.

So the mean of the scenarios' cuts, under the reweighting that is worst at one choice, is a cut at every choice.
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
    """A blend of the mean of the worst `share` of costs (Rockafellar and Uryasev, 2000) with the plain mean."""

    share: Number
    tail_weight: Number = 1

    @property
    def greatest_ratio(self) -> Number:
        return 1 / Fraction(self.share)

    def reweigh(self, masses: Ints, costs: Floats) -> list[Part]:
        total, order = int(masses.sum()), np.argsort(-costs, kind="stable")
        tail_mass = self.share * total
        last = int(np.searchsorted(np.cumsum(masses[order]), math.ceil(tail_mass)))  # the tail ends in this scenario
        within, factor = masses[order[:last]], Fraction(self.tail_weight) / tail_mass
        parts = [
            Part(Fraction(1 - self.tail_weight, total), slice(None), masses),
            Part(factor, order[:last], within),
            Part(factor * (tail_mass - int(within.sum())), order[last : last + 1], np.ones(1, np.int64)),
        ]
        return [part for part in parts if part.factor and len(part.masses)]

    def as_mean(self, costs: Floats, others: Floats) -> Floats:
        threshold, weight = float(np.quantile(others, 1 - float(self.share))), float(self.tail_weight)
        return (1 - weight) * costs + weight * (threshold + np.maximum(costs - threshold, 0) / float(self.share))


def measured(risk: RiskMeasure, masses: Ints, costs: Floats) -> float:
    """Return the risk measure of some costs, in floating point."""
    parts = risk.reweigh(masses, costs)
    return math.fsum(float(part.factor) * float((part.masses * costs[part.rows]).sum()) for part in parts)
