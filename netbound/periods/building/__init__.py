"""Chooses the decisions before the first period, for a rule that cannot see ahead. This is `dispatch --decide`."""
