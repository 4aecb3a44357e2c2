"""What the reader says of an input reaches every command's JSON, the notebook and the page."""

import json
from dataclasses import replace

import pytest

import netbound
from netbound.answers.compare import Difference
from netbound.files.shipped import shipped_folder
from netbound.output import formats, page
from netbound.output.table import Report
from netbound.output.text import compare
from netbound.remarks import note, warning

WARNING = "'Reliability' is read as the chance of FAILING"
ADVICE = "name it as `reliability`"
LINKS = "from,to,cost,capacity,Reliability\na,b,1,5,0.99\n"
INSTANCE = """
supply: {a: 3}
demand: {b: 3}
shortage_cost: 10
links: {file: links.csv, columns: {fail: Reliability}}
decisions: [{id: more, cost: 1, max: 1, capacity: {a-b: 1}}]
"""


@pytest.fixture
def misread(write):
    """Writes an instance that takes the chance of working for the chance of failing."""
    write(LINKS, "links.csv")
    return lambda command: write(INSTANCE + ("periods: 2\n" if command == "dispatch" else ""))


COMMANDS = ["bound", "tighten", "estimate", "explain", "decide", "dispatch", "report", "check"]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_reader_s_warning_is_in_the_json_and_is_said_once(run, misread, command):
    done = run(command, misread(command), "--format", "json")
    (record,) = json.loads(done.stdout)
    (said,) = [one for one in record["warnings"] if WARNING in one]
    assert "links.csv" in said and ADVICE in said
    assert not any(WARNING in one for one in record["notes"])
    assert done.stderr.count(WARNING) == 1


@pytest.mark.parametrize("command", COMMANDS)
def test_the_notebook_shows_it_above_the_tables(misread, command):
    result = getattr(netbound, command)(netbound.load(misread(command)))
    shown = result._repr_html_()
    assert shown.count(WARNING) == 1
    assert shown.index(WARNING) < shown.index("<table")


def test_reproduce_has_the_same_keys(run):
    records = json.loads(run("reproduce", "--max-solves", 1, "--format", "json").stdout)
    assert [record["warnings"] for record in records] == [[]] * 7
    assert all("notes" in record for record in records)


def test_the_page_puts_it_before_any_figure_and_leaves_out_the_advice(misread):
    result = netbound.report(netbound.load(misread("report")))
    result = replace(result, notes=(note("there was no time for that", advice="give more --time"),))
    shown = page.document(result)
    assert shown.index(WARNING) < shown.index("<h2>")
    assert ADVICE not in shown
    assert "there was no time for that" in shown and "--time" not in shown
    assert [row["About"] for row in result.tables["How it was read"] if WARNING in row["Remark"]] == ["Warning"]


def test_report_advises_only_an_option_that_it_has(misread):
    result = netbound.report(netbound.load(misread("report")))
    doubt = warning("the tail is heavy", advice="take more --samples")
    result = replace(result, explanation=replace(result.explanation, warnings=(doubt,)))
    assert result.warnings == ("the tail is heavy; give more --time",)


@pytest.mark.parametrize("warnings", [(), ("no sample differed",)])
def test_a_doubtful_difference_points_to_its_warning(warnings):
    difference = Difference(1.0, (0.5, 1.5), False, name="new", base="old", samples=100, warnings=warnings)
    report = compare.added_to(Report(records=[{}], flat=[{}]), [difference], [1])
    assert ("statistical estimate (see warning)" in formats.render(report, "table")) == bool(warnings)


def test_the_page_has_no_note_on_a_figure_that_it_does_not_show():
    result = netbound.report(netbound.load(shipped_folder() / "routes-contracts.yaml"))
    assert any("perfect information" in said for said in result.decided.notes)
    assert "perfect information" not in page.document(result)
