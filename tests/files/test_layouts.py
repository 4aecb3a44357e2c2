"""One small problem, laid out in a workbook in the ways that students and planners do."""

import io
import re
import shlex
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName

import netbound
from netbound import InputError

_ = None
# North sends 10 to Ash and 10 to Birch, and South 15 to Birch.
COST = 10 * 4 + 10 * 6 + 15 * 3
COSTS = [(_, "Ash", "Birch"), ("North", 4, 6), ("South", 5, 3)]
TURNED = [(_, "North", "South"), ("Ash", 4, 5), ("Birch", 6, 3)]
TEXTBOOK = [(_, "Ash", "Birch", "Supply"), ("North", 4, 6, 20), ("South", 5, 3, 15), ("Demand", 10, 25)]
LANES = [("North", "Ash", 4), ("North", "Birch", 6), ("South", "Ash", 5), ("South", "Birch", 3)]
LINKS = [("From", "To", "Cost"), *LANES]
SITES = [("Node", "Supply", "Demand"), ("North", 20), ("South", 15), ("Ash", _, 10), ("Birch", _, 25)]
PLANTS = [("Plant", "Capacity"), ("North", 20), ("South", 15)]
SHOPS = [("Shop", "Demand"), ("Ash", 10), ("Birch", 25)]


def saved(sheets, solver=None, merge=(), name="book.xlsx"):
    """Each sheet is a list of rows, or several of those by their top left cells. The rest is about the first."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, blocks in sheets.items():
        sheet = book.create_sheet(title)
        for corner, rows in (blocks if isinstance(blocks, dict) else {"A1": blocks}).items():
            for down, row in enumerate(rows):
                for across, value in enumerate(row):
                    sheet[corner].offset(down, across).value = value
    for key, text in (solver or {}).items():
        book.worksheets[0].defined_names[f"solver_{key}"] = DefinedName(f"solver_{key}", attr_text=str(text))
    for cells in merge:
        book.worksheets[0].merge_cells(cells)
    book.save(name)
    return name


def repacked(name, change):
    """`change` takes a member's name and text, and returns new ones."""
    with zipfile.ZipFile(io.BytesIO(Path(name).read_bytes())) as before, zipfile.ZipFile(name, "w") as after:
        for member in before.namelist():
            after.writestr(*change(member, before.read(member).decode()))
    return name


def with_value(name, formula, value):
    pattern = rf"<f>{re.escape(formula)}</f><v ?(/>|></v>)"
    return repacked(name, lambda path, xml: (path, re.sub(pattern, f"<f>{formula}</f><v>{value}</v>", xml)))


def answer(name, **options):
    network = netbound.load(name, **options)
    warnings = [str(note) for note in network.notes if note.is_warning]
    return netbound.estimate(network, exact=True).mean, " ".join(warnings)


PLAN = [
    ("Shipments", "Ash", "Birch", "Sent", _, "Supply"),
    ("North", 0, 0, "=SUM(B7:C7)", "<=", 20),
    ("South", 0, 0, "=SUM(B8:C8)", "<=", 15),
    ("Received", "=SUM(B7:B8)", "=SUM(C7:C8)"),
    (_, ">=", ">="),
    ("Demand", 10, 25),
]
LAYOUTS = {
    "the plan below": {"S": {"A1": TEXTBOOK, "A6": [("x", "Ash", "Birch"), ("North", 10, 10), ("South", 0, 15)]}},
    "no gap before the plan": {"S": [*TEXTBOOK, ("Plan", "Ash", "Birch"), ("North", 10, 10), ("South", 0, 15)]},
    "margins beside the plan": {"S": {"A1": COSTS, "A6": PLAN}},
    "margins set off": {"S": {"B2": COSTS, "F2": [("Supply",), (20,), (15,)], "B6": [("Demand", 10, 25)]}},
    "destinations in the rows": {
        "S": [(_, "North", "South", "Demand"), ("Ash", 4, 5, 10), ("Birch", 6, 3, 25), ("Supply", 20, 15)]
    },
    "turned, with lists": {"S": {"A1": TURNED, "E1": PLANTS, "H1": SHOPS}},
    "lists that touch": {"Costs": COSTS, "Sites": [(*a, *b) for a, b in zip(PLANTS, SHOPS, strict=True)]},
    "lists with only titles": {"S": {"A1": COSTS, "A5": [("Supply",), *PLANTS[1:]], "A9": [("Demand",), *SHOPS[1:]]}},
    "lists across": {
        "S": {
            "A1": COSTS,
            "A5": [(_, "North", "South"), ("Capacity", 20, 15)],
            "A8": [(_, "Ash", "Birch"), ("Demand", 10, 25)],
        }
    },
    "lists with no names": {"Costs": COSTS, "Supply": [(20,), (15,)], "Demand": [(10, 25)]},
    "lists that repeat the margins": {"S": {"A1": TEXTBOOK, "G1": SHOPS}},
    "labels at the side and above": {
        "S": [
            (_, _, "To"),
            (_, _, "Ash", "Birch", "Supply"),
            ("From", *TEXTBOOK[1]),
            (_, *TEXTBOOK[2]),
            (_, *TEXTBOOK[3]),
        ]
    },
    "in Spanish": {"S": [("Origen", "Ash", "Birch", "Oferta"), *TEXTBOOK[1:3], ("Demanda", 10, 25, 35)]},
    "numbered sides": {"S": [(_, 1, 2, "Supply"), (1, 4, 6, 20), (2, 5, 3, 15), ("Demand", 10, 25)]},
    "named like headings": {
        "S": [
            ("Plant", "Store 1", "Store 2", "Total supply"),
            ("Plant 1", 4, 6, 20),
            ("Plant 2", 5, 3, 15),
            ("Total demand", 10, 25),
        ]
    },
    "spare capacity": {"S": [(_, "Ash", "Birch", "Capacity"), ("North", 4, 6, 90), TEXTBOOK[2], TEXTBOOK[3]]},
    "from pandas": {"Costs": [(_, "FROM", "Ash", "Birch"), (0, *COSTS[1]), (1, *COSTS[2])], "Sites": SITES},
    "all on one sheet": {"S": {"A1": [("Spring plan",)], "A3": LINKS, "E3": PLANTS, "E8": SHOPS}},
    "units and a footnote": {
        "Lanes": [LINKS[0], (_, _, "€/t"), *LANES, ("* Rates of May",), (), ("Source:", "tender")],
        "Sites": [SITES[0], ("unit", "t", "t"), *SITES[1:]],
    },
    "a header of two rows": {"Lanes": [("Lane", _, "Unit"), ("From", "To", "cost"), *LANES], "Sites": SITES},
    "groups of rows": {"Lanes": [LINKS[0], ("Upper",), *LANES[:2], (), ("Lower",), *LANES[2:]], "Sites": SITES},
    "each origin once": {"Lanes": [*LINKS[:2], (_, "Birch", 6), LANES[2], (_, "Birch", 3)], "Sites": SITES},
    "sums with no label": {"S": {"A1": COSTS, "E1": [*PLANTS, (_, "=SUM(F2:F3)")], "H1": SHOPS}},
    "numbered, with lists across": {
        "S": {
            "A1": [("Supply",), ("Node", 1, 2), (_, 20, 15)],
            "A5": [("Demand",), ("Node", 1, 2), (_, 10, 25)],
            "A9": [("Costs",), ("Node", 1, 2), (1, 4, 6), (2, 5, 3)],
        }
    },
    "a plan with the same links": {
        "S": {"A1": LINKS, "E1": SITES, "A8": [("From", "To", "Flow", "Cost"), ("North", "Ash", 10, 40)]}
    },
    "a title that touches": {"S": [("Question 3",), ("Unit costs", "Destination"), *TEXTBOOK, ("Total cost", 145)]},
    "prices as text": {"S": [TEXTBOOK[0], ("North", "$4", "$6", "20"), *TEXTBOOK[2:]]},
    "supply first": {
        "S": [
            (_, "Supply", "Ash", "Birch"),
            (_, _, _, _),
            ("North", 20, 4, 6),
            ("South", 15, 5, 3),
            ("Demand", _, 10, 25),
        ]
    },
    "one column of amounts each": {
        "S": {"A1": COSTS, "A5": [("Plant", "Production"), *PLANTS[1:]], "A9": [("Shop", "Orders"), *SHOPS[1:]]}
    },
    "every node on both sides": {
        "S": [
            ("From/To", "North", "South", "Ash", "Birch", "Supply", "Demand"),
            ("North", "-", "M", 4, 6, 20),
            ("South", "M", "-", 5, 3, 15),
            ("Ash", "-", "-", "-", 9, _, 10),
            ("Birch", "-", "-", 9, "-", _, 25),
        ]
    },
    "a blank column": {"Lanes": [(start, end, _, cost) for start, end, cost in LINKS], "Sites": SITES},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_has_the_same_cost_and_no_warning(layout, folder):
    assert answer(saved(LAYOUTS[layout])) == (COST, "")


WARNED = {
    "Fixed cost": {
        "S": [(*row, more) for row, more in zip(TEXTBOOK, ("Fixed cost", 9, 8), strict=False)] + TEXTBOOK[3:]
    },
    "'Extra'": {"Lanes": LINKS, "Sites": SITES, "Extra": [("Site", "Something"), ("Ash", 4), ("Birch", 5)]},
    "S!A6:B6": {"S": {"A1": TEXTBOOK, "A6": [("Rate for a mile", 2)]}},
    "'Km'": {"Km": [COSTS[0], ("North", 1, 2), ("South", 9, 7)], "Costs": COSTS, "Sites": SITES},
    "more supply": {"S": [TEXTBOOK[0], ("North", 4, 6, 90), *TEXTBOOK[2:]]},
    "no label": {"S": [COSTS[0], *TEXTBOOK[1:3], (_, 10, 25)]},
    "taken for the demand": {"S": [(*COSTS[0], "Total"), *TEXTBOOK[1:3], ("Total", 10, 25, 35)]},
    "only a guess": {"S": [("supply", "demand", "c1", "c2"), (20, 10, 4, 6), (15, 25, 5, 3)]},
}


@pytest.mark.parametrize("words", WARNED)
def test_what_is_left_out_or_guessed_gets_a_warning(words, folder):
    cost, warnings = answer(saved(WARNED[words]))
    assert cost == COST and words in warnings


@pytest.mark.parametrize(
    "sheets",
    [
        {"Jo's rail": COSTS, "By road": [COSTS[0], ("North", 9, 9), ("South", 9, 8)], "Sites": SITES},
        {"Task 1": TEXTBOOK, "Task 2": [TEXTBOOK[0], ("North", 1, 1, 20), *TEXTBOOK[2:]]},
        {"S": {"A1": TEXTBOOK, "A7": [(_, "C", "D", "Supply"), ("A", 1, 2, 1), ("B", 3, 5, 2), ("Demand", 2, 1)]}},
    ],
)
def test_the_advice_of_an_error_can_be_pasted(sheets, run):
    error = run("estimate", saved(sheets), "--exact").stderr
    advice = re.search(r", add (.*?)(;| or |$)", error.strip())[1]
    assert f"{COST}.00" in run("estimate", "book.xlsx", "--exact", *shlex.split(advice)).stdout


def test_a_range_names_a_table(read, folder):
    saved({"Data": {"A1": [("Km", "Ash", "Birch"), ("North", 1, 1), ("South", 1, 2)], "B6": TEXTBOOK}})
    assert answer("book.xlsx", sheet={"Data!B6:E9": "costs"})[0] == COST
    network = read("links: {costs: {file: book.xlsx, sheet: Data, range: B6:E9}}")
    assert netbound.estimate(network, exact=True).mean == COST


def test_two_stages_make_one_network_and_a_depots_capacity_limits_what_passes(write, read):
    inbound = [(_, "H1", "H2", "Supply"), ("North", 1, 2, 10)]
    outbound = [(_, "Ash", "Birch", "Capacity"), ("H1", 1, 1, 4), ("H2", 3, 3, 50), ("Demand", 5, 5)]
    assert answer(saved({"S": {"A1": inbound, "A5": outbound}})) == (4 * 2 + 6 * 5, "")
    write(",H1,H2,Supply\nNorth,1,2,10", "a.csv")
    write(",FROM,Ash,Birch,Capacity\n0,H1,1,1,4\n1,H2,3,3,50\n2,Demand,5,5,", "b.csv")
    assert netbound.estimate(read("links: [{costs: a.csv}, {costs: b.csv}]"), exact=True).mean == 38


def test_a_workbook_in_which_nothing_flows_is_refused_but_can_be_converted(run):
    with pytest.raises(InputError, match="no supply or demand"):
        netbound.load(saved({"Lanes": LINKS}))
    done = run("convert", "book.xlsx")
    assert done.exit_code == 0 and "warning" in done.stderr


def test_a_cell_merged_across_stands_for_each_column(folder):
    assert (
        answer(saved({"S": [TEXTBOOK[0], ("North", 4, _, 20), *TEXTBOOK[2:]]}, merge=["B2:C2"]))[0] == 20 * 4 + 15 * 3
    )


def test_what_floating_point_leaves_is_no_fault(folder):
    links = [("From", "To", "Cost", "Capacity"), ("M", "A", 0, 0.3 - 0.1 - 0.2), *(("M", shop, 3) for shop in "ABC")]
    sites = [SITES[0], ("M_x000D_", 10), *((shop, _, 10 / 3) for shop in "ABC")]
    assert answer(saved({"Lanes": links, "Sites": sites})) == (30, "")


def test_a_stored_zero_counts_only_if_its_formula_gives_it(folder):
    sheets = {"Lanes": [*LINKS, ("North", "Ash", "=C2-1")], "Sites": SITES}
    with pytest.raises(InputError, match="cell C6: its formula has no stored value"):
        netbound.load(with_value(saved(sheets), "C2-1", 0))
    sheets["Lanes"][-1] = ("North", "Ash", "=C2-4")
    assert answer(with_value(saved(sheets), "C2-4", 0))[0] == COST - 40


def test_other_ways_of_saving(folder):
    def strict(path, xml):
        return path, xml.replace("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml")

    def at_the_root(path, xml):
        return path.removeprefix("xl/"), xml.replace('"/xl/', '"/').replace('"xl/', '"')

    def styled_blanks(path, xml):
        return path, xml.replace("</row>", '<c r="XFD1" s="0"/></row>')

    for change in (strict, at_the_root, styled_blanks):
        assert answer(repacked(saved({"S": TEXTBOOK}, name="book.xlsm"), change)) == (COST, "")


def model(changing, objective, *constraints, maximise=False):
    names = {"adj": changing, "opt": objective, "typ": 1 if maximise else 2, "neg": 1, "num": len(constraints)}
    for number, (left, relation, right) in enumerate(constraints, 1):
        names |= {f"lhs{number}": left, f"rel{number}": ["<=", "=", ">="].index(relation) + 1, f"rhs{number}": right}
    return names


@pytest.mark.parametrize(
    ("maximise", "stored", "cost", "words"),
    [
        (False, 145, 145, "agrees with"),
        (False, 150, 145, "does not agree"),
        (True, 185, -185, "agrees with Solver's max"),
    ],
)
def test_solvers_model_is_read_and_its_objective_compared(maximise, stored, cost, words, folder):
    plan = [PLAN[0], ("North", 10, *PLAN[1][2:]), *PLAN[2:]]
    objective = "SUMPRODUCT(B2:C3,B7:C8)"
    limits = [("S!$D$7:$D$8", "<=", "S!$F$7:$F$8"), ("S!$B$9:$C$9", ">=", "S!$B$11:$C$11")]
    solver = model("S!$B$7:$C$8", "S!$H$1", *limits, maximise=maximise)
    name = with_value(saved({"S": {"A1": COSTS, "A6": plan, "H1": [(f"={objective}",)]}}, solver), objective, stored)
    network = netbound.load(name)
    assert answer(name)[0] == cost and words in " ".join(network.notes)
    assert (network.supply, network.demand) == ({"North": 20, "South": 15}, {"Ash": 10, "Birch": 25})


def test_a_list_of_links_balanced_by_sumif_with_a_limit_on_a_depot(folder):
    arcs = [("Van", "Naar", "Prijs", "x"), ("P", "H", 1), ("H", "C", 1), ("P", "C", 5)]
    balances = [
        (node, f"=SUMIF(A2:A4,F{row},D2:D4)-SUMIF(B2:B4,F{row},D2:D4)", net)
        for row, (node, net) in enumerate([("P", 10), ("H", 0), ("C", -10)], 1)
    ]
    cells = {"A1": arcs, "F1": balances, "A7": [("=SUMPRODUCT(C2:C4,D2:D4)", "=SUMIF(B2:B4,F2,D2:D4)")]}
    solver = model("S!$D$2:$D$4", "S!$A$7", ("S!$G$1:$G$3", "=", "S!$H$1:$H$3"), ("S!$B$7", "<=", 6))
    assert answer(saved({"S": cells}, solver))[0] == 6 * 2 + 4 * 5
    assert netbound.load("book.xlsx").demand == {"C": 10}


MONTHS = [("Month", "Demand", "Unit cost", "Capacity"), (1, 5, 1, 10), (2, 10, 9, 10), (3, 4, 2, 10)]
STOCK_COST = 10 * 1 + 3 * 9 + 4 * 2 + 7 * 1  # 2 are in stock at first, and 7 are kept for the second month


def test_solvers_model_of_a_stock(folder):
    stock = [("Made", "Left"), (_, "=2+E2-B2"), (_, "=F2+E3-B3"), (_, "=F3+E4-B4")]
    cells = {"A1": MONTHS, "E1": stock, "A7": [("=SUMPRODUCT(C2:C4,E2:E4)+SUM(F2:F4)",)]}
    solver = model("S!$E$2:$E$4", "S!$A$7", ("S!$E$2:$E$4", "<=", "S!$D$2:$D$4"), ("S!$F$2:$F$4", ">=", 0))
    assert answer(saved({"S": cells}, solver))[0] == STOCK_COST


@pytest.mark.parametrize("months", [MONTHS, list(zip(*MONTHS, strict=True))])
def test_a_plan_of_production_needs_no_links(months, folder):
    settings = [("Holding cost", 1), ("Opening stock", 2), ("Set-up cost", 50)]
    cost, warnings = answer(saved({"Months": months, "Settings": settings}))
    assert cost == STOCK_COST and "Set-up cost" in warnings
