"""The larger results, each under the name of the command that returns it."""
