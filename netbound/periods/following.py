"""Follows a finished rule along fresh paths, to show the spread of its cost in a report."""

from __future__ import annotations

from contextlib import closing

from netbound.errors import InputError
from netbound.expectation.deadline import Deadline, Ending, Progress
from netbound.expectation.engine import Engine, pool_for
from netbound.expectation.means import DEFAULT_SAMPLES
from netbound.network.fixing import decision_cost
from netbound.network.model import Network
from netbound.periods.followed import Followed
from netbound.periods.rule import Rule
from netbound.periods.simulation import Paths, Simulation
from netbound.problem.factors.streams import Stream


def follow_rule(rule: Rule, network: Network, deadline: Deadline, *, seed: int, engine: Engine) -> Followed:
    """Follow a rule until the deadline, or for the usual number of samples. Raises InputError at a dead end."""
    return deadline.run(_Following(rule, network, deadline, seed, engine))


class _Following:
    """Work for a `Deadline`. It has a result once two paths have been followed."""

    def __init__(self, rule: Rule, network: Network, deadline: Deadline, seed: int, engine: Engine) -> None:
        self.rule = rule
        self.network = network
        self.deadline = deadline
        self.seed = seed
        self.engine = engine
        self.chunks: list[Paths] = []

    @property
    def missing(self) -> str | None:
        first_paths = sum(chunk.size for chunk in self.chunks[:2])  # no chunk is empty, so two are enough to count
        return None if first_paths >= 2 else "no two paths were followed"

    def work(self) -> None:
        simulation = Simulation(self.rule)
        with closing(pool_for(self.engine)) as pool:
            pool.on_wait = self.deadline.check
            with closing(simulation.chunks(pool, self.seed, Stream.REPORT, DEFAULT_SAMPLES)) as chunks:
                for chunk in chunks:
                    if chunk.stuck:
                        raise InputError.at(self.network.source, None, "the rule met a dead end on a further path")
                    self.chunks.append(chunk)
                    self.deadline.check()

    def progress(self) -> Progress:
        return Progress(self.network.name, "following the rule", 0)

    def result(self, ending: Ending) -> Followed:
        if ending == "interrupted":
            raise KeyboardInterrupt
        paths = Paths.joined(list(self.chunks))  # a copy, since the work may still be adding to them
        return Followed.of(self.rule, paths, float(decision_cost(self.network)))
