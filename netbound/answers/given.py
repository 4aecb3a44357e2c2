"""What the public functions take for a network."""

from __future__ import annotations

import os
import warnings

from netbound.errors import InputWarning
from netbound.network.model import Network
from netbound.remarks import as_remarks

NetworkOrPath = Network | str | os.PathLike[str]


def as_network(given: NetworkOrPath) -> Network:
    """Return the network, which is loaded if it is a path.

    The warnings from loading it are issued as Python warnings, since the caller never sees the network's `notes`.
    """
    if isinstance(given, Network):
        return given
    if not isinstance(given, str | os.PathLike):
        advice = "for a networkx graph, call `netbound.from_graph` first"
        raise TypeError(f"expected a Network, or a path for `netbound.load`, not {type(given).__name__}; {advice}")
    from netbound.files.instance import load

    network = load(given)
    for remark in as_remarks(network.notes):
        if remark.is_warning:
            warnings.warn(remark.message, InputWarning, stacklevel=3)
    return network
