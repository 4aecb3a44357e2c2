"""Every result carries the reader's remarks, ahead of its own."""

from dataclasses import replace

import pytest

import netbound
from netbound.remarks import Level, warning
from tests.support import INSTANCES

BACKWARDS = warning("a column was read backwards", place="links.csv:1")
COMMANDS = {
    "bound": ("tiny.yaml", netbound.bound),
    "check": ("tiny.yaml", netbound.check),
    "tighten": ("tiny.yaml", netbound.tighten),
    "estimate": ("tiny.yaml", lambda network: netbound.estimate(network, samples=5)),
    "exact": ("tiny.yaml", lambda network: netbound.estimate(network, exact=True)),
    "certified": ("tiny.yaml", lambda network: netbound.estimate(network, risk=0.01)),
    "explain": ("tiny.yaml", lambda network: netbound.explain(network, at="low")),
    "compare": ("tiny.yaml", lambda network: netbound.compare(network, network, samples=5)),
    "decide": ("routes-contracts.yaml", netbound.decide),
    "dispatch": ("reservoir.yaml", netbound.dispatch),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_the_readers_remarks_come_first(command):
    path, answer = COMMANDS[command]
    if command in ("decide", "dispatch"):
        pytest.importorskip("highspy")
    result = answer(replace(netbound.load(INSTANCES / path), notes=(BACKWARDS, "a caller's own words")))
    own = (*getattr(result, "notes", ()), *getattr(result, "warnings", ()))
    assert result.remarks == (BACKWARDS, "a caller's own words", *own)
    assert [remark.level for remark in result.remarks[:2]] == [Level.WARNING, Level.NOTE]
    assert BACKWARDS not in own
