"""What `dispatch` was asked for, and the search that this makes for a network. The search seeks the best rule for
choosing each period's flows. Hindsight solves all the periods with every outcome known.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from netbound.expectation.chain_feasibility import require_feasible_chain
from netbound.expectation.engine import Engine, evaluator_for
from netbound.expectation.intervals import GapTarget
from netbound.expectation.pools import Pool, Threads
from netbound.network.model import Network
from netbound.periods.dispatch_problem import DispatchProblem
from netbound.periods.schedule import Search
from netbound.solvers.lp.linear import Bound

LEAST_SECONDS = 0.01  # that a search plans for, even if its time is over


@dataclass(frozen=True)
class Request:
    """Paths are simulated on the `pool`, which may be a cluster. Rules are learnt on the `threads`."""

    engine: Engine
    pool: Pool
    threads: Threads
    methods: list[str]
    target: GapTarget
    samples: int | None
    seed: int

    def search(
        self, network: Network, seconds: float, check: Callable[[], None], floor_of_every_choice: Bound | None = None
    ) -> Search:
        """Set a search up. Raises NoOptimumError if some scenario has no optimal flow, even with hindsight.

        `check` may raise to end the run. If the decisions were chosen, `floor_of_every_choice` is a lower bound that
        holds whatever their values. The evaluator gives the bounds from hindsight. It needs independent periods, so
        with a Markov chain it gets the network at its means.
        """
        if network.chain is None:
            evaluator = evaluator_for(network, self.engine, self.pool)
            problem = DispatchProblem.of(network, self.engine, self.seed)
        else:
            require_feasible_chain(network, self.engine)
            problem = DispatchProblem.of(network, self.engine, self.seed)
            evaluator = evaluator_for(problem.mean_network(), self.engine, self.pool, may_be_coarse=True)
        evaluator.on_solves = check
        return Search(
            problem,
            evaluator,
            self.methods,
            target=self.target,
            samples=self.samples,
            floor_of_every_choice=floor_of_every_choice,
            threads=self.threads,
            seconds=max(seconds, LEAST_SECONDS),
            check=check,
        )
