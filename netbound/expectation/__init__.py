"""Means of the optimal cost over many scenarios, in chunks, on threads or on a cluster."""
