"""Sets up the solver and the workers for one network.
An evaluator solves scenarios of the network scaled to integers, which is called the grid, on a pool of threads or
cluster workers. Its `on_solves` hook and the pool's `on_wait` hook are called often, and may raise to end the run. A
`margin` is how far one capacity may later be raised above its highest value.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass

from netbound.errors import InfeasibleError, InputError, NoOptimumError
from netbound.expectation.deadline import Deadline
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.feasibility import require_feasible
from netbound.expectation.pools import Pool, Threads, usable_cores
from netbound.expectation.remote import Remote
from netbound.network.exact import Number
from netbound.network.fixing import at_values, decision_cost, fault_in
from netbound.network.model import Network
from netbound.network.sites import with_split_nodes
from netbound.network.states import refuse_states
from netbound.network.two_way import with_tied_ways
from netbound.problem.big_m import with_lower_penalties
from netbound.problem.cuts import find_cut
from netbound.problem.grid import on_grid
from netbound.problem.prices import with_bounded_cycles
from netbound.problem.scales import PRECISION, out_of_range
from netbound.problem.standard import standard_form
from netbound.solvers.flow.choice import solver_for
from netbound.solvers.flow.library import why_unavailable
from netbound.solvers.flow.solver import NoFlowError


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
def evaluating(
    network: Network, engine: Engine | None = None, *, margin: Number = 0, timed: bool = False
) -> Iterator[Evaluator]:
    """Yield an evaluator for a network with its decisions at their values, and close its workers afterwards.

    `margin` is as for `standard_form`. Unless the run is `timed`, a cluster must answer before anything is solved.
    Raises NoOptimumError if a scenario has no optimum.
    """
    engine = engine or Engine()
    with closing(pool_for(engine)) as pool:
        if not timed:
            _ = pool.workers  # waits for the connection
        evaluator = evaluator_for(network, engine, pool, margin)
        pool.on_wait = lambda: evaluator.on_solves()  # looked up late, since callers replace the hook
        yield evaluator


@contextmanager
def evaluating_within(
    deadline: Deadline, network: Network, engine: Engine | None = None, *, margin: Number = 0
) -> Iterator[Evaluator]:
    """As `evaluating`, but the set-up and the solves keep to a deadline. Also raises OverBudgetError."""
    chosen = engine or Engine()
    with closing(pool_for(chosen)) as pool:
        evaluator = deadline.prepare(lambda: evaluator_for(network, chosen, pool, margin), network.source)
        evaluator.on_solves = deadline.check
        pool.on_wait = lambda: evaluator.on_solves()
        yield evaluator


def pool_for(engine: Engine) -> Pool:
    if engine.scheduler is not None:
        return Remote(engine.scheduler)
    return local_threads(engine)


def local_threads(engine: Engine) -> Threads:
    """Return a pool of threads on this machine. It has only one unless the compiled solver is in use."""
    compiled = engine.solver == "auto" and not why_unavailable()
    if not compiled:
        return Threads(1)  # networkx holds the GIL
    return Threads(engine.workers or usable_cores())


def plain_network(network: Network) -> Network:
    """Return the network with its decisions at their values, and with only ordinary links. It may have no chain.

    A chain is a Markov chain of states, and a network with one is refused. Both ways of a two-way link are tied to one
    draw where that matters, and a node with a limit or a cost is split into two with a link between them. Raises
    InputError if the decisions' values make the network invalid.
    """
    refuse_states(network)
    plain = at_values(with_tied_ways(network))
    cause = fault_in(plain) if network.decisions else None
    if cause:
        raise InputError.at(network.source, None, f"with the decisions at their values, {cause}; try `netbound decide`")
    return with_split_nodes(plain)


def evaluator_for(
    network: Network, engine: Engine, pool: Pool, margin: Number = 0, may_be_coarse: bool = False
) -> Evaluator:
    """Scale the network to integers (the grid), and solve the scenario with every capacity at its lowest.

    Raises NoOptimumError if a scenario has no optimum, and InputError if the grid is too coarse for the data. Bounds
    allow for the grid's rounding, so a caller that wants only a rough bound may pass `may_be_coarse`.
    """
    plain = with_bounded_cycles(plain_network(network))
    # A huge penalty makes the grid coarse. It can be lowered if the strict network, which forbids it, has an optimum.
    for strict, lowered in with_lower_penalties(plain):
        with suppress(NoOptimumError, InputError):
            _evaluator(strict, engine, pool)  # only a test: it raises unless every scenario has an optimum
            plain = lowered
            break
    evaluator = _evaluator(plain, engine, pool, constant=decision_cost(network), margin=margin)
    if _too_coarse(evaluator) and not may_be_coarse:
        raise out_of_range(network.source, plain.links)
    return evaluator


def _evaluator(network: Network, engine: Engine, pool: Pool, *, constant: Number = 0, margin: Number = 0) -> Evaluator:
    """Return an evaluator for a network of ordinary links, just as it stands. `constant` is added to every cost.

    Raises InfeasibleError with a blocking cut if a scenario has no feasible flow, or InputError if only the grid's
    rounding makes it seem so.
    """
    form = standard_form(network, margin=margin)
    problem = on_grid(form, network.source, constant, margin)
    solver = solver_for(problem, engine.solver)
    require_feasible(network, form, solver)
    try:
        return Evaluator(solver, pool, form)
    except NoFlowError as error:
        cut = find_cut(network, error.side)
        if cut:
            raise InfeasibleError(network.source, cut) from None
        raise out_of_range(network.source, network.links) from None  # it was rounding that closed the way


def _too_coarse(evaluator: Evaluator) -> bool:
    """Return whether rounding the data to integers may have moved the cost by more than PRECISION of its size.

    `problem.allowance` is the most that it can have moved. A problem whose size is 0 is never too coarse. The size is
    the `turnover`: the costs of the flow at the lowest capacities, summed without their signs.
    """
    problem = evaluator.problem
    size = evaluator.turnover
    if size <= problem.allowance:  # the all-low flow is free, so judge by what more capacity could save
        size += evaluator.tangent_saving
    return problem.allowance > PRECISION * size > 0
