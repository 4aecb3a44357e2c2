"""The numbers that tune `tighten`. They change how narrow the bracket is, and never whether it is valid."""

from __future__ import annotations

from dataclasses import dataclass

from netbound.bounds.policies.settings import POLICY_SETTINGS, PolicySettings


@dataclass(frozen=True)
class BudgetSettings:
    """How seconds are turned into solves."""

    least_timed_seconds: float = 0.04  # a shorter walk says more about overheads than about speed
    parallel_efficiency: float = 0.9  # assumed of the workers, until a walk has been timed
    margin: float = 0.85  # of the time left, for a walk: a little more gains little, and one cut short loses much


@dataclass(frozen=True)
class SchedulerSettings:
    """How the budget is dealt out to rounds, sides and methods."""

    growth: int = 8  # from one round to the next, so that the early rounds together cost little
    first_round: int = 256  # solves, at the least: fewer tell nothing about a method
    finalists: int = 2  # on each side in the last round but one, in case the early leader slows
    trial_share: float = 0.25  # of a side's early round, for a method of which too little is known
    leader_share: float = 0.7  # of what is left of a side's round, while others are still to come
    untried_gain: float = 0.01  # of the gap, expected of a method that has always passed, so that it still has a rank
    least_side_share: float = 0.1  # of a round, for either side, since the forecasts are rough
    mostly_unused: float = 0.5  # of a last turn: if less is used, the rest goes to the next best
    spent: float = 0.97  # of the budget: less than the rest is not worth a turn


@dataclass(frozen=True)
class ChainSearchSettings:
    """How hard the local search for a chain bound looks."""

    most_clusters: int = 48  # more can never be enumerated; the others stay at their lowest
    most_moved_links: int = 192  # the richest links are tried in another cluster; the rest matter too little
    knots: int = 24  # breakpoints tried for a cluster
    slides: tuple[int, ...] = (3, -3, 1, -1)  # how many knots a breakpoint moves at a time: far first, then near
    many_points: int = 6  # from here a chain grows by halving its stretches, and is not tuned
    least_samples: int = 12  # with fewer, noise chooses between the candidates
    most_samples: int = 500  # more no longer change the choices
    most_sample_numbers: int = 2**19  # samples times random links, to limit memory
    choice_share: float = 0.1  # of the budget, to sample each clustering
    choice_samples: int = 4  # times the most samples, since two clusterings' noise does not cancel
    trials_per_cluster: int = 500  # scenarios in a whole search, for each cluster and sample
    polishing_rounds: int = 2  # of moving links and breakpoints on fresh samples, once the size is reached
    least_price: float = 0.01  # of the mean shadow price, added to each so that a link priced at 0 has some worth


@dataclass(frozen=True)
class SharingSettings:
    """How the block bound's blocks and shares are chosen."""

    least_block: int = 6  # clusters; smaller blocks do no better than the separable bound
    most_shares: int = 2**22  # blocks times arcs, to limit memory
    samples: int = 8  # for each block in each step: many rough steps beat a few precise ones
    least_steps: int = 12  # with fewer, the shares stay too near the first guess
    most_steps: int = 150  # by when the shares have settled
    first_step: float = 0.8  # the logarithm of the most that a share grows in one step
    nearness: float = 4.0  # the factor on a first share for each thing that an arc has in common with a block
    generosity: float = 1.1  # in a block's share of the time, since sizes are coarse and round down
    sharing_share: float = 0.3  # of the budget, to choose the shares; the rest walks the blocks
    sample_cost: float = 60  # of a sample among thin shares, in steps of an ordinary walk
    walk_cost: float = 2  # of a step of a block's walk, likewise


@dataclass(frozen=True)
class MethodSettings:
    """When each method takes its turn, and how it divides it."""

    worth_repeating: float = 1.5  # times the size of the last product: a smaller rise gains too little

    enumeration_rounds: int = 10  # enumeration is due once it costs no more than this many rounds of the present size
    partition_cost: float = 3  # the time of one of a partition's solves, in fresh samples
    sampling_share: float = 0.25  # of the conditional bound's budget, to choose its groups

    search_share: float = 0.14  # of a chain's budget, to plan it
    overdraft: float = 1.25  # a chain may take this many times its budget, if that gives one more cluster two points
    hopeless: float = 0.5  # of the likely saving: a chain that must hold more than this low is not tried
    little_left_out: float = 0.06  # of the likely saving: if a chain holds less than this low, blocks cannot beat it
    pilot_ratio: int = 8  # under a time limit, a chain this many times smaller is planned first, and timed
    pilot_seconds: float = 0.2  # long enough to measure a walk's speed

    enough_sweeps: int = 150  # a policy gains little from more, so an attempt ends there, or at twice the effort so far
    valuings: int = 5  # of a policy in one attempt, so that an attempt cut short still gives a bound
    least_stage: float = 3  # times the time to value a policy: a shorter stage of tuning is skipped
    least_tuning_share: float = 0.5  # of a stage, however long valuing takes

    chain_search: ChainSearchSettings = ChainSearchSettings()
    sharing: SharingSettings = SharingSettings()
    policy: PolicySettings = POLICY_SETTINGS


BUDGET_SETTINGS = BudgetSettings()
SCHEDULER_SETTINGS = SchedulerSettings()
METHOD_SETTINGS = MethodSettings()
