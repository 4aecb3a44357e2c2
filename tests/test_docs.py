"""The README's and the docs' examples, run as written."""

import doctest
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import netbound
from netbound.cli import main
from tests.clock import LAUNCH
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = r"-?\d[\d,]*\.?\d*"
ON_THE_COUNTED_CLOCK = f'netbound() {{ {shlex.join(LAUNCH)} "$@"; }}; '


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def with_blocks(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


def words_and_numbers(text):
    numbers = [float(number.replace(",", "")) for number in re.findall(NUMBER, text)]
    return re.sub(rf"-{{2,}}|{NUMBER}", " ", text).split(), numbers


def wait_for(port):
    for _ in range(3000):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    pytest.fail("the scheduler did not start")


@with_blocks("console")
def test_commands_print_what_is_shown(page, folder):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    background = []
    try:
        for step in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
            command, _, shown = step.replace("\\\n", "").partition("\n")
            shell = ["bash", "-c", ON_THE_COUNTED_CLOCK + command.replace("8786", str(port)).removesuffix("&")]
            if command.endswith("&"):
                background.append(subprocess.Popen(shell, env=environment, start_new_session=True))
                wait_for(port)
                continue
            done = subprocess.run(shell, env=environment, capture_output=True, encoding="utf-8")
            assert done.returncode == 0, done.stderr
            assert max(map(len, done.stdout.split("\n"))) <= 100 or re.search(r"\b(tail|2>&1)", command), command
            (words, numbers), (shown_words, shown_numbers) = map(words_and_numbers, (done.stdout, shown))
            # Plans follow floating-point linear algebra, whose last digits differ between machines.
            tolerance = 0.1 if re.search("tighten .*--max-solves", command) else 1e-9
            assert words == shown_words and numbers == pytest.approx(shown_numbers, rel=tolerance), command
    finally:
        for process in background:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@with_blocks("python")
def test_python_examples_run(page, run):
    run("examples", "demo")
    for block in blocks(page, "python"):
        assert "assert " in block
        exec(block, {})


@pytest.mark.parametrize("name", [name for name in netbound.__all__ if name.islower()])
def test_a_public_function_has_an_example_that_runs(name, run):
    run("examples", "demo")
    function = getattr(netbound, name)
    assert all(f"{part}:" in function.__doc__ for part in ("Parameters", "Returns", "Example"))
    example = doctest.DocTestParser().get_doctest(function.__doc__, {}, name, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


@with_blocks("yaml")
def test_instances_load(page, write):
    for block in blocks(page, "yaml"):
        name = re.search(r"^name: (\w+)", block, re.MULTILINE)[1].lower()
        assert netbound.check(netbound.load(write(block, f"{name}.yaml"))).status == "feasible"


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), target
            assert (
                not anchor or f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text("utf-8").lower()
            ), anchor


def test_every_option_is_documented():
    text = "".join((ROOT / "docs" / f"{page}.md").read_text("utf-8") for page in ("commands", "output", "running"))
    options = {name for command in main.commands.values() for param in command.params for name in param.opts}
    assert [name for name in options if name.startswith("--") and f"`{name}" not in text] == []
