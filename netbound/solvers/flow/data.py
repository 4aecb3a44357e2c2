"""The capacities, costs and supplies of one network, for one outcome or for many."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


@dataclass(frozen=True, eq=False)
class FlowData:
    """`values` is one row, or a matrix with a row for each outcome, of floats, int64 or Python's exact numbers.

    A row has each arc's capacity, then each arc's cost, then each node's supply, which is how the kernel reads it.
    `capacity`, `cost` and `supply` are views, so writing into them changes `values`.
    """

    values: NDArray[Any]
    arcs: int

    @classmethod
    def of(cls, capacity: NDArray[Any], cost: NDArray[Any], supply: NDArray[Any]) -> FlowData:
        """Join copies of the three parts."""
        return cls(np.concatenate([capacity, cost, supply], axis=-1), arcs=capacity.shape[-1])

    @classmethod
    def positions(cls, arcs: int, nodes: int) -> FlowData:
        """Return a row in which each entry is its own index in `values`."""
        return cls(np.arange(2 * arcs + nodes), arcs)

    @property
    def capacity(self) -> NDArray[Any]:
        return self.values[..., : self.arcs]

    @property
    def cost(self) -> NDArray[Any]:
        return self.values[..., self.arcs : 2 * self.arcs]

    @property
    def supply(self) -> NDArray[Any]:
        return self.values[..., 2 * self.arcs :]

    def __len__(self) -> int:
        """Return the number of rows of a matrix."""
        return len(self.values)

    def __getitem__(self, rows: Any) -> FlowData:
        """Select rows with any numpy index. `None` makes a single row a matrix."""
        return FlowData(self.values[rows], self.arcs)

    def __iter__(self) -> Iterator[FlowData]:
        return (FlowData(row, self.arcs) for row in self.values)

    def copy(self) -> FlowData:
        return FlowData(self.values.copy(), self.arcs)

    def astype(self, kind: DTypeLike) -> FlowData:
        """Return a copy in another kind of number."""
        return FlowData(self.values.astype(kind), self.arcs)
