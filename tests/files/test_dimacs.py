import json
import re
from fractions import Fraction

import pytest

from tests.support import INSTANCES, SHARED, needs_shared

TOWNS = (INSTANCES / "four-towns.min").read_text()


def optimum(run, text):
    (result,) = json.loads(run("bound", "-", "--format", "json", stdin=run("convert", "-", stdin=text).stdout).stdout)
    assert result["lower"] == result["upper"]
    return result["lower"]


def test_the_shipped_file_has_its_stated_optimum(run):
    assert optimum(run, TOWNS) == optimum(run, TOWNS.replace(" ", "\t").replace("\n", "\r\n").encode("utf-16")) == 44


@needs_shared
def test_published_optima(run):
    table = re.findall(r"\| (\S+\.min) \|.*\| (\d+) \|", (SHARED / "dimacs" / "README.md").read_text())
    assert len(table) == 8
    for file, published in table:
        assert optimum(run, (SHARED / "dimacs" / file).read_text()) == int(published)


def test_failure_and_spread(run, read):
    text = TOWNS.replace("a 1 3 0 6", "a 1 3 5 6")
    network = read(
        run(
            "convert", "-", "--fail", "20%", "--spread", "0.5", "--shortage-cost", "9", "--name", "a: b", stdin=text
        ).stdout
    )
    fifth = Fraction(1, 5)
    assert network.links[0].capacity.items() == [(0, fifth), (3, fifth), (6, 2 * fifth), (9, fifth)]
    assert network.links[1].capacity.items() == [(5, 2 * fifth), (6, 2 * fifth), (9, fifth)]
    assert (network.name, network.shortage_cost) == ("a: b", 9)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("p min", "p max", "3: not a DIMACS min-cost flow file"),
        ("a 3 4 0 8 2\n", "", "3: 5 arcs are promised, but 4 follow"),
        ("a 3 4 0 8 2", "a 3 9 0 8 2", "10: node 9 is outside"),
        ("a 3 4 0 8 2", "a 3 4 8 2", "10: expected `a FROM TO LOWER CAPACITY COST`"),
        ("a 3 4 0 8 2", "a 3 4 9 8 2", "10: link 3-4: lower 9 is above"),
        ("n 4 -8", "n 1 -8", "5: node 1 is given twice, on lines 4 and 5"),
        ("n 4 -8", "n 4 -9", "4: total supply is 8 but total demand is 9.*--shortage-cost"),
        ("p min 4 5", "p min 4 5000000000", "3: more links than the limit"),
    ],
)
def test_a_faulty_file(run, old, new, fault):
    result = run("convert", "-", stdin=TOWNS.replace(old, new))
    assert (result.exit_code, result.stdout) == (2, "") and re.search(f"<stdin>:{fault}", result.stderr)
