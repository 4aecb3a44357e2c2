"""Guaranteed bounds on the expected cost of a min-cost flow with random capacities, demands and prices.

    network = netbound.load("instance.yaml")      # or netbound.from_graph(graph)
    result = netbound.tighten(network, time=5)
    print(result.lower, result.upper)

The names below load on first use, so that importing netbound does not import numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    "answers.bound": ("Bound", "Bounds", "bound"),
    "answers.check": ("Checkup", "check"),
    "answers.compare": ("Difference", "compare"),
    "answers.results.decide": ("Choice", "Decided"),
    "answers.decide": ("decide",),
    "answers.results.dispatch": ("Dispatched",),
    "answers.dispatch": ("dispatch",),
    "answers.explain": ("explain",),
    "answers.results.explain": ("Explanation",),
    "answers.estimate": ("Estimate", "estimate"),
    "answers.results.report": ("Reported",),
    "answers.report": ("report",),
    "answers.reproduce": ("Reproduction", "reproduce"),
    "expectation.intervals": ("Bracket", "Mean"),
    "expectation.deadline": ("Progress",),
    "answers.tighten": ("Tightened", "tighten"),
    "errors": (
        "ClusterError",
        "DeadEndError",
        "Fault",
        "InfeasibleError",
        "InputError",
        "InputWarning",
        "NoChoiceError",
        "NetboundError",
        "NoOptimumError",
        "NoRuleError",
        "OverBudgetError",
        "SlowSolverWarning",
        "UnboundedError",
    ),
    "expectation.engine": ("Engine",),
    "files.instance": ("load",),
    "network.decisions": ("Constraint", "Decision"),
    "network.families": ("binomial", "joint", "normal", "observed", "poisson", "uniform"),
    "network.distribution": ("Distribution",),
    "files.writing": ("save",),
    "files.graph": ("from_graph",),
    "network.model": ("Link", "Network"),
}
__all__ = [name for names in _HOMES.values() for name in names]

if TYPE_CHECKING:
    from netbound.answers.bound import Bound as Bound
    from netbound.answers.bound import Bounds as Bounds
    from netbound.answers.bound import bound as bound
    from netbound.answers.check import Checkup as Checkup
    from netbound.answers.check import check as check
    from netbound.answers.compare import Difference as Difference
    from netbound.answers.compare import compare as compare
    from netbound.answers.decide import decide as decide
    from netbound.answers.dispatch import dispatch as dispatch
    from netbound.answers.estimate import Estimate as Estimate
    from netbound.answers.estimate import estimate as estimate
    from netbound.answers.explain import explain as explain
    from netbound.answers.report import report as report
    from netbound.answers.reproduce import Reproduction as Reproduction
    from netbound.answers.reproduce import reproduce as reproduce
    from netbound.answers.results.decide import Choice as Choice
    from netbound.answers.results.decide import Decided as Decided
    from netbound.answers.results.dispatch import Dispatched as Dispatched
    from netbound.answers.results.explain import Explanation as Explanation
    from netbound.answers.results.report import Reported as Reported
    from netbound.answers.tighten import Tightened as Tightened
    from netbound.answers.tighten import tighten as tighten
    from netbound.errors import ClusterError as ClusterError
    from netbound.errors import DeadEndError as DeadEndError
    from netbound.errors import Fault as Fault
    from netbound.errors import InfeasibleError as InfeasibleError
    from netbound.errors import InputError as InputError
    from netbound.errors import InputWarning as InputWarning
    from netbound.errors import NetboundError as NetboundError
    from netbound.errors import NoChoiceError as NoChoiceError
    from netbound.errors import NoOptimumError as NoOptimumError
    from netbound.errors import NoRuleError as NoRuleError
    from netbound.errors import OverBudgetError as OverBudgetError
    from netbound.errors import SlowSolverWarning as SlowSolverWarning
    from netbound.errors import UnboundedError as UnboundedError
    from netbound.expectation.deadline import Progress as Progress
    from netbound.expectation.engine import Engine as Engine
    from netbound.expectation.intervals import Bracket as Bracket
    from netbound.expectation.intervals import Mean as Mean
    from netbound.files.graph import from_graph as from_graph
    from netbound.files.instance import load as load
    from netbound.files.writing import save as save
    from netbound.network.decisions import Constraint as Constraint
    from netbound.network.decisions import Decision as Decision
    from netbound.network.distribution import Distribution as Distribution
    from netbound.network.families import binomial as binomial
    from netbound.network.families import joint as joint
    from netbound.network.families import normal as normal
    from netbound.network.families import observed as observed
    from netbound.network.families import poisson as poisson
    from netbound.network.families import uniform as uniform
    from netbound.network.model import Link as Link
    from netbound.network.model import Network as Network
else:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
