"""How results show in a notebook, a table or a picture. The work is done in `output`, which loads on first use."""

from __future__ import annotations

import os
from importlib import import_module
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Shown:
    """A result that shows in a notebook as its command's tables."""

    def rows(self) -> list[dict[str, object]]:
        """Return the rows that `--format csv` prints, for `pandas.DataFrame`."""
        return [dict(row) for row in import_module("netbound.output.notebook").report_of(self).flat]

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Return the picture that `--plot` draws, as a matplotlib figure, which a notebook shows.

        With a path that ends in .png, .svg or .pdf, it is written there too. Needs the `plot` extra. Raises InputError
        if the result has no picture, or the file cannot be written.
        """
        return cast("Figure", import_module("netbound.output.plots.results").plot(self, path))

    def _repr_html_(self) -> str:
        return str(import_module("netbound.output.notebook").as_html(self))
