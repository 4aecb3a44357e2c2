from pathlib import Path

import pytest
from click.testing import CliRunner

import netbound
from netbound.cli import main
from tests.clock import CountedClock

CLOCK = CountedClock()
CLOCK.install()  # for the whole run, so that fixtures of any scope keep to it


@pytest.fixture(autouse=True)
def clock():
    """The clock that netbound reads. It counts work, so a time limit falls at the same point on any machine."""
    yield CLOCK
    CLOCK.reset()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)
    return tmp_path


@pytest.fixture
def write(folder):
    def write(content, name="net.yaml"):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write


@pytest.fixture
def read(write):
    return lambda content, name="net.yaml": netbound.load(write(content, name))


@pytest.fixture
def run(folder):
    """Runs the command line. An exception that escapes it fails the test."""
    return lambda *words, stdin=None: CliRunner().invoke(main, list(map(str, words)), stdin, catch_exceptions=False)
