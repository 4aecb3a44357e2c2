"""Each method by itself, and the race between made-up ones."""

import math

import pytest

import netbound
from benchmarks.networks import transportation
from netbound.bounds.best import BestBounds
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.method import BoundingMethod, Offer
from netbound.bounds.planning.registry import bounding_methods
from netbound.bounds.planning.scheduler import Scheduler
from netbound.expectation.engine import evaluating
from tests.support import INSTANCES, in_order, mixed_network, random_network


def offers(network, solves):
    with evaluating(network) as evaluator:
        for method in bounding_methods(evaluator):
            for size in solves:
                for offer in method.attempt(Budget(evaluator, size, math.inf)):
                    ends = (evaluator.problem.in_user_units(end) if math.isfinite(end) else None for end in offer)
                    yield method.name, *ends


@pytest.mark.parametrize("seed", range(40))
def test_every_method_offers_only_bounds(seed):
    network = mixed_network(seed, draws=9) if seed % 2 else random_network(seed, random_links=10, nodes=8, links=22)
    if netbound.check(network).error:
        network = mixed_network(1, draws=9)
    truth = netbound.estimate(network, exact=True).mean
    for name, lower, upper in offers(network, (6, 60, 3000)):
        assert in_order(*(value for value in (lower, truth, upper) if value is not None)), name


def test_every_method_can_be_made_to_offer():
    network = transportation(40)
    low, high = netbound.estimate(network, risk=1e-9, samples=20_000).interval
    found = [*offers(network, (300, 40_000))]
    assert all((lower or low) <= high and low <= (upper or high) for _, lower, upper in found)
    with evaluating(netbound.load(INSTANCES / "tiny.yaml")) as evaluator:
        assert {name for name, *_ in found} | {"enumeration"} == {one.name for one in bounding_methods(evaluator)}


class Steady(BoundingMethod):
    """Its distance from the lower bound falls as a power of the effort."""

    sides = ("upper",)

    def __init__(self, evaluator, name, start, power):
        super().__init__(evaluator)
        self.name, self.start, self.power, self.spent = name, start, power, 0

    def attempt(self, budget):
        if (solves := int(budget.solves_left)) > 0:
            self.evaluator.count(solves)
            self.spent += solves
            floor = self.evaluator.at_mean.value
            yield Offer(upper=floor + (self.evaluator.at_low.value - floor) * self.start / self.spent**self.power)


def test_the_race_backs_a_stranger_that_starts_behind_and_gains_faster():
    with evaluating(netbound.load(INSTANCES / "vehicle.yaml")) as evaluator:
        field = [
            bounding_methods(evaluator)[0],
            Steady(evaluator, "hare", 0.15, 0.01),
            Steady(evaluator, "tortoise", 1, 0.2),
        ]
        best_bounds = BestBounds(evaluator, lambda *_: False)
        Scheduler(field, Budget(evaluator, 10**6, math.inf), best_bounds, ["upper"]).run()
    assert best_bounds.upper_method == "tortoise" and field[2].spent > 0.85 * 10**6
