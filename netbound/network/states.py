"""How the rest of netbound treats a network with a chain of states: in every state alike, or not at all.
The chain is a Markov chain, and each state has its own network. The network that holds the chain is the first state's.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from netbound.errors import InputError
from netbound.network.data import NetworkData

if TYPE_CHECKING:
    from netbound.network.model import Network


def in_every_state(network: Network, rewrite: Callable[[Network], Network]) -> Network:
    """Rewrite a network. If it has a chain, rewrite the network of each state."""
    if network.chain is None:
        return rewrite(network)
    networks = tuple(map(rewrite, network.chain.networks))
    chain = replace(network.chain, networks=networks)
    return replace(networks[0], chain=chain, notes=network.notes, inputs=network.inputs)


def refuse_states(
    network: NetworkData,
    cause: str = "this command cannot follow them from period to period",
    command: str = "dispatch",
) -> None:
    """Raise InputError if there is a chain. Call this wherever one state's network would be taken for the whole."""
    if network.chain is not None:
        raise InputError.at(network.source, None, f"it has `states`, and {cause}; use `netbound {command}`")
