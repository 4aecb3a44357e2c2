"""`report`: its figures against the other commands, its page in a real browser, and its workbook."""

import json
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import netbound
from benchmarks import networks
from netbound.answers import report as reporting
from netbound.files.shipped import shipped_folder
from tests.support import ROOT

NAMES = [
    '<img src="none.png" onerror="alert(1)">',
    "=1+1",
    "</style></title><script>a</script>",
    "#N/A",
    "_x0041_ & 北京",
]
ODD = {
    "name": NAMES[2],
    "description": NAMES[0],
    "supply": {NAMES[0]: 4},
    "demand": {NAMES[1]: 4},
    "shortage_cost": 9,
    "links": [{"id": NAMES[3], "from": NAMES[0], "to": NAMES[1], "cost": 1, "capacity": {1: 0.5, 3: 0.5}}],
    "decisions": [{"id": NAMES[4], "cost": 1, "max": 1, "capacity": {NAMES[3]: 1}}],
}


def shipped(name):
    return netbound.load(shipped_folder() / name)


def figures(result):
    return {row["Figure"]: (row["Value"], row["Kind"]) for row in result.tables["Main figures"]}


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {key for key, _ in attributes}

    def handle_data(self, data):
        self.text += data + " "


@pytest.fixture(scope="module")
def roads():
    return netbound.report(networks.roads(300), time=3)


@pytest.fixture(scope="module")
def stock():
    return netbound.report(shipped("stock.yaml"))


def test_a_workbook_becomes_a_page_in_one_line(run):
    done = run("report", shipped_folder() / "flour-contracts.yaml", "-o", "plan.html", "-o", "plan.xlsx")
    network = shipped("flour-contracts.yaml")
    truth, best = netbound.estimate(network, exact=True).mean, netbound.decide(network).mean
    said, page = " ".join(done.stdout.split()), Page(Path("plan.html").read_text("utf-8"))
    assert done.exit_code == 0 and f"is €{truth:,.2f} a week (exact)" in said and f"saves €{truth - best:,.2f}" in said
    assert said.split(" (exact)")[0] in page.text and str(shipped_folder()) not in page.text
    for title in ("chance of each cost", "Going short", "The network", "Never failing", "'Lanes' as links"):
        assert title in page.text
    sheets = pd.read_excel("plan.xlsx", sheet_name=None)
    assert sheets["Main figures"]["Value"][0] == pytest.approx(truth, rel=1e-12)
    assert sheets["Cost distribution"].iloc[:, 1].sum() == pytest.approx(1)
    assert len(sheets["Links"]) == len(network.links) and sheets["Links"]["Mean flow"].dtype == float


def test_sampled_figures_keep_their_kinds_and_their_order(roads):
    titles = "It is surely at least", "It is at least", "Expected cost", "It is at most", "It is surely at most"
    values, kinds = zip(*(figures(roads)[title] for title in titles), strict=True)
    assert [kind.split()[0] for kind in kinds] == [
        "guaranteed",
        "certified,",
        "statistical",
        "certified,",
        "guaranteed",
    ]
    assert values[0] <= values[2] <= values[4] and values[1] <= values[2] <= values[3]
    assert "exact" not in " ".join(roads.sentences)


def test_over_periods_the_figures_are_the_rule_s(stock):
    assert figures(stock)["Expected cost"] == (pytest.approx(991.25), "exact")
    assert figures(stock)["With the whole future known"][0] == pytest.approx(746.91, abs=0.01)
    paths, unmet = stock.followed, sum(row["Unmet demand"] for row in stock.tables["Periods"])
    assert paths.exact and paths.cost.mean == pytest.approx(991.25)
    assert paths.shortages == {"Shop": pytest.approx(unmet, rel=0.1)}
    assert "hindsight" not in " ".join(stock.sentences)


def test_where_today_is_infeasible_it_is_about_the_best_choice(read):
    result = netbound.report(
        read(
            "supply: {A: 3}\ndemand: {B: 3}\nlinks: [{id: a, from: A, to: B, cost: 1, capacity: {1: 0.5, 2: 0.5}}]\n"
            "decisions: [{id: more, cost: 5, capacity: {a: 1}}]"
        )
    )
    assert not result.is_today and figures(result)["Expected cost"] == (13, "exact")
    assert "do not work" in result.sentences[0] and "Set more to 2" in " ".join(result.sentences)


def test_an_interrupted_run_keeps_what_it_has(run, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(reporting, "decide", interrupt)
    done = run("report", shipped_folder() / "routes-contracts.yaml", "-o", "plan.html")
    assert (
        done.exit_code == 130 and "531.04" in done.stdout and "was interrupted" in Path("plan.html").read_text("utf-8")
    )


@pytest.mark.parametrize(
    "text",
    [
        "links: []",
        "links: [{from: A, to: A, cost: -1, capacity: 2}]",
        "links: [{from: A, to: B, cost: 1}, {from: B, to: A, cost: -2, capacity: {0: 0.5, 1e8: 0.5}}]",
        "nodes: [{node: A, x: 1, y: 1, supply: 1}, {node: B, x: 1, y: 5, demand: 1}]\n"
        "links: [{from: A, to: C, cost: 0.001, capacity: 1}, {from: C, to: B, cost: 0}]",
        "periods: 1\noutside: O\ndemand: {A: {1: 0.5, 2: 0.5}}\nlinks: [{from: O, to: A, cost: 1}]",
    ],
)
def test_the_smallest_networks_have_a_page(run, write, text):
    done = run("report", write(text), "-o", "page.html", "-o", "page.xlsx", "--time", 5)
    assert done.exit_code == 0 and not re.search(r"\b(nan|inf|None)\b", Path("page.html").read_text("utf-8"))


def test_names_stay_text(run, write):
    file = write(json.dumps(ODD))
    assert run("report", file, "-o", "odd.html", "-o", "odd.xlsx").exit_code == 0
    network = netbound.load(file)
    notebook = "".join(answer(network)._repr_html_() for answer in (netbound.explain, netbound.decide, netbound.report))
    for page in map(Page, (Path("odd.html").read_text("utf-8"), notebook)):
        assert all(name in page.text for name in NAMES)
        assert not page.tags & {"img", "script"} and not page.attributes & {"src", "onerror"}
    cells = [cell for sheet in openpyxl.load_workbook("odd.xlsx") for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert set(NAMES) <= {str(cell.value).replace("_x005F", "") for cell in cells}
    assert r"\<img" in run("report", file, "--format", "markdown").stdout
    assert "<img" not in run("report", file, "--format", "latex").stdout


def test_formats_and_refusals(run):
    shutil.copy(shipped_folder() / "flour.xlsx", "flour.xlsx")
    before = Path("flour.xlsx").read_bytes()
    (record,) = json.loads(run("report", "-", "--format", "json", stdin=before).stdout)
    assert record["tables"]["Main figures"][0]["Kind"] == "exact" and len(record["sentences"]) == 4
    assert run("report", "flour.xlsx", "--format", "csv").stdout.startswith(
        "name,figure,value,kind\nflour,Expected cost,"
    )
    for output, cause in (
        ("flour.xlsx", "would be overwritten"),
        ("a.pdf", ".html or .xlsx"),
        ("no/a.html", "no folder"),
    ):
        done = run("report", "flour.xlsx", "-o", output)
        assert done.exit_code == 2 and cause in done.stderr
    with pytest.raises(netbound.InputError, match="would be overwritten"):
        netbound.report(netbound.load("flour.xlsx")).save("flour.xlsx")
    assert Path("flour.xlsx").read_bytes() == before


def test_results_go_into_data_frames_and_notebooks(stock):
    network = shipped("routes-contracts.yaml")
    answers = netbound.bound, netbound.tighten, netbound.estimate, netbound.explain, netbound.decide, netbound.check
    for result in (*(answer(network) for answer in answers), stock.dispatched, stock):
        assert set(pd.DataFrame(result.rows())["name"]) == {result.name}
        assert "table" in (page := Page(result._repr_html_())).tags and result.name in page.text
    assert pd.DataFrame(netbound.explain(network).links)["id"][0] == "Bremen-Hub"
    assert pd.DataFrame(stock.dispatched.periods)["cost"].sum() == pytest.approx(991.25)
    assert pd.DataFrame(stock.tables["Do now"])["Mean flow"].dtype == float


def in_chromium(page):
    """Return what the page logs, what it asks for, and its text once loaded."""
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--enable-logging=stderr",
    ]
    flags += [
        "--user-data-dir=profile",
        "--log-net-log=net.json",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--dump-dom",
    ]
    done = subprocess.run(
        ["chromium", *flags, Path(page).resolve().as_uri()], capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stderr
    # The browser's own calls home have no page behind them, and a page's are filed under its site.
    asked = re.findall(r'"network_isolation_key":"file:[^\n]*?"url":"([^"]+)"', Path("net.json").read_text("utf-8"))
    return [line for line in done.stderr.splitlines() if ":CONSOLE" in line], asked, Page(done.stdout).text


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed, so the page was not opened")
def test_the_page_opens_with_no_error_and_no_request(folder, write, roads, stock):
    errors, asked, _ = in_chromium(write('<img src="http://page.invalid/a.png"><svg><rect x="nan"/></svg>', "bad.html"))
    assert errors and asked, "this check must be able to fail"
    workbook = next(
        path for path in (ROOT.parent / "shared/workbook/plan.xlsx", shipped_folder() / "flour.xlsx") if path.exists()
    )
    for result in (roads, stock, *(netbound.report(netbound.load(one)) for one in (workbook, write(json.dumps(ODD))))):
        result.save("page.html")
        errors, asked, text = in_chromium("page.html")
        assert (errors, asked) == ([], []) and result.sentences[0].split(" (")[0] in text
