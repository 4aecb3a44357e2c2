"""Cuts from floating point to whole numbers and back. Each way rounds down, which keeps a cut valid. A cut is a
constant and a slope for each part of the state, which is the flow on its way to later periods. A proved cut allows for
every rounding error, and the slopes of a proved optimality cut count from fixed reference potentials. In whole numbers,
`units.flow` stands for one unit of flow and `units.cost` for one of cost.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from netbound.arrays import Floats
from netbound.network.exact import rounded
from netbound.periods.sddp.cut_set import RISING, CutSet
from netbound.periods.sddp.outcomes import StageOutcomes
from netbound.periods.sddp.solver import Solutions, SubproblemSolver
from netbound.periods.sddp.whole_cuts import Prover, WholeCut
from netbound.periods.units import units_of

MULTIPLIER_BITS = 62
UNNAMED = (0, "")  # the cause of a feasibility cut that is only being used, and never reported


def whole_cut(solver: SubproblemSolver, cuts: CutSet, number: int) -> WholeCut:
    """Return cut `number` of a stage's proved cuts in whole numbers, with the reference potentials added back.

    The optimality cuts come first in `cuts`. A whole cut is marked as a feasibility cut by having a `cause`.
    """
    units = units_of(solver.timeline)
    constant, *slopes = map(Fraction, cuts.proved[:, number].tolist())
    is_optimality = number < cuts.optimality
    if is_optimality:
        reference = solver.reference[solver.stage.own :]
        slopes = [slope + potential for slope, potential in zip(slopes, reference, strict=True)]
    return WholeCut(
        constant=math.floor(constant * units.cost * units.flow),
        slopes=np.array([math.floor(slope * units.cost) for slope in slopes], object),
        cause=None if is_optimality else UNNAMED,
    )


def float_feasibility_cut(cut: WholeCut, flow_unit: int) -> Floats:
    """Return a feasibility cut's constant and slopes as floats, rounded down, with the steepest slope at 1."""
    entries = [Fraction(cut.constant, flow_unit), *cut.slopes]
    return np.array([rounded(Fraction(entry, cut.size), outward=-1) for entry in entries])


def proved_in_whole_numbers(
    solver: SubproblemSolver, cuts: CutSet, outcomes: StageOutcomes, proposals: Solutions
) -> Floats:
    """Return the mean cut over a stage's outcomes that the proposed duals prove, without the kernel.

    `proposals` has a row for each outcome, or one for them all. The result is the constant and then the slopes, less
    the reference potentials, each rounded down.
    """
    stage = solver.stage
    units = units_of(solver.timeline)
    rows = np.arange(len(outcomes)) % len(proposals.statuses)
    # Only the cuts that the proposals use are converted. `slot_cuts` has their numbers, beside their multipliers.
    needed = list(dict.fromkeys([RISING, *proposals.slot_cuts.ravel().tolist()]))  # the prover blends with the first
    # For each outcome, the positive multipliers as whole numbers, by their cuts' places in `needed`.
    multipliers = [
        {
            needed.index(number): int(math.ldexp(weight, MULTIPLIER_BITS))
            for number, weight in zip(numbers, weights, strict=True)
            if 0 < weight < math.inf
        }
        for numbers, weights in zip(proposals.slot_cuts[rows], proposals.multipliers[rows], strict=True)
    ]
    prover = Prover(stage, units, [whole_cut(solver, cuts, number) for number in needed])
    cut = prover.optimality_cut(
        chances=outcomes.exact_chances(stage),
        data=units.whole(stage.exact_data(outcomes.draws)),
        potentials=units.potentials(solver.at, proposals.potentials[rows]),
        multipliers=multipliers,
        safe=units.greatest[solver.at],
    )
    reference = solver.reference[stage.arriving]
    slopes = [Fraction(slope, units.cost) - potential for slope, potential in zip(cut.slopes, reference, strict=True)]
    return np.array([rounded(one, outward=-1) for one in (Fraction(cut.constant, units.cost * units.flow), *slopes)])
