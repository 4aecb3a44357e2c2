"""A whole workbook as an instance. Every table of numbers is read, or known to be a result, or warned about.

There are two ways to the keys of an instance. `layout` goes by the tables' headings and names, with `costs` and
`amounts`, or `stock_plan` if there are no links. `solver_keys` goes by Excel Solver's model: `sheets.linear` works out
its formulas, `solver` gathers them into a linear program, and `solver_network` finds the network in that. Both keep
`accounts`. `reading` chooses between them, and `agreement` compares the result with Solver's own.
"""
