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
    "answers.bounding": ("Bound", "Bounds", "bound"),
    "answers.checking": ("Checkup", "check"),
    "answers.comparing": ("Difference", "compare"),
    "answers.decided": ("Choice", "Decided"),
    "answers.deciding": ("decide",),
    "answers.dispatched": ("Dispatched",),
    "answers.dispatching": ("dispatch",),
    "answers.explaining": ("explain",),
    "answers.explanation": ("Explanation",),
    "answers.estimating": ("Estimate", "estimate"),
    "answers.reported": ("Reported",),
    "answers.reporting": ("report",),
    "answers.reproducing": ("Reproduction", "reproduce"),
    "answers.results": ("Bracket", "Mean"),
    "expectation.deadline": ("Progress",),
    "answers.tightening": ("Tightened", "tighten"),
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
    "files.graph": ("from_graph",),
    "network.model": ("Link", "Network"),
}
__all__ = [name for names in _HOMES.values() for name in names]

if TYPE_CHECKING:
    from netbound.answers.bounding import Bound as Bound
    from netbound.answers.bounding import Bounds as Bounds
    from netbound.answers.bounding import bound as bound
    from netbound.answers.checking import Checkup as Checkup
    from netbound.answers.checking import check as check
    from netbound.answers.comparing import Difference as Difference
    from netbound.answers.comparing import compare as compare
    from netbound.answers.decided import Choice as Choice
    from netbound.answers.decided import Decided as Decided
    from netbound.answers.deciding import decide as decide
    from netbound.answers.dispatched import Dispatched as Dispatched
    from netbound.answers.dispatching import dispatch as dispatch
    from netbound.answers.estimating import Estimate as Estimate
    from netbound.answers.estimating import estimate as estimate
    from netbound.answers.explaining import explain as explain
    from netbound.answers.explanation import Explanation as Explanation
    from netbound.answers.reported import Reported as Reported
    from netbound.answers.reporting import report as report
    from netbound.answers.reproducing import Reproduction as Reproduction
    from netbound.answers.reproducing import reproduce as reproduce
    from netbound.answers.results import Bracket as Bracket
    from netbound.answers.results import Mean as Mean
    from netbound.answers.tightening import Tightened as Tightened
    from netbound.answers.tightening import tighten as tighten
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
    from netbound.files.graph import from_graph as from_graph
    from netbound.files.instance import load as load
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
