"""Sets up the solver and the workers for one network."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from netbound.errors import InfeasibleError
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.pools import Pool, Threads, usable_cores
from netbound.expectation.remote import Remote
from netbound.flow.choice import solver_for
from netbound.flow.compiled import CompiledSolver
from netbound.flow.solver import NoFlowError
from netbound.network.model import Network
from netbound.problem.cuts import find_cut
from netbound.problem.grid import on_grid
from netbound.problem.scales import PRECISION, out_of_range


@dataclass(frozen=True)
class Engine:
    """Where the solves run. No result depends on `workers` or `scheduler`, except through a time limit."""

    solver: str = "auto"  # or "networkx"
    workers: int | None = None  # threads; by default, the usable cores
    scheduler: str | None = None  # the address of a dask.distributed scheduler

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise ValueError(f"workers must be at least 1, not {self.workers}")


@contextmanager
def evaluating(network: Network, engine: Engine | None = None) -> Iterator[Evaluator]:
    """An evaluator for a network whose every scenario has an optimum. Raises NoOptimumError if one has none."""
    engine = engine or Engine()
    problem = on_grid(network)
    solver = solver_for(problem, engine.solver)
    workers = (engine.workers or usable_cores()) if isinstance(solver, CompiledSolver) else 1  # else the GIL
    pool: Pool = Threads(workers) if engine.scheduler is None else Remote(engine.scheduler)
    with closing(pool):
        try:
            evaluator = Evaluator(solver, pool)
        except NoFlowError as error:
            cut = find_cut(network, error.side)  # with none, it was rounding that closed the way
            raise (InfeasibleError(network.source, cut) if cut else out_of_range(network.source)) from None
        if _too_coarse(evaluator):
            raise out_of_range(network.source)
        yield evaluator


def _too_coarse(evaluator: Evaluator) -> bool:
    """Whether rounding the data may have moved the cost by more than PRECISION."""
    problem, size = evaluator.problem, evaluator.turnover
    if size <= problem.allowance:  # the all-low flow is free, so judge by what more capacity could save
        size += evaluator.tangent_saving
    return problem.allowance > PRECISION * size > 0
