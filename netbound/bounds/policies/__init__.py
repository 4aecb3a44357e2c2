"""Rerouting policies, for the policy bound. `value.py` and `prices.py` make it valid; `tuning.py` makes it tight."""
