from fractions import Fraction

import pytest

from netbound import InputError

CLEAN = "from,to,cost,capacity\nA,Zürich,2.5,busy\nA,B,1200,3\nB,Zürich,-1,\n"
SEMICOLONS = CLEAN.replace(",", ";").replace("2.5", "2,5")


@pytest.fixture
def links(write, read):
    def links(content):
        write(content, "links.csv")
        return read("distributions: {busy: {1: 0.5, 2: 0.5}}\nlinks: links.csv").links

    return links


def test_a_capacity_cell_holds_a_number_a_name_or_nothing(links):
    first, second, third = links(CLEAN)
    assert (first.cost, first.capacity.high, second.capacity, third.capacity) == (Fraction(5, 2), 2, 3, None)


@pytest.mark.parametrize(
    "content",
    [
        SEMICOLONS,
        SEMICOLONS.replace("1200", "1.200"),
        SEMICOLONS.replace("1200", "1\u00a0200,00"),
        ("sep=;\r\n" + SEMICOLONS.replace("\n", "\r\n")).encode("cp1252"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("1200", '"1,200"'),
        'Routes, week 12,,\n"a\nnote"\n,,,\n' + CLEAN.replace("\n", "\n\n,,,\n"),
        CLEAN.replace("from,to,cost,capacity", " From , TO ,Cost,  CAPACITY ").replace("A,B", "A , B"),
        "".join(f",{line},remark,\n" for line in CLEAN.splitlines()),
        CLEAN.removesuffix(",\n"),
    ],
)
def test_a_spreadsheets_ways_give_the_same_links(links, content):
    assert links(content) == links(CLEAN)


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("from;to;cost\nA;B;1.200\n", "2: '1.200' is ambiguous"),
        ("from;to;cost\nA;B;1,200\n", "2: '1,200' is ambiguous"),
        ('from,to,cost\nA,B,"1,200"\n', "2: '1,200' is ambiguous"),
        (CLEAN.replace("2.5", "2,5"), "2: this row has more cells"),
        (CLEAN.replace("capacity", "capcity"), "1: unknown column 'capcity'; did you mean 'capacity'"),
        (CLEAN.replace("capacity", "Capacity (t)"), r"1: unknown column 'capacity \(t\)'"),
        (CLEAN.replace("capacity", "cost"), "1: column 'cost' is given twice"),
        (CLEAN.replace("cost", "price"), "1: the header has no column 'cost'"),
        (CLEAN.replace("A,B", '"A,B'), "3: a quote opens in this row and never closes"),
        (CLEAN.replace("busy", "bsy"), "2: .*did you mean 'busy'"),
        (CLEAN + "Rest,,1201.5,\n", "5: 'to' is empty"),
        ("A,B,1\n", " no header row"),
    ],
)
def test_doubt_is_an_error_with_its_line(links, content, fault):
    with pytest.raises(InputError, match=f"links.csv:{fault}"):
        links(content)
