import numpy as np
import pytest

from netbound.solvers.flow.library import Structure, call


def charge_bases(base, charges, **more):
    """Links with no terms, each charged 1 for a unit of its base."""
    zeros = np.zeros(len(base) + 1, np.int64)
    nothing = np.zeros(0)
    terms = {"first_term": zeros, "first_point": zeros, "amount": zeros, "probability": nothing, "price": nothing}
    lattice = {"cells": 1, "space": nothing, "room": 0}
    call("excess", charges=charges, links=len(base), base=base, base_price=np.ones(2), **terms, **lattice, **more)
    return charges.tolist()


def read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize("base", [np.array([3, 5]), np.array([3, 4, 5])[::2], read_only(np.array([3, 5]))])
def test_an_input_may_be_strided_or_read_only(base):
    assert charge_bases(base, np.zeros(2)) == [3, 5]


@pytest.mark.parametrize("charges", [np.zeros(4)[::2], read_only(np.zeros(2)), np.zeros(2, np.float32)])
def test_an_output_that_would_be_copied_is_refused(charges):
    with pytest.raises(TypeError, match="`charges`"):
        charge_bases(np.array([3, 5]), charges)


def test_an_unknown_argument_is_refused():
    with pytest.raises(TypeError, match="colour"):
        charge_bases(np.array([3, 5]), np.zeros(2), colour=1)


def test_a_structure_points_at_the_callers_own_output():
    counts = np.zeros(3, np.int64)
    assert Structure("n:size I:counts", {"size": 3, "counts": counts}).fields.counts == counts.ctypes.data
    with pytest.raises(TypeError, match="`counts`"):
        Structure("I:counts", {"counts": counts.astype(np.int32)})
