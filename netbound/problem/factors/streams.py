"""The numbers that keep each use of one seed apart from the others."""

from enum import IntEnum


class Stream(IntEnum):
    """Changing a number changes every result that is drawn from it."""

    # Each stage draws its outcomes from these; see `Stage.seed`.
    STRESS = 0  # extreme paths, which look for a dead end
    NESTED = 1  # the passes of nested decomposition, and its samples of a stage's outcomes
    FORWARD = 2  # the separable rule's forward passes
    BACKWARD = 3  # and its backward passes
    SIZING = 4  # the few paths that show how large the flows are
    FRESH = 5  # the mean prices of penalised hindsight. `dispatch` numbers its simulations upwards from here
    REPLAY = 998  # what a dated history does not record
    HINDSIGHT = 999  # the paths of a Markov chain, for the cost with hindsight
    REPORT = 1_000  # the paths behind the orders and the links' worths, which no simulation reaches

    # These go into the random numbers in other ways, so they may share a number with one above.
    PROBES = 1  # an extra word of the seed, which keeps the probes apart from the batches
    REGIMES = 7  # an extra word of the seed, for the states of a Markov chain
    PERFECT_INFORMATION = 2**37  # samples to skip, so that the ones after them are used for nothing else
