"""The network as the user gave it, in exact numbers, and the integer problem that the solvers take."""
