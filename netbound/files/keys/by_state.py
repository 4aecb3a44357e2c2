"""The key `by_state`, which gives a value for each state. It may hold a `by_period`, or stand inside one. The states
are those of a Markov chain, such as dry and wet. The instance is read once in each: `reading.state` is the present one,
and `reading.states` has them all.
"""

from __future__ import annotations

from collections.abc import Mapping

from netbound.files.keys.by_period import split_by_period
from netbound.files.keys.reading import Reading
from netbound.files.keys.states import by_state_name
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Table, Text, Tree
from netbound.wording import quoted

BY_STATE = "by_state"
SAME_IN_EVERY_STATE = ("takes", "two_way", "reverses", "stock", "start")


def split_row(row: Mapping[str, Tree], reading: Reading, faults: Faults) -> list[tuple[int | None, Mapping[str, Tree]]]:
    """Return each period that a row is for, with the row as it is in that period and in the `reading`'s state."""
    # The state is picked twice, since `by_state` may stand outside `by_period` or inside it.
    split = split_by_period(_in_state(row, reading, faults), reading.periods, faults)
    return [(period, _in_state(in_period, reading, faults)) for period, in_period in split]


def _in_state(row: Mapping[str, Tree], reading: Reading, faults: Faults) -> Mapping[str, Tree]:
    """Return a row with each `{by_state: ...}` replaced by one of its values."""
    for key, value in row.items():
        if isinstance(value, Table) and len(value.entries) == 1:
            [(inner_key, values)] = value.entries
            if inner_key.text.lower() == BY_STATE:
                # A faulty table stands as 0, so that its fault is reported only once.
                row = {**row, key: _value_in_state(key, values, reading, faults) or Text(values.line, "0")}
    return row


def _value_in_state(key: str, values: Tree, reading: Reading, faults: Faults) -> Tree | None:
    """Return the value that a `by_state` table gives to the state being read, or None with a fault."""
    owner = f"{key}: {BY_STATE}"
    if reading.state is None:
        faults.add(values.line, f"{owner} needs `states`")
        return None
    if key in SAME_IN_EVERY_STATE:
        faults.add(values.line, f"`{key}` cannot depend on the state")
        return None
    if not isinstance(values, Table):
        faults.add(values.line, f"{owner} must be a table of states and values, such as {{dry: 5, wet: 40}}")
        return None
    by_name = by_state_name(values, owner, faults, known=reading.states)
    missing = [state for state in reading.states if state not in by_name]
    has_faulty_name = len(by_name) < len(values.entries)
    if missing and not has_faulty_name:
        faults.add(values.line, f"{owner} has no value for the state {quoted(missing[0])}")
    return by_name.get(reading.state)
