"""Everything that the library raises on purpose."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from netbound.network.witness import Cut, Cycle


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input, and where it is."""

    file: str
    line: int | None
    cause: str
    # If total supply and total demand differ, the key that would allow it.
    balancing_key: str | None = field(default=None, compare=False, repr=False)

    @property
    def place(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


class NetboundError(Exception):
    """The base of netbound's own exceptions."""


class InputError(NetboundError):
    """The input is malformed. `faults` lists all that was found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))

    @classmethod
    def at(cls, file: str, line: int | None, cause: str) -> InputError:
        """Return the error for a single fault."""
        return cls([Fault(file, line, cause)])


class NoOptimumError(NetboundError):
    """Some scenario has no optimal flow, so the expected cost is not finite."""


class InfeasibleError(NoOptimumError):
    """No flow exists in some scenario. `cut` is the proof."""

    def __init__(self, file: str, cut: Cut) -> None:
        super().__init__(file, cut)
        self.file = file
        self.cut = cut

    def __str__(self) -> str:
        return f"{self.file}: {self.cut}"


class UnboundedError(NoOptimumError):
    """The cost can fall without end. `cycle` is the proof."""

    def __init__(self, file: str, cycle: Cycle) -> None:
        super().__init__(file, cycle)
        self.file = file
        self.cycle = cycle

    def __str__(self) -> str:
        return f"{self.file}: {self.cycle}"


class NoChoiceError(NoOptimumError):
    """The decisions have no best choice: none keeps every limit in every scenario, or the total falls without end."""


class NoRuleError(NoOptimumError):
    """Every scenario has a flow with hindsight, but no rule can avoid a dead end without knowing the future."""


class DeadEndError(NetboundError):
    """A rule that is being followed finds no flow that fits."""


class OverBudgetError(NetboundError):
    """What was asked for needs more solves, or more time, than is allowed."""


class ClusterError(NetboundError):
    """The Dask cluster cannot be used. If it failed during a run that can end early, `result` is the result so far."""

    result: object = None


class InputWarning(UserWarning):
    """A graph was read, but perhaps not as it was meant."""


class SlowSolverWarning(UserWarning):
    """The compiled kernel is not available, and the networkx solver has taken over."""


def require(condition: object, otherwise: str) -> None:
    """Stop if something that a guarantee rests on does not hold. Unlike `assert`, this stays under `python -O`."""
    if not condition:
        raise AssertionError(f"{otherwise}; this is a bug in netbound, so please report it")
