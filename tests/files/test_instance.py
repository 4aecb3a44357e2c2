"""Instance files as people really type and save them."""

import codecs
from fractions import Fraction
from pathlib import Path

import pytest

import netbound
from netbound import InputError, limits
from netbound.files.writing import to_yaml
from tests.support import random_network

CLEAN = """\
name: Two depots
distributions:
  busy: {2: 0.4, 3: 0.3, 4: 0.3}
supply: {A: 6, Zürich: 4}
demand: {X: 5, Y: 5}
links:
  - {from: A, to: X, cost: 4, capacity: busy}
  - {from: A, to: X, cost: 9}
  - {from: A, to: Y, cost: 6, capacity: 5, lower: 1}
  - {from: Zürich, to: Y, cost: 3, capacity: {0: 1/20, 4: 19/20}, id: ferry}
shortage_cost: 100
"""


def one_link(fields):
    return f"links:\n  - {{from: A, to: B, {fields}}}\n"


@pytest.fixture
def faults(read):
    def faults(content):
        with pytest.raises(InputError) as caught:
            read(content)
        return list(map(str, caught.value.faults))

    return faults


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "1e3": 1000, "1.0e3": 1000, "-.5": Fraction(-1, 2), "08": 8, "010": 10, '"12"': 12, "1_000": 1000,
        "0.9": Fraction(9, 10), "1/3": Fraction(1, 3), "+2.": 2, "−3": -3, "1E-2": Fraction(1, 100),
    }.items(),
)  # fmt: skip
def test_numbers_are_read_as_a_person_means_them(read, text, value):
    assert read(one_link(f"cost: {text}")).links[0].cost == value


@pytest.mark.parametrize("text", ["0x10", "1:30", "true", ".nan", ".inf", "40%", "1/0", "1e999999", "2020-01-01", "''"])
def test_what_is_not_a_number_is_refused(faults, text):
    assert faults(one_link(f"cost: {text}"))[0].startswith("net.yaml:2: link A-B: cost")


@pytest.mark.parametrize(
    "content",
    [
        one_link("cost: 1,000"),
        one_link("cost: 2,5, capacity: 3"),
        one_link("cost: '1,000'"),
        one_link("cost: 1, capacity: {2,5: 0.5, 3: 0.5}"),
        one_link("cost: 1, capacity: {2: 0,5, 3: 0,5}"),
        "links: []\nsupply: {A: 1,000}",
        "links: []\nshortage_cost: 2,5",
        "base: x.yaml\nrandom: [1,000]",
    ],
)
def test_a_comma_in_a_number_is_named(faults, content):
    assert any(fault.startswith("net.yaml:2:") and "has a comma" in fault for fault in faults(content))


def test_commas_without_spaces_between_whole_entries_are_fine(read):
    assert read(one_link("cost: 1,capacity: {1: 0.5,2: 50%}")).links[0].capacity.mean == Fraction(3, 2)


def test_names_stay_as_typed(read):
    names = ["NO", "on", "null", "~", "1.10", "1.1", "007", "7", "Zürich"]
    network = read("links:\n" + "".join(f'  - {{from: {name}, to: "7", cost: 1}}\n' for name in names))
    assert sorted(network.nodes) == sorted(names)


@pytest.mark.parametrize(
    "content",
    [
        "name: a\nname: b\nlinks: []",
        "name: a\nNAME: b\nlinks: []",
        "supply: {1: 0,\n  '1': 0}\nlinks: []",
        "links: [{from: A, to: B, cost: 1,\n  Cost: 2}]",
        "distributions: {d: {2: 0.5,\n  2.0: 0.5}}\nlinks: []",
        "links: [{from: A, to: B, cost: 1, id: x},\n  {from: A, to: B, cost: 1, id: x}]",
    ],
)
def test_a_key_given_twice_names_both_lines(faults, content):
    assert "is given twice, on lines 1 and 2" in faults(content)[0]


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("capacity: 5", "capcity: 5", 9, "unknown key 'capcity'; did you mean 'capacity'?"),
        ("capacity: busy", "capacity: bussy", 7, "did you mean 'busy'?"),
        ("Zürich: 4", "Zurich: 4", 4, "supply at 'Zurich', which no link touches; did you mean 'Zürich'?"),
        ("cost: 9", "cost:9", 8, "put a space after the colon"),
        (", cost: 9", "", 8, "this link has no 'cost'"),
        ("2: 0.4", "2: 0.3", 3, "distribution busy: the probabilities sum to 0.9, not 1"),
        ("0: 1/20, 4: 19/20", "0: -0.5, 4: 1.5", 10, "link ferry: capacity 0 has negative probability -0.5"),
        ("0: 1/20", "0: .nan", 10, "link ferry: probability: '.nan' is not a number"),
        ("capacity: busy", "capacity: busy, lower: 3", 7, "link A-X: lower 3 is above its lowest capacity 2"),
        ("capacity: busy", "capacity: -1", 7, "link A-X: its capacity -1 is negative"),
        ("A: 6", "A: 7", 4, "total supply is 11 but total demand is 10; set surplus_cost"),
        ("A: 6", "A: -6", 4, "supply at 'A' is negative"),
        ("  busy", "\tbusy", 3, "indented with a tab"),
        ("name: Two depots", "format: 2", 1, "format '2' is unknown"),
        ("name: Two depots", "name: !!python/name:os.system", 1, "YAML tag"),
        ("shortage_cost: 100", "---\nname: another", 12, "a second YAML document"),
        ("Y: 5}", "Y: 5", 6, "not valid YAML"),
    ],
)
def test_a_fault_names_its_line_and_cause(faults, old, new, line, cause):
    (fault,) = faults(CLEAN.replace(old, new))
    assert fault.startswith(f"net.yaml:{line}: ") and cause in fault


def test_too_little_supply_names_the_shortage_cost(faults):
    (fault,) = faults(CLEAN.replace("A: 6", "A: 5").replace("shortage_cost: 100", ""))
    assert "total supply is 9 but total demand is 10; set shortage_cost" in fault


def test_all_faults_come_in_one_go(faults):
    content = (
        CLEAN.replace("2: 0.4", "2: 0.3").replace("cost: 9", "cost: x").replace("lower", "lowr").replace("X: 5", "Q: 5")
    )
    assert [fault.split(":")[1] for fault in faults(content)] == ["3", "5", "8", "9"]


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        *(CLEAN.encode(encoding) for encoding in ("utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("from", "From").replace(" cost", " COST").replace("links", "Links"),
        CLEAN.replace("Zürich: 4", "Zu\u0308rich: 4"),
        CLEAN.replace("- {from: A, to: X, cost: 4", "- &a {from: A, to: X, cost: 4").replace(
            "{from: A, to: X, cost: 9", "{<<: *a, cost: 9, capacity: null"
        ),
        CLEAN.replace("busy: {", "busy: &b {").replace("capacity: busy", "capacity: *b"),
        CLEAN.replace("{2: 0.4", "{9: 0, 2: 40%"),
    ],
)
def test_other_ways_to_write_a_file_give_the_same_network(read, content):
    assert read(content) == read(CLEAN)


def test_nearly_complete_probabilities(read):
    silent = read(one_link("cost: 1, capacity: {1: 0.5, 2: 0.4999995}"))
    noted = read(one_link("cost: 1, capacity: {1: 0.333, 2: 0.333, 3: 0.333}"))
    assert "rescaled" not in str(silent.notes) and sum(silent.links[0].capacity.probabilities) == 1
    assert "rescaled" in noted.notes[0] and noted.links[0].capacity.mean == 2


def test_a_distribution_with_one_possible_value_is_not_random(read):
    assert read(one_link("cost: 1, capacity: {3: 1, 4: 0}")).links[0].capacity == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"# nothing\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "not a text file"),
        (b"PK\x03\x04", "save it as .xlsx"),
        ("Zürich".encode() + "Zürich".encode("cp1252"), "mixes UTF-8 with another encoding"),
        (b"just words", "is not an instance"),
        (b"c x\np min 2 1\n", "netbound convert"),
        (b"base: net.yaml", "loops back"),
        (b"base: nowhere.yaml", "no such file"),
        (b"links: .", "is a folder"),
        (b"a: &a [*a]", "no finished anchor"),
        (b"links: " + b"[" * 100_000, "nesting"),
        (b"links: " + b"[" * 30 + b"]" * 30, "nesting is deeper than the limit of 20"),
        ("a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(30)), "aliases expand"),
    ],
    ids=range(14),
)
def test_a_file_that_is_no_instance_gets_one_line(faults, content, cause):
    (fault,) = faults(content)
    assert cause in fault and "\n" not in fault


@pytest.mark.parametrize(("path", "cause"), [("absent.yaml", "no such file"), (".", "is a folder")])
def test_a_path_that_is_no_file(folder, path, cause):
    with pytest.raises(InputError, match=cause):
        netbound.load(path)


def test_the_size_and_link_limits(faults, monkeypatch):
    assert "larger than the limit of 64 MiB" in faults(b"#" * (limits.MOST_BYTES + 1))[0]
    monkeypatch.setattr("netbound.limits.MOST_LINKS", 3)
    assert faults(CLEAN) == ["net.yaml:10: more links than the limit of 3"]


@pytest.mark.parametrize(("hold", "value"), [("low", 2), ("mean", Fraction(29, 10)), ("floor-mean", 2), ("high", 4)])
def test_a_version_holds_the_other_links(folder, write, read, hold, value):
    Path("sub").mkdir()
    write("busy: {2: 0.4, 3: 0.3, 4: 0.3}", "sub/tables.yaml")
    write(CLEAN.replace("\n  busy: {2: 0.4, 3: 0.3, 4: 0.3}", " tables.yaml"), "sub/base.yaml")
    version = read(f"base: sub/base.yaml\nrandom: [ferry]\nhold: {hold}")
    assert (version.name, version.links[0].capacity, version.shortage_cost) == ("net", value, 100)
    assert [link.id for link in version.random_links] == ["ferry"]


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("random: [fery]\nhold: low", "did you mean 'ferry'?"),
        ("random: [A-Y]\nhold: low", "is not random in the base"),
        ("random: [ferry]", "needs 'hold'"),
        ("hold: low", "needs 'random'"),
        ("random: []\nhold: middle", "hold must be one of low, mean, floor-mean, high"),
    ],
)
def test_a_faulty_version(write, faults, rest, cause):
    write(CLEAN, "base.yaml")
    assert cause in faults(f"base: base.yaml\n{rest}")[0]


def test_a_fault_in_a_named_file_is_placed_there(write, faults):
    write("ok: {1: 1}\nbad: {1: 0.5}", "tables.yaml")
    assert faults("distributions: tables.yaml\nlinks: []")[0].startswith("tables.yaml:2: distribution bad")


@pytest.mark.parametrize("seed", range(10))
def test_a_written_network_reads_back(read, seed):
    network = random_network(seed)
    assert read(to_yaml(network)) == network


@pytest.mark.parametrize(
    ("links", "note"),
    [
        ("A-Hub hub-B A-B", "node 'hub' has no link in and no supply; did you mean 'Hub'?"),
        ("A-Hub Hub-B A-HUB. HUB.-B", "'Hub' and 'HUB.' look alike"),
    ],
)
def test_a_likely_slip_in_a_node_name_gets_a_note(read, links, note):
    rows = "".join("\n- {{from: {}, to: {}, cost: 1}}".format(*link.split("-")) for link in links.split())
    assert any(note in given for given in read(f"supply: {{A: 1}}\ndemand: {{B: 1}}\nlinks:{rows}").notes)
    assert read(CLEAN).notes == ()


def test_a_total_with_thousands_of_digits_is_shown_roughly(faults):
    amounts = ", ".join(f"n{i}: 1/{10**9 + i}" for i in range(1000))
    assert "total supply is about 9.99" in faults(f"supply: {{{amounts}}}\nlinks: []")[0]


def test_notes_are_few_however_many_links_earn_one(read):
    rows = "".join(
        f"- {{id: {i}, from: A, to: A, cost: 1, capacity: {{1: 0.333, 2: 0.333, 3: 0.333}}}}\n" for i in range(50)
    )
    notes = read(f"links:\n{rows}").notes
    assert len(notes) == 1 and notes[0].endswith("were rescaled (50 such cases, the first on lines 2, 3, 4)")


def test_notes_are_few_however_many_causes_there_are(read):
    named = "".join(f"  d{i}: {{1: 0.5, 2: 0.5}}\n" for i in range(50))
    rows = "".join(f"- {{id: {i}, from: A, to: A, cost: 1, capacity: D{i}}}\n" for i in range(50))
    notes = read(f"distributions:\n{named}links:\n{rows}").notes
    assert len(notes) == 21 and notes[-1].endswith("further notes are left out")
