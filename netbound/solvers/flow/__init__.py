"""Min-cost flow solvers: the compiled kernel, and networkx as reference and fallback."""
