"""The solvers: `flow` for min-cost flows, and `lp` for other linear programs."""
