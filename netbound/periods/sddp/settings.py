"""The tuning numbers of nested decomposition. None of them bears on whether a floor is valid."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LearningSettings:
    # Listing every outcome gives a proved floor, so it is done wherever this many passes then fit in the time.
    fewest_passes: int = 12
    most_listed_values: int = 20_000_000  # in all the stages together, for memory's sake
    untimed_pass_seconds: float = 0.15  # without a time limit, a pass is planned to take about this long

    # Otherwise a sample stands in, of a size that lets this many passes fit.
    usual_passes: int = 250
    fewest_sampled: int = 8
    most_sampled: int = 120

    # A pass follows several paths side by side. Few paths learn most from each solve, and many waste least in Python.
    call_seconds: float = 5e-4  # Python's own time for one stage of one pass
    task_seconds: float = 1.5e-3  # the work for which one thread is woken, once the passes are at their full width
    least_task_seconds: float = 4e-4  # with less, waking a thread costs more than it saves
    most_first_paths: int = 3
    most_paths_per_task: int = 16
    passes_to_widen: int = 6  # after each so many passes, as many paths again as at first
    timed_passes: int = 60  # a pass is kept narrow enough for this many to fit in the time
    untimed_lanes: int = 4  # tasks to a stage, where the result must not depend on the workers

    # Where following a path is far cheaper than cutting along it, more are followed than are cut at. Half of the trial
    # states are then those where the cuts are most in doubt. On four reservoirs that took a third off the gap.
    scouting_outcomes: int = 60  # in a period, from which on this pays
    scouting_passes: int = 25  # before which every state is in doubt
    scouted_paths: int = 4  # for each that is cut at

    patience: int = 12  # passes with no new cut, after which the search has stalled
    beaten_passes: int = 2  # a cut that another beats at its own state is dropped when unused for so long
    unused_passes: int = 40  # and any cut when unused for so long

    # Where a dead end is possible, one pass in so many follows extreme outcomes; more often once one has been met.
    stress_period: int = 20
    alert_stress_period: int = 3

    # A long horizon of like periods is learnt by backward sweeps.
    long_horizon: int = 100
    first_pool: int = 12  # trial states that the periods share
    largest_pool: int = 256
    largest_untimed_pool: int = 48
    pool_per_walker: int = 6
