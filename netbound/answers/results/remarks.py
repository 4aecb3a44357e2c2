"""How a result carries what is said of it."""

from __future__ import annotations

from collections.abc import Iterable

from netbound.network.model import Network
from netbound.remarks import Level, Remark, as_remarks


def remarks_on(*networks: Network) -> tuple[Remark, ...]:
    """Return what the reader said of these networks, each remark once. A result keeps them as `input_remarks`."""
    return tuple(dict.fromkeys(remark for network in networks for remark in as_remarks(network.notes)))


def all_remarks(
    input_remarks: Iterable[Remark], *, notes: Iterable[str] = (), warnings: Iterable[str] = ()
) -> tuple[Remark, ...]:
    """Return the reader's remarks, and then a result's own notes and warnings.

    A result's `warnings` never include the reader's, because they are taken to mean that its interval is doubtful.
    """
    return (*input_remarks, *as_remarks(notes), *as_remarks(warnings, Level.WARNING))
