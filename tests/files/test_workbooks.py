"""One plan, written as workbooks in many ways, against the oracle."""

import datetime
import io
import json
import zipfile
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

import netbound
from netbound import InputError
from tests import oracle
from tests.support import ROOT

LANES = [
    ("North", "Hub", 2.125, 30, 0.9),
    ("South", "Hub", 3, 25, 1),
    ("Hub", "Gent", 1.5, 28, 1),
    ("Hub", "Köln", 4, 20, 0.75),
    ("South", "Köln", 9, None, 1),
]
PLANTS, PENALTIES = [("North", 26, 5), ("South", 30, 6.5)], [("Gent", 60), ("Köln", 45)]
SALES = {"Gent": [20, 31, 12], "Köln": [18, 25, 30]}
DATES = [datetime.date(2026, 1, day) for day in (5, 12, 19)]
TRUTH = float(
    oracle.expected_cost(
        {
            "links": [
                {"id": a + b, "from": a, "to": b, "cost": Fraction(cost), "reliability": Fraction(str(works))}
                | ({"capacity": top} if top else {})
                for a, b, cost, top, works in LANES
            ],
            "nodes": [{"node": node, "capacity": top, "cost": Fraction(cost)} for node, top, cost in PLANTS]
            + [{"node": node, "demand": node, "shortage_cost": price} for node, price in PENALTIES],
            "joint": [SALES],
        }
    )
)
LONG = [
    ("Date", "Customer", "Pallets"),
    *((date, node, SALES[node][at]) for node in SALES for at, date in enumerate(DATES)),
]


def plan(**changes):
    sheets = {
        "Lanes": [("Origin", "Destination", "Cost per pallet (€)", "Weekly capacity", "Reliability"), *LANES],
        "Plants": [("Plant", "Weekly capacity (t)", "Production cost"), *PLANTS],
        "Customers": [("Customer", "Penalty per pallet"), *PENALTIES],
        "History": [("Week", *SALES), *zip(DATES, *SALES.values(), strict=True)],
    }
    return {name: rows for name, rows in (sheets | changes).items() if rows}


def saved(sheets, edit=lambda book: None, name="plan.xlsx"):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(name)
    return name


def rewritten(name, old, new):
    """Change the XML of every sheet."""
    with (
        zipfile.ZipFile(io.BytesIO(Path(name).read_bytes())) as before,
        zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as after,
    ):
        for member in before.namelist():
            after.writestr(
                member, before.read(member).replace(old, new) if "worksheets" in member else before.read(member)
            )
    return name


def cost_of(name):
    return netbound.estimate(netbound.load(name), exact=True).mean


TITLE = [("Spring plan",), ("Made by:", "Logistics"), ()]
REWRITES = {
    "as it is": plan(),
    "other order": dict(reversed(plan().items())),
    "long history": plan(History=LONG),
    "long, by week number": plan(
        History=[("Site", "Region", "Week no", "Qty"), *((node, "EU", date.day, sold) for date, node, sold in LONG[1:])]
    ),
    "week numbers": plan(History=[("Week", *SALES), *zip((1, 2, 3), *SALES.values(), strict=True)]),
    "capitals": plan(History=[("WEEK", "GENT", "KÖLN"), *plan()["History"][1:]]),
    "two histories": plan(
        History=[("Week", "Gent"), *zip(DATES, SALES["Gent"], strict=True)],
        More=[("Week", "Köln"), *zip(DATES[::-1], SALES["Köln"][::-1], strict=True)],
    ),
    "titles and a margin": {name: [*TITLE, *((None, *row) for row in rows)] for name, rows in plan().items()},
    "other headings": plan(
        Lanes=[
            ("Ship from", "Ship to", "Freight rate [EUR/t]", "Max tonnes per week", "Failure rate"),
            *((*row[:4], round(1 - row[4], 9)) for row in LANES),
        ],
        Plants=[("Werk", "Max output", "Unit cost", "Fixed cost"), *((*row, 900) for row in PLANTS)],
        Customers=[
            ("Account", "Average demand", "Cost of lost sales"),
            *((node, 22, price) for node, price in PENALTIES),
        ],
    ),
    "two sheets of links": plan(Lanes=plan()["Lanes"][:3], Outbound=[plan()["Lanes"][0], *LANES[2:]]),
    "one sheet of nodes": plan(
        Plants=[
            ("Location", "Capacity", "Cost", "Penalty"),
            *PLANTS,
            *((node, None, None, price) for node, price in PENALTIES),
        ],
        Customers=None,
    ),
    "notes and totals": plan(
        Notes=[("Ask Gent about May", "urgent"), ("Budget", 12)], Plants=[*plan()["Plants"], ("Total", 56)]
    ),
}


@pytest.mark.parametrize("way", REWRITES)
def test_every_rewrite_has_the_same_cost(way, folder):
    assert cost_of(saved(REWRITES[way])) == pytest.approx(TRUTH, rel=1e-12)


def test_the_shared_workbook():
    if not (path := ROOT.parent / "shared" / "workbook" / "plan.xlsx").exists():
        pytest.skip("the shared workbook is not here")
    assert cost_of(path) == pytest.approx(31_221.278019, abs=1e-6)


def test_one_note_says_how_it_was_read_and_convert_keeps_the_cost(run, write):
    done = run("convert", saved(REWRITES["notes and totals"]))
    first = netbound.load("plan.xlsx").notes[0]
    assert all(
        words in first
        for words in ("'Lanes' as links", "ignored 'Notes'", "'Weekly capacity' as 'capacity'", "demand of Gent, Köln")
    )
    assert cost_of(write(done.stdout)) == pytest.approx(TRUTH)
    piped = run("estimate", "-", "--exact", "--format", "json", stdin=Path("plan.xlsx").read_bytes())
    assert json.loads(piped.stdout)[0]["mean"] == pytest.approx(TRUTH)


def test_sheets_stand_for_csv_files_and_a_workbook_can_be_a_base(write):
    saved(plan(History=LONG))
    sheets = (
        "links: {file: plan.xlsx, sheet: lanes}\nnodes: [{file: plan.xlsx, "
        "sheet: Plants}, {file: plan.xlsx, sheet: Customers}]\n"
    )
    write("\n".join(",".join(map(str, row)) for row in LONG), "sales.csv")
    for rest in ("history: sales.csv", "joint: [{file: plan.xlsx, sheet: History}]\ndemand: {Gent: Gent, Köln: Köln}"):
        assert cost_of(write(sheets + rest)) == pytest.approx(TRUTH)
    assert cost_of(write("base: plan.xlsx\nchange: {Hub-Köln: {reliability: 1}}")) < TRUTH - 1


def test_a_long_file_whose_amounts_are_named_is_still_read_row_by_row(read, write):
    write("\n".join(",".join(map(str, row)) for row in LONG), "sales.csv")
    network = read("joint: [sales.csv]\noutside: A\ndemand: {B: Pallets}\nlinks: [{from: A, to: B, cost: 1}]")
    assert network.scenarios == 6


def test_a_matrix_with_its_margins(folder):
    costs = [(None, "X", "Y", "Supply"), ("A", 1, 4, 5), ("B", 3, 2, 5), ("Demand", 6, 4)]
    assert cost_of(saved({"Costs": costs, "Capacities": [(None, "X", "Y"), ("A", 4, 9), ("B", 9, 9)]})) == 4 + 4 + 6 + 6


def test_percent_merged_hidden_and_stored_formulas(folder):
    def edit(book):
        lanes = book["Lanes"]
        lanes["E2"].number_format, lanes["C3"] = "0%", "=1+2"
        lanes.merge_cells("A4:A5")
        lanes.row_dimensions[6].hidden = lanes.column_dimensions["D"].hidden = True
        book["Old lanes"].sheet_state = "hidden"

    name = saved(plan(**{"Old lanes": plan()["Lanes"]}), edit)
    with pytest.raises(InputError, match=r"plan.xlsx\[Lanes\]:3: cell C3: its formula has no stored value"):
        netbound.load(name)
    for empty in (b"<v></v>", b"<v/>", b"<v />"):
        rewritten(name, b"<f>1+2</f>" + empty, b"<f>1+2</f><v>3</v>")
    notes = " ".join(netbound.load(name).notes)
    assert cost_of(name) == pytest.approx(TRUTH) and all(
        word in notes for word in ("merged", "hidden row", "hidden columns", "(hidden)")
    )


def with_cell(sheet, cell, value):
    return lambda book: book[sheet].__setitem__(cell, value)


@pytest.mark.parametrize(
    ("sheets", "edit", "cause", "cure"),
    [
        (plan(), with_cell("Lanes", "C4", "#DIV/0!"), "plan.xlsx[Lanes]:4: cell C4: holds the error #DIV/0!", None),
        (
            plan(),
            with_cell("Lanes", "D3", "lots"),
            "plan.xlsx[Lanes]:3: cell D3: link South-Hub: capacity 'lots'",
            None,
        ),
        (plan(), with_cell("Lanes", "C2", DATES[0]), "cell C2", None),
        (plan(), with_cell("History", "B3", "n.a."), "plan.xlsx[History]:3: cell B3", None),
        (plan(), with_cell("History", "B1", "Gnet"), "did you mean 'Gent'", None),
        (plan(History=[("Week", "BE01", "DE07"), *plan()["History"][1:]]), None, "looks like a history", None),
        (plan(), with_cell("Lanes", "E2", 90), "90 is not between 0 and 1", None),
        (
            plan(Lanes=[(*row, "Spot price" if not at else 99) for at, row in enumerate(plan()["Lanes"])]),
            None,
            "may each be the cost",
            ["--column", "cost=Cost per pallet (€)"],
        ),
        (
            plan(Customers=[("Customer", "Penalty", "Demand"), *((*row, 5) for row in PENALTIES)]),
            None,
            "has a history, and also a demand",
            ["--column", "demand=none"],
        ),
        (
            plan(History=[*LONG[:-1], (*LONG[-1][:2], 10), (*LONG[-1][:2], 20)]),
            None,
            "has a second row for 2026-01-19",
            ["--orders"],
        ),
        (
            plan(Lanes=[("A", "B", "C", "Weekly capacity", "Reliability"), *LANES]),
            None,
            "--column",
            ["--column", "from=A", "--column", "to=B", "--column", "cost=C"],
        ),
    ],
)
def test_a_fault_names_its_cell_and_a_doubt_the_option_that_settles_it(run, write, sheets, edit, cause, cure):
    done = run("estimate", saved(sheets, edit or (lambda book: None)))
    assert done.exit_code == 2 and cause in done.stderr
    if cure:
        assert cure[0] in done.stderr and cost_of(write(run("convert", "plan.xlsx", *cure).stdout)) == pytest.approx(
            TRUTH
        )


def test_what_is_no_workbook_that_can_be_read(write, monkeypatch):
    whole = Path(saved(plan())).read_bytes()
    for data, cause in ((b"\xd0\xcf\x11\xe0" + bytes(600), "old .xls"), (whole[: len(whole) // 2], "is damaged")):
        with pytest.raises(InputError, match=cause):
            netbound.load(write(data, "bad.xlsx"))
    with pytest.raises(InputError, match="is damaged"):
        netbound.load(rewritten("plan.xlsx", b"</sheetData>", b"<sheetData>"))
    monkeypatch.setattr("netbound.files.sheets.xlsx.MOST_CELLS", 40)
    with pytest.raises(InputError, match="more cells than the limit"):
        netbound.load(saved(plan()))
    monkeypatch.setattr("netbound.files.sheets.xlsx.MOST_UNPACKED", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        netbound.load(rewritten(saved(plan()), b"<sheetData>", b"<sheetData>" + b" " * 2**20))


def test_convert_loses_no_limit_and_no_history_unseen(run, write):
    links = write("from,to,cost\nPort,Hill,2", "links.csv")
    plants = write("Plant;Capacity;Cost\nPort;1 400;1,5\nTotal;1 400;", "plants.csv")
    words = "convert", links, "--nodes", plants, "--shortage-cost", 10, "--history"
    done = run(*words, write("Week,Hill\nW1,1500", "sales.csv"))
    assert cost_of(write(done.stdout)) == 1400 * 3.5 + 100 * 10
    assert "names no node of the links" in run(*words, write("Week,Pallets\nW1,1500", "sales.csv")).stderr
