import csv
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import netbound
from netbound.cli import main
from netbound.output import cells
from tests.support import INSTANCES, ROOT

TINY, TRANSPORTATION = INSTANCES / "tiny.yaml", INSTANCES / "transportation.yaml"
INFEASIBLE = "supply: {A: 2}\ndemand: {B: 2}\nlinks: [{from: A, to: B, cost: 1, capacity: {1: 0.5, 2: 0.5}}]"
UNBOUNDED = "links: [{from: A, to: B, cost: -2}, {from: B, to: A, cost: 1}]"
COMMANDS = ["bound", "tighten", "estimate", "check"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")


def start(*words, **streams):
    return subprocess.Popen([sys.executable, "-m", "netbound", *map(str, words)], cwd=ROOT, **streams)


def test_the_json_keys_of_each_command(run):
    (bound,) = json.loads(run("bound", TRANSPORTATION, "--format", "json").stdout)
    assert (bound["name"], bound["random_links"], bound["greatest"], bound["least"]) == ("Trans.1", 105, 132093, 114194)
    assert (bound["lower"], bound["upper"]) == (124152.8, bound["bounds"]["initial"]["value"])
    assert bound["bounds"]["jensen"] == {"side": "lower", "value": 124152.8, "solves": 1, "log2_solves": 0}
    assert bound["bounds"]["edmundson-madansky"] == {"side": "upper", "value": None, "solves": None, "log2_solves": 105}
    (tighten,) = json.loads(run("tighten", "-", "--format", "json", stdin=TINY.read_text()).stdout)
    assert [tighten[key] for key in ("name", "lower", "upper", "solves", "status")] == [
        "Tiny",
        16.75,
        16.75,
        8,
        "exact",
    ]
    (estimate,) = json.loads(run("estimate", TINY, "--exact", "--format", "json").stdout)
    assert [estimate[key] for key in ("mean", "interval", "confidence", "samples", "exact")] == [
        16.75,
        [16.75] * 2,
        1,
        6,
        True,
    ]
    (check,) = json.loads(run("check", TINY, "--format", "json").stdout)
    assert (check["feasible"], check["scenarios"], check["solves"]["edmundson-madansky"]) == (True, 6, 4)


def test_a_method_over_budget_is_skipped_with_a_note(run):
    result = run("bound", TRANSPORTATION, "--max-solves", "2^14", "--method", "terminal")
    assert "skipped" in result.stdout and "terminal needs 2^15 solves; try `netbound tighten`" in result.stderr


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("content", "status", "words"),
    [("links: 3", 2, "net.yaml:1"), (INFEASIBLE, 3, "cut links: A-B"), (UNBOUNDED, 3, "cycle links")],
)
def test_a_bad_file_keeps_the_others_rows_and_sets_the_status(run, write, command, content, status, words):
    result = run(command, TINY, write(content), TINY, "--format", "json")
    assert result.exit_code == status and words in result.stderr
    assert [record["name"] for record in json.loads(result.stdout)].count("Tiny") == 2


@pytest.mark.parametrize(
    "words",
    [
        "bound - -", "bound x --refine -1", "bound x --max-solves 0.5", "bound x --workers 0", "bound x --plot x.gif",
        "bound x --plot absent/x.png", "tighten x --time nan", "tighten x --gap -1%", "estimate x --exact --samples 9",
        "estimate x --confidence 100%", "convert x --fail 5",
    ],
)  # fmt: skip
def test_bad_usage_is_refused_before_any_file_is_read(run, words):
    result = run(*words.split())
    assert result.exit_code == 2 and "Usage:" in result.stderr and not result.stdout


@pytest.mark.parametrize("command", COMMANDS)
def test_a_users_text_stays_text(run, write, command):
    def output(name, form):
        return run(
            command, write(TINY.read_text().replace("name: Tiny", f"name: {json.dumps(name)}")), "--format", form
        ).stdout

    assert next(csv.DictReader(io.StringIO(output('=1+1,"x"', "csv"))))["name"] == '\'=1+1,"x"'
    assert r"| a\|b \*c\* \<d\> " in output("a|b *c* <d>", "markdown")
    assert "\n{[}50\\%\\_x\\textbackslash{}\\& & " in output("[50%_x\\&", "latex")
    assert "\n1.10  " in output("1.10", "table")
    assert r"a\x1b[2J\nb" in output("a\x1b[2J\nb", "table")


def test_csv_keeps_full_precision_and_negative_numbers(run):
    row = next(csv.DictReader(io.StringIO(run("bound", INSTANCES / "vehicle.yaml", "--format", "csv").stdout)))
    assert float(row["terminal"]) == netbound.bound(netbound.load(INSTANCES / "vehicle.yaml")).upper < 0


@pytest.mark.parametrize("columns", [50, 80])
def test_a_narrow_terminal_loses_nothing(run, monkeypatch, columns):
    wide = run("bound", TRANSPORTATION).stdout
    monkeypatch.setenv("COLUMNS", str(columns))
    narrow = run("bound", TRANSPORTATION).stdout
    assert max(map(len, narrow.splitlines())) <= columns and set(wide.split()) == set(narrow.split())


def test_brackets_round_outwards_and_small_values_get_more_places():
    assert cells.bracket(1000.006, 2000.001)[:2] == ["1,000.00", "2,000.01"]
    assert cells.bracket(-124152.8, -0.1 - 0.2)[:2] == ["-124,152.800", "-0.300"]
    assert cells.bracket(0.00012345, 0.00023456)[:2] == ["0.000123", "0.000235"]


@pytest.mark.parametrize(
    ("command", "suffix", "magic"),
    [
        ("bound", "png", b"\x89PNG"),
        ("tighten", "pdf", b"%PDF"),
        ("bound", "svg", b"$x^{ 50%"),
        ("tighten", "svg", b"$x^{ 50%"),
    ],
)
def test_plots(run, write, command, suffix, magic):
    name = write(TINY.read_text().replace("name: Tiny", "name: $x^{ 50%$"))
    assert run(command, name, "--plot", f"out.{suffix}").exit_code == 0
    assert magic in Path(f"out.{suffix}").read_bytes()


def test_a_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "`plot` extra" in run("bound", TINY, "--plot", "out.png").stderr
    assert "`cluster` extra" in run("bound", TINY, "--scheduler", "anything").stderr


def test_examples_never_overwrite_an_edit(run, write):
    assert "tiny.yaml" in run("examples", ".").stdout
    write("mine", "tiny.yaml")
    assert run("examples", ".").exit_code == 2 and Path("tiny.yaml").read_text() == "mine"


@pytest.mark.parametrize("command", main.commands)
def test_each_help_has_an_example(run, command):
    assert f"Example:\n    netbound {command}" in run(command, "-h").stdout


def test_help_and_version_import_nothing_heavy():
    for words in (["--help"], ["bound", "-h"], ["--version"]):
        imports = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "netbound", *words], cwd=ROOT, capture_output=True, text=True
        )
        assert "netbound" in imports.stdout and "click" in imports.stderr
        assert "numpy" not in imports.stderr and "networkx" not in imports.stderr


def test_shell_completion_offers_the_methods():
    asking = {"_NETBOUND_COMPLETE": "bash_complete", "COMP_WORDS": "netbound bound --method j", "COMP_CWORD": "3"}
    assert start(stdout=subprocess.PIPE, env=os.environ | asking).communicate()[0].split() == [b"plain,jensen"]


@posix_only
def test_a_closed_pipe_ends_quietly():
    process = start("bound", TINY, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 0)


@posix_only
@pytest.mark.parametrize(
    ("words", "printed"),
    [
        (["tighten", TRANSPORTATION, "--time", "600"], b"interrupted"),
        (["estimate", TRANSPORTATION, "--samples", "1e12"], b""),
    ],
)
def test_progress_shows_on_a_terminal_and_ctrl_c_stops_the_run(words, printed):
    screen, terminal = os.openpty()
    process = start(
        *words, stdout=subprocess.PIPE, stderr=terminal, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    os.close(terminal)
    try:
        shown = b""
        while b"%" not in shown:
            shown += os.read(screen, 100)
        process.send_signal(signal.SIGINT)
        assert printed in process.communicate(timeout=600)[0] and process.returncode == 130
    finally:
        process.kill()
        os.close(screen)


@posix_only
def test_a_closed_standard_output_is_one_line():
    process = start("bound", TINY, stderr=subprocess.PIPE, preexec_fn=lambda: os.close(1))
    assert (process.communicate()[1], process.returncode) == (b"error: <stdout>: cannot be written: it is closed\n", 2)


def test_an_unusable_back_end_does_not_stop_a_plot(tmp_path):
    settings = {"env": os.environ | {"MPLBACKEND": "none-such"}, "stdout": subprocess.DEVNULL}
    assert start("bound", TINY, "--plot", tmp_path / "out.png", **settings).wait() == 0
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("module", ["click", "numpy"])
def test_ctrl_c_during_start_up_is_one_line(module):
    code = f"""
import sys
class Interrupt:
    def find_spec(self, name, *_):
        if name == {module!r}: raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupt())
from netbound.__main__ import launch
launch()
"""
    done = subprocess.run([sys.executable, "-c", code, "bound", TINY], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "note: interrupted\n")
