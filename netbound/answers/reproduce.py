"""The paper's seven rows, computed on the reconstructed instances."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from netbound.answers.bound import Bounds, bound
from netbound.bounds.published import ROWS
from netbound.display import Shown
from netbound.expectation.deadline import Listener
from netbound.expectation.engine import Engine
from netbound.files.instance import load
from netbound.files.shipped import shipped_folder
from netbound.remarks import Remark

PAPER_BUDGET = 2**15  # the most solves behind any cell of the paper's table


@dataclass(frozen=True)
class Reproduction(Shown):
    """A computed row. `published` and `roles` are keyed by greatest, least and the methods' names."""

    computed: Bounds
    published: Mapping[str, float]
    roles: Mapping[str, str]

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """All that is said of the computed row."""
        return self.computed.remarks

    def value(self, quantity: str) -> float | None:
        """Return the computed cell of a column, or None if it needed too many solves."""
        if quantity == "greatest":
            return self.computed.greatest
        if quantity == "least":
            return self.computed.least
        return self.computed.bounds[quantity].value

    def deviation(self, quantity: str) -> float | None:
        """Return computed less published, as a share of the published value's size."""
        value = self.value(quantity)
        published = self.published[quantity]
        return None if value is None else (value - published) / abs(published)


def reproduce(
    *, max_solves: int = PAPER_BUDGET, engine: Engine | None = None, progress: Listener | None = None
) -> list[Reproduction]:
    """Compute the seven rows of the paper's table. The published values take no part in the computation.

    Parameters:
        max_solves: skip a cell that needs more. The default is the most that the paper used.
        engine, progress: where the solves run, and a function to call with each `Progress`.

    Returns:
        A `Reproduction` for each row, with the computed bounds beside the published ones.

    Raises:
        ClusterError: the engine's Dask cluster cannot be used.

    Example:
        >>> import netbound
        >>> first = netbound.reproduce(max_solves=1)[0]
        >>> first.value("jensen"), first.published["jensen"]
        (124152.8, 124154.9)
    """
    return list(reproductions(max_solves, engine, progress))


def reproductions(max_solves: int, engine: Engine | None, progress: Listener | None) -> Iterator[Reproduction]:
    """Yield each row as soon as it is computed.

    A cell's role says whether the reconstructed data was fitted to it, or it is a prediction, or it is out of reach.
    """
    for row in ROWS:
        network = replace(load(shipped_folder() / row.file), name=row.name)
        computed = bound(network, refine=row.refine, max_solves=max_solves, engine=engine, progress=progress)
        roles = {quantity: row.role(quantity) for quantity in row.values}
        yield Reproduction(computed, published=dict(row.values), roles=roles)
