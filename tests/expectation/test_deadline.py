"""Setting a problem up is inside the time limit."""

import threading

import pytest

import netbound
from netbound.answers import decide as deciding
from netbound.expectation import engine
from tests.support import INSTANCES

COMMANDS = [netbound.tighten, netbound.explain, netbound.decide, netbound.report]
FLEET = netbound.load(INSTANCES / "vehicle-placement.yaml")


@pytest.fixture
def before_set_up(monkeypatch):
    """Takes a function, which each set-up of a whole problem then calls first."""

    def arrange(action):
        for module, name in ((engine, "evaluator_for"), (deciding, "_two_stage")):

            def set_up(*arguments, real=getattr(module, name)):  # noqa: B008
                action()
                return real(*arguments)

            monkeypatch.setattr(module, name, set_up)

    return arrange


@pytest.mark.parametrize("command", COMMANDS)
def test_a_slow_set_up_is_taken_from_the_time(command, before_set_up, clock):
    before_set_up(lambda: clock.advance(9))
    start = clock.now
    command(FLEET, time=10)
    assert 9 < clock.now - start < 10 * 1.1 + 0.5


@pytest.mark.parametrize("command", COMMANDS)
def test_a_set_up_that_never_ends_is_an_error(command, before_set_up, clock):
    over = threading.Event()

    def hang():
        clock.let_run()
        over.wait()
        raise SystemExit

    before_set_up(hang)
    with pytest.raises(netbound.OverBudgetError, match="while the problem was set up; give more --time"):
        command(FLEET, time=0.01)
    over.set()


def test_a_slow_set_up_leaves_half_of_the_default_limit(before_set_up, clock, monkeypatch):
    monkeypatch.setattr("netbound.answers.tighten.DEFAULT_SECONDS", 1)
    before_set_up(lambda: clock.advance(100))
    start = clock.now
    result = netbound.tighten(FLEET)
    assert result.solves > 100 and clock.now - start == pytest.approx(100.5, abs=0.2)


@pytest.mark.parametrize("command", [netbound.tighten, netbound.explain, netbound.decide])
def test_the_counted_clock_ends_two_runs_at_the_same_point(command, clock):
    first = command(FLEET, time=0.1)
    clock.reset()
    assert first.status == "time" and command(FLEET, time=0.1) == first
