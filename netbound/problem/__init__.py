"""From a network to the integer problem that the solvers and the bounds work on."""
