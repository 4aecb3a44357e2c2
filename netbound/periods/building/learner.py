"""Nested decomposition whose passes begin with the root's best choice. The root is the master problem, which chooses a
value for each decision that is made before the first period. The rule then picks each period's flows, as those that
minimise its cost plus the cuts on the future.
"""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

import numpy as np

from netbound.errors import NoChoiceError
from netbound.network.model import Network
from netbound.network.witness import shortage_advice
from netbound.periods.building.root import Root, RootSolution
from netbound.periods.regimes import Arrivals
from netbound.periods.sddp.learner import NestedDecomposition
from netbound.periods.units import units_of
from netbound.solvers.lp.linear import Bound, Point

RECENT_SHARE = 0.25  # of the passes, among whose choices the final one is picked
NOISE = 1e-7  # relative: a smaller gain may come from the rounding of the cuts
MOST_WIDENINGS = 12  # of the box in which decisions with no max are tried


class ChoosingDecomposition(NestedDecomposition):
    """A nested decomposition that also chooses the decisions.

    A period 0 is added before the true ones. It only passes the decisions on, as parts of the state that never change.
    So its cuts, in `pools[0][0]`, bound the cost of all the true periods as a function of the decisions. `floor` is a
    lower bound for every choice, and includes the decisions' cost. A box is a lower and an upper limit for each
    decision.
    """

    def __init__(self, root: Root, *arguments: Any, **keywords: Any) -> None:
        """Pass all but `root` on to the base class, and make a first choice."""
        super().__init__(*arguments, **keywords)
        self.root = root
        self.floor: Bound = -math.inf
        self._choices: list[Point] = []
        self._widenings = 0
        self.update_floor()

    @property
    def choice(self) -> Point:
        """The values of the decisions to report: those that the root problem chose most often in the latest passes.

        The very last choice may only look best because few cuts have been made near it. It is taken once the search has
        stalled, since no more cuts are coming.
        """
        recent = self._choices[-1 - int(RECENT_SHARE * len(self._choices)) :]
        if self.is_stalled:
            return recent[-1]
        ((commonest, _),) = Counter(reversed(recent)).most_common(1)
        return commonest

    def update_floor(self) -> None:
        """Solve the root problem with the newest cuts, to raise `floor` and to get the next choice to try.

        Choices come from the trial box, which has a finite top for every decision, and is widened if that top binds.
        The lower bound is over the decisions' true limits. Raises NoChoiceError.
        """
        root = self.root
        cuts = self.pools[0][0].cuts
        limits = self.feasibility.cuts[0][0]
        # No unlimited link earns money on the way to a decision's node, so its reference potential is 0.
        planes = (cuts.proved if self.can_prove else cuts.planes)[:, : cuts.optimality]
        root.take_cuts(planes, limits, units_of(self.timeline).flow if limits else 1)
        found = root.solve(root.trial_box)
        everywhere = found if root.trial_box == root.box else root.solve(root.box)
        if everywhere.bound == math.inf:
            raise NoChoiceError(no_choice(self.timeline.stated))
        if self.can_prove:
            self.floor = max(self.floor, everywhere.bound)
        if self._choices and self._widenings < MOST_WIDENINGS and self._gains_beyond_trial_box(found):
            self._widenings += 1
            root.trial_box = root.wider_box()
        choice = found.choice or everywhere.choice
        if choice is not None:
            self._choices.append(choice)
        elif not self._choices:
            raise NoChoiceError(f"{self.timeline.network.source}: no whole choice was found that keeps the constraints")

    def advance(self, at: int, arrivals: Arrivals, is_stress: bool = False) -> Arrivals:
        """Take some simulated paths through period `at`, and return them as they reach the next.

        `arrivals` has each path's state and its regime, which is the state of the Markov chain. `is_stress` asks for
        extreme outcomes in place of random ones. Period 0 has nothing to solve: every path leaves it with the root's
        latest choice as its state.
        """
        if at > 0:
            return super().advance(at, arrivals, is_stress)
        state = np.array(self.root.parametric.state(self._choices[-1]), float)
        return Arrivals(arrivals.regimes, np.tile(state, (len(arrivals.regimes), 1)))

    def _gains_beyond_trial_box(self, found: RootSolution) -> bool:
        """Whether a decision with no max should be let go further. A slope that is only rounding does not count.

        `found` is the root's solution in the trial box, which gives each such decision a finite top.
        """
        root = self.root
        if found.choice is None:  # the trial box may be too small to hold any feasible choice
            return True
        ends = zip(found.choice, root.trial_box.high, root.box.high, strict=True)
        is_at_trial_top = any(high is None and value == top for value, top, high in ends)
        if not is_at_trial_top:
            return False
        rounding = NOISE * (abs(float(found.bound)) + self._usual_cost)
        return root.solve(root.wider_box()).bound < found.bound - rounding


def no_choice(network: Network) -> str:
    """Return the message that no choice is feasible. A dead end is a state at which some outcome has no flow."""
    advice = shortage_advice(network, otherwise="widen the decisions' limits")
    return (
        f"{network.source}: no choice of the decisions keeps the constraints and lets a rule avoid every dead end\n"
        f"  {advice}"
    )
