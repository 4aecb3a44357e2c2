"""The key `fail`, the chance that a link or a node carries nothing, and its complement `reliability`."""

from __future__ import annotations

from collections.abc import Mapping

from netbound.files.keys.by_state import split_row
from netbound.files.keys.reading import Reading
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Tree, share_in, value_at
from netbound.network.exact import Number

FAILURE_KEYS = ("fail", "reliability")


def read_default_fail(reading: Reading) -> Tree | None:
    """Check the top key `fail`, and return it for the links that have none of their own.

    After any fault this returns None, so that a bad value is not reported again for each link.
    """
    tree = reading.value("fail")
    if tree is None:
        return None
    # The value may vary by period or by Markov state. Each period's is read here only to report its faults.
    for _, row in split_row({"fail": tree}, reading, reading.faults):
        share_in(row["fail"], "fail", reading.faults)
    return None if reading.faults.found else tree


def failure_in(given: Mapping[str, Tree], owner: str, faults: Faults) -> Number:
    """Return a link's or a node's chance of failing, from `fail` or from `reliability`."""
    fail = value_at(given, "fail")
    reliability = value_at(given, "reliability")
    failing = share_in(fail, f"{owner}: fail", faults) if fail else None
    working = share_in(reliability, f"{owner}: reliability", faults) if reliability else None
    if working is None:
        return failing or 0
    if failing is not None and failing != 1 - working:
        faults.add(given["reliability"].line, f"{owner}: `fail` and `reliability` do not sum to 1; give only one")
    return 1 - working
