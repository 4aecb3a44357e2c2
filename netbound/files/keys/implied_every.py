"""Tables with no instance file take `every` from their headings, such as "Capacity per week". `every` is the length of
a period: a day, a week or a month. A history, which is a table of past amounts, is summed by it.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy

from netbound.errors import InputError
from netbound.files.keys.network import read_network
from netbound.files.keys.tables import period_in_headings
from netbound.files.sheets.named_files import Folder
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import NO_LINE, Text, Tree, items_in
from netbound.network.model import Network


def read_with_implied_every(given: Mapping[str, Tree], folder: Folder, faults: Faults) -> tuple[Network, Faults]:
    """Read a network, with the length of a period taken from the tables' headings if `every` is not given.

    The headings are only a hint. If the history cannot be summed by their period, the network is read a second time
    without it, with a warning. Return the network, and the faults and notes of the attempt that made it.
    """
    every = None if "every" in given else period_in_headings(given, folder)
    if every is None:
        return read_network(given, folder, faults), faults
    with_every = {**given, "every": Text(NO_LINE, every)}
    if not items_in(given.get("history")):
        return read_network(with_every, folder, faults), faults

    second_faults = deepcopy(faults)  # so that a second attempt starts without the faults of the first
    try:
        network = read_network(with_every, folder, faults)
    except InputError as error:
        unsummed = _read_unsummed(given, folder, second_faults, every, str(error.faults[0]))
        if unsummed:
            return unsummed, second_faults
        raise
    if faults.found:
        unsummed = _read_unsummed(given, folder, second_faults, every, str(faults.found[0]))
        if unsummed:
            return unsummed, second_faults
    return network, faults


def _read_unsummed(given: Mapping[str, Tree], folder: Folder, faults: Faults, every: str, cause: str) -> Network | None:
    """Return the network without `every`, or None if that has faults too. `cause` is why it cannot have it."""
    with suppress(InputError):
        network = read_network(given, folder, faults)
        faults.check()
        doubt = f"the headings are for one {every}, but each row of the history was taken for one period, since {cause}"
        faults.warn(None, doubt)
        return network
    return None
