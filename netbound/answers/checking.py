"""Is an instance sound, how big is it, and what would each method take?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from netbound.answers.bounding import default_budget
from netbound.bounds import METHODS
from netbound.errors import InfeasibleError, NoOptimumError
from netbound.expectation.engine import Engine, evaluating
from netbound.network.model import Network


@dataclass(frozen=True)
class Checkup:
    """All counts are exact. Without an optimum, `error` holds the proof and `solves` is empty."""

    name: str
    nodes: int
    links: int
    random_links: int
    scenarios: int
    solves: Mapping[str, int]
    max_solves: int | None  # the default budget of `bound`
    error: NoOptimumError | None

    @property
    def status(self) -> str:
        if self.error is None:
            return "feasible"
        return "infeasible" if isinstance(self.error, InfeasibleError) else "unbounded"


def check(network: Network, *, engine: Engine | None = None) -> Checkup:
    """One solve settles feasibility: if the all-low scenario is feasible, every scenario is."""
    sizes = network.name, len(network.nodes), len(network.links), len(network.random_links), network.scenarios
    try:
        with evaluating(network, engine) as evaluator:
            solves = {name: method.plan(evaluator).solves for name, method in METHODS.items()}
            return Checkup(*sizes, solves, default_budget(evaluator), None)
    except NoOptimumError as error:
        return Checkup(*sizes, {}, None, error)
