"""Rules that choose each period's flows from what is known by then, and bounds on the best such rule.

The guaranteed lower bound rests on `cuts.py` alone. The upper bounds are in `tree.py` and `fixed_plan.py`.
"""
