"""The whole numbers in which the kernel solves a timeline."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netbound.solvers.flow.data import FlowData


@dataclass(frozen=True)
class Grid:
    """The kernel's whole numbers for one unit of flow and of cost. Unless `exact`, the data is rounded on the way."""

    flow: float
    cost: float
    exact: bool
    is_coarse: bool = False  # a very dear cost leaves the cheap ones too few digits; see `refining.py`

    def whole(self, data: FlowData, plenty: float) -> FlowData:
        """Put rows of data on the grid. No capacity is left above `plenty`."""
        width = data.values.shape[-1]
        limits = FlowData(np.full(width, np.inf), data.arcs)
        limits.capacity[:] = plenty
        scales = FlowData(np.full(width, self.flow), data.arcs)
        scales.cost[:] = self.cost
        scaled = np.minimum(data.values, limits.values)
        scaled *= scales.values
        return FlowData(np.rint(scaled, out=scaled).astype(np.int64), data.arcs)
