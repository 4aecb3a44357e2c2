"""The keys of an instance, a file for each. `network.py` puts them together."""
