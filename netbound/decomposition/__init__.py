"""The L-shaped method (Van Slyke and Wets, 1969), which finds the best decisions and proves a lower bound.

`deciding.py` runs the whole search. It has `schedule.py` pick sets of scenarios, and `l_shaped.py` search each one.

The lower bound rests on two files. `recourse.py` makes cuts that are valid in exact arithmetic, and
`solvers/lp/proof.py` turns any multipliers on them into a bound. HiGHS and our own exact simplex only propose points
and multipliers.
"""
