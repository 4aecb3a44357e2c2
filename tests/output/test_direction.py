"""Names in right-to-left scripts, and names with direction codes, in each kind of output."""

import json
from pathlib import Path

import openpyxl
import pytest

import netbound
from netbound.direction import in_place

HAIFA = "\u05d7\u05d9\u05e4\u05d4"
AMMAN = "\u0639\u0645\u0627\u0646"
OVERRIDING = "evil\u202e"
INSTANCE = {
    "supply": {HAIFA: 6},
    "demand": {AMMAN: 4, OVERRIDING: 1, "\u5317\u4eac": 1},
    "shortage_cost": 9,
    "links": [
        {"id": "a", "from": HAIFA, "to": AMMAN, "cost": 1, "capacity": {1: 0.5, 3: 0.5}},
        {"id": "b", "from": HAIFA, "to": OVERRIDING, "cost": 1, "fail": 0.5},
        {"id": "c", "from": HAIFA, "to": "\u5317\u4eac", "cost": 1},
    ],
}


def marked(text):
    return text.replace("\u2067", "<").replace("\u2069", ">")


@pytest.mark.parametrize(
    "wanted", ["<H>: 5, <A>: 7", "<H> to <A> (<H 2>)", "<H A>, <A-H>", "<H> 3.5", "<H> 35%", "Zürich 3"]
)
def test_each_name_is_isolated_without_its_neighbours(wanted):
    wanted = wanted.replace("H", HAIFA).replace("A", AMMAN)
    assert marked(in_place(wanted.replace("<", "").replace(">", ""))) == wanted


def test_what_people_read_keeps_names_in_place(run, write):
    file = write(json.dumps(INSTANCE, ensure_ascii=False))
    sentences = run("report", file, "-o", "page.html").stdout
    table = run("explain", file).stdout
    markdown = run("explain", file, "--format", "markdown").stdout
    notebook = netbound.explain(netbound.load(file))._repr_html_()
    for text in (sentences, table, markdown, notebook, Path("page.html").read_text("utf-8")):
        assert text.count(AMMAN) == marked(text).count(f"<{AMMAN}>") > 0
        assert "\u202e" not in text

    rows = [line for line in table.split("\n") if HAIFA in line]
    widths = {len(row) - row.count("\u2067") - row.count("\u2069") + 2 * ("\u5317" in row) for row in rows}
    assert len(rows) == 3
    assert len(widths) == 1


def test_data_keeps_names_exactly(run, write):
    file = write(json.dumps(INSTANCE, ensure_ascii=False))
    (record,) = json.loads(run("report", file, "--format", "json", "-o", "page.xlsx").stdout)
    cells = {cell for sheet in openpyxl.load_workbook("page.xlsx") for row in sheet.values for cell in row}
    fields = set(run("explain", file, "--format", "csv").stdout.split(","))
    for names in ({row["To"] for row in record["tables"]["Links"]}, cells, fields):
        assert {AMMAN, OVERRIDING} <= names
