"""Speed and scale, measured beside other solvers. Run with `make bench`."""
