"""The key `period`: the period of each node, in a network that is written out over time and not repeated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from netbound.files.keys.nodes import NodeReader
from netbound.files.keys.reading import Reading
from netbound.files.keys.tables import read_by_node
from netbound.files.syntax.tree import whole_number_in
from netbound.network.model import Link, Network
from netbound.network.periods import fault_in_time


def with_node_periods(network: Network, links: Sequence[Link], nodes: NodeReader, reading: Reading) -> Network:
    """Give the nodes their periods, if they have any. Without those, none of the `links` may have a period."""
    network = _laid_out_in_time(network, nodes, reading)
    if network.period or reading.faults.found:
        return network
    dated = next((link for link in links if link.period is not None), None)
    if dated:
        reading.faults.add(reading.given["links"].line, f"link {dated.id} has a `period`, which needs `periods`")
    return network


def _laid_out_in_time(network: Network, nodes: NodeReader, reading: Reading) -> Network:
    """Return the network with its nodes' periods, from the top key `period` and from the nodes' own rows.

    If those do not make a valid network over time, report why, and return the network without them.
    """
    faults = reading.faults
    from_key = read_by_node("period", set(network.nodes), partial(whole_number_in, least=0), reading)
    period = nodes.period | from_key
    # The outside node, which gives or takes any amount, belongs to no one period.
    period.pop(network.outside or "", None)
    if not period or faults.found:
        return network
    timed = replace(network, period=period)
    cause = fault_in_time(timed)
    if not cause:
        return timed
    if "period" in reading.given:
        faults.add(reading.given["period"].line, cause)
    elif nodes.period_is_meant:
        faults.add(None, cause)
    else:  # they came from a column that may mean something else
        faults.note(None, f"the nodes' periods were ignored: {cause}")
    return network
