"""How results show in a notebook and go into a table. The work is done in `output`, which loads on first use."""

from __future__ import annotations

from importlib import import_module


class Shown:
    """A result that shows in a notebook as its command's tables."""

    def rows(self) -> list[dict[str, object]]:
        """Return the rows that `--format csv` prints, for `pandas.DataFrame`."""
        return [dict(row) for row in import_module("netbound.output.notebook").report_of(self).flat]

    def _repr_html_(self) -> str:
        return str(import_module("netbound.output.notebook").as_html(self))
