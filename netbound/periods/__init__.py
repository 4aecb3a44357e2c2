"""Rules that choose each period's flows from what is known by then, and bounds on the best such rule.

`schedule.py` is the place to start. `guarantees.py` gathers what is proved: the floors of `sddp`, and the upper bounds
of `sddp/tree.py` and `fixed_plan.py`.
"""
