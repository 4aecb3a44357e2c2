"""The numbers that tune the search for a policy. They change how tight its bound is, and never whether it is valid."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class PolicySettings:
    """Time is counted from the kernel's work, and not by the clock, so that every run gives the same result."""

    # What the work should take.
    seconds_per_work: float = 1e-8  # the kernel counts its work in about the time to look at one link
    call_work: int = 3000  # what a call to the kernel costs besides
    seconds_per_variable: float = 1e-4  # for a first sweep, which is the least that is of any use
    seconds_per_amount: float = 4e-7  # to value a policy
    seconds_to_value: float = 1e-3  # what valuing costs besides

    # The effort, when the bound is asked for by name.
    effort_by_name: int = 25  # times the time of a first sweep
    most_seconds_by_name: float = 20  # however large the network

    # The size of a policy.
    most_points: int = 12  # of one link; more are spread over as many
    most_rows: int = 40  # of a joint table that reroutes, since each row needs a circulation of its own
    least_entries: int = 4  # links that one variable may reroute over: enough for a short cycle
    most_entries: int = 64  # the same, where memory allows
    most_amounts: int = 2**24  # of all the variables together, to limit memory

    # The search.
    work_at_a_time: int = 2**21  # in one call to the kernel, so that the deadline is checked often
    search_work: int = 8000  # to look for one cycle, before giving up
    plan_work: int = 4000  # for each link, to improve the plan in one sweep
    most_cycles: int = 2  # for one point in one sweep, so that the first variables do not take all the capacity
    first_toll: float = 0.1  # of a typical cost: a high toll at first keeps capacity for the best reroutings
    last_toll: float = 3e-3  # low enough to admit nearly every saving
    rare: float = 0.1  # if links are off their likeliest values less often, the plan starts there and not at the means

    # The step, in which flow is rerouted.
    steps_in_deviation: int = 6  # of a typical link, at the least: whole units are too coarse for small capacities
    hurried_steps: int = 2  # the same in a hurry, since coarser steps get further where the searches are long
    many_variables: int = 2000  # a search is hurried if it has more variables than this,
    leisurely_seconds: float = 0.01  # and fewer seconds than this for each
    finest_step: float = 2**-24  # of the largest flow, so that the kernel's floating point can count the steps


POLICY_SETTINGS = PolicySettings()
