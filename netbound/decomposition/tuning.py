"""The numbers that steer the search for decisions. They affect its speed, and no guarantee rests on them."""

from __future__ import annotations

from dataclasses import dataclass, field

from netbound.decomposition.master import FEW_VARIABLES, MasterTuning


@dataclass(frozen=True)
class RegionTuning:
    """Of the trust region. A radius is a share of each decision's size."""

    first_radius: float = 0.02  # small, since the first few cuts say little about distant choices
    least_radius: float = 1e-6  # so that poor steps cannot shrink the region to a point
    least_multicut_radius: float = 0.005  # cuts from a tiny region say little, and a multicut needs no tiny steps
    most_radius: float = 2.0**50  # a search that gets here without a bound or a proof of unboundedness gives up
    widening: int = 8  # the growth of a region beyond which the cuts give no bound
    good_gain: float = 0.5  # of the promised gain: a step to the edge that gains more grows the region
    bad_gain: float = -1  # of the promised gain: a step that loses more than it should have won shrinks the region
    growth: float = 2
    shrinkage: float = 0.7  # gentler than the growth, since the new cut has already mended the model there


@dataclass(frozen=True)
class SearchTuning:
    """Of one search over one scenario set."""

    few_decisions: int = FEW_VARIABLES  # up to here, the master is solved exactly and one cut a step is enough
    relaxed_share: float = 0.6  # of the time, before whole decisions must be whole
    patience: int = 30  # boxes, after which HiGHS is asked for a whole point near the relaxed optimum
    finishing_slack: float = 50  # times the tolerance of a step, so that the steps do not stall just short of the end


@dataclass(frozen=True)
class ScheduleTuning:
    """Of the sequence of scenario sets."""

    growth: int = 12  # from one set to the next, so that all the earlier ones cost little beside the last
    first_samples: int = 60  # a quick search on so few already comes near the best choice
    most_samples: int = 200_000  # more would hardly move the choice
    first_product: int = 200  # scenarios or conditional means: so many are searched however short the time is
    few_links: int = 8  # up to this many random links, each gets conditional means of its own
    most_sample_numbers: int = 2**23  # capacities of a sample that are held in memory at once
    most_prices: int = 2**25  # shadow prices of a set that are held in memory at once
    steps: int = 10  # that a search takes from the last one's incumbent, besides those for each decision
    steps_per_decision: float = 1.0
    multicut_steps: int = 16  # about the most that a search with a multicut master takes
    near_enough: float = 0.002  # of the gap between a sample's value and the lower bound: to come nearer is no gain
    samples_to_warm: int = 30  # scenarios for each sample of a search that only prepares for enumeration
    # Each of these is a share of the time that is left when its step begins.
    sampling_share: float = 0.75  # the choice matters more than the bound, which gets the rest
    warming_share: float = 0.05  # for sampling, if all the scenarios can follow
    early_sample_share: float = 0.4  # for a sample, if a larger one can follow
    early_bound_share: float = 0.3  # for a set of conditional means, if a larger one can follow
    planning_share: float = 0.15  # for choosing the conditional means, before they are searched


@dataclass(frozen=True)
class GapTuning:
    """Of the batches from which the optimality gap is estimated."""

    usual_batches: int = 10  # the batches are sized so that about this many fit
    fewest_batches: int = 5  # for their spread to mean something
    most_batches: int = 30  # Student's factor hardly falls beyond here
    fewest_samples: int = 20  # in a batch
    most_samples: int = 20_000
    from_scratch: float = 2  # a search with no cuts to start from takes this many times the usual steps
    looseness: float = 0.03  # of a batch's standard error: how far from its optimum its bound may stay
    usual_share: float = 0.7  # of the time: only the fewest batches may take more
    safety: float = 1.5  # times the last batch's seconds must be left for another, as one cut short has a poor bound


@dataclass(frozen=True)
class TimeShares:
    """How a whole run spends its time. Each share is of the time that is left when its step begins."""

    rounds: tuple[float, ...] = (1 / 64, 1 / 8, 1)  # short rounds come first if a gap may end the run early
    averages: float = 0.15  # for the choice made on averages, which is only a start and a reference
    search: float = 0.4  # the rest is needed to say how good the choice is
    enumeration: float = 0.85  # for a search over all the scenarios, which says that itself
    evaluation: float = 0.025  # of the whole round, for the fresh samples on which each choice is evaluated
    optimality_gap: float = 0.95  # it is usually far narrower than the guaranteed bracket
    perfect_information: float = 0.25
    used_up: float = 0.05  # of the whole time: with less than this left, a run is out of time


@dataclass(frozen=True)
class Tuning:
    master: MasterTuning = field(default_factory=MasterTuning)
    region: RegionTuning = field(default_factory=RegionTuning)
    search: SearchTuning = field(default_factory=SearchTuning)
    schedule: ScheduleTuning = field(default_factory=ScheduleTuning)
    gap: GapTuning = field(default_factory=GapTuning)
    shares: TimeShares = field(default_factory=TimeShares)


DEFAULT_TUNING = Tuning()
