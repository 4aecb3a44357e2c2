"""Files as people type and paste them."""

from fractions import Fraction

import pytest

import netbound
from netbound.files.smps.lines import lines_of
from netbound.files.syntax.faults import Faults

LINKS = "from,to,cost,fail\nMain Depot,Shop,-1.75,0.02\n"
INSTANCE = "supply: {Main Depot: 4}\ndemand: {Shop: 4}\nshortage_cost: 9\nlinks: links.csv\n"


@pytest.fixture
def load(tmp_path):
    def load_texts(links=LINKS, instance=INSTANCE):
        (tmp_path / "links.csv").write_text(links, encoding="utf-8")
        (tmp_path / "net.yaml").write_text(instance, encoding="utf-8")
        return netbound.load(tmp_path / "net.yaml")

    return load_texts


@pytest.mark.parametrize(
    "links",
    [
        LINKS.replace("Main Depot", "Main\N{NO-BREAK SPACE}Depot"),
        LINKS.replace("Main Depot", "\N{LEFT-TO-RIGHT MARK}Main\N{NARROW NO-BREAK SPACE}De\N{SOFT HYPHEN}pot"),
        LINKS.replace("-1.75", "(1.75)"),
        LINKS.replace("-1.75", "($1.75)"),
        LINKS.replace("-1.75", "1.75-"),
        LINKS.replace("1.75", "\uff11\uff0e\uff17\uff15"),
        LINKS.replace("fail\n", "fail\n,,€/t,%\n").replace("0.02", "2"),
        LINKS + "* Rates as of March\nSource: the tender\n",
        f"```csv\n{LINKS}```\n",
    ],
)
def test_a_table_gives_the_same_link(load, links):
    (link,) = load(links=links).links
    assert (link.initial, link.cost, link.fail) == ("Main Depot", Fraction(-7, 4), Fraction(1, 50))


@pytest.mark.parametrize("instance", [INSTANCE.replace(" ", "\N{NO-BREAK SPACE}"), f"```yaml\n{INSTANCE}```"])
def test_an_instance_gives_the_same_network(load, instance):
    assert load(instance=instance) == load()


@pytest.mark.parametrize("links", [LINKS + "Main Depot\n", LINKS.replace("-1.75", "5.-")])
def test_what_only_looks_like_these_is_still_refused(load, links):
    with pytest.raises(netbound.InputError, match=r"links\.csv"):
        load(links=links)


def test_smps_may_be_indented_as_a_whole(tmp_path):
    (tmp_path / "a.tim").write_text("  TIME A\n  PERIODS\n      X ROW ONE\n  ENDATA\n")
    assert [line.flush for line in lines_of(tmp_path / "a.tim", Faults("a.tim"))] == [True, True, False]


def test_a_dead_end_spelt_like_another_node_gets_a_warning(load):
    (warning,) = [one for one in load(links=LINKS + "Main Depot,SHOP,1,0\n").notes if one.is_warning]
    assert "'SHOP' is not 'Shop'" in warning
