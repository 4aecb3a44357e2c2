"""Plotting a result and saving a network, from Python."""

import shutil
from pathlib import Path

import pytest

import netbound
from netbound.files.shipped import shipped_folder

PNG = b"\x89PNG"


def shipped(name):
    return netbound.load(shipped_folder() / name)


@pytest.mark.parametrize("answer", ["bound", "tighten", "explain", "decide", "report"])
def test_a_result_is_plotted_to_a_file(folder, answer):
    getattr(netbound, answer)(shipped("routes-contracts.yaml")).plot("picture.svg")
    assert "<svg" in Path("picture.svg").read_text("utf-8")


def test_without_a_path_a_notebook_gets_the_figure(folder):
    before = set(Path().iterdir())
    figure = netbound.dispatch(shipped("stock.yaml"), samples=100).plot()
    assert figure._repr_png_().startswith(PNG)
    assert figure.axes[-1].get_title(loc="left") == "Cost in each period"
    assert set(Path().iterdir()) == before


def test_what_cannot_be_plotted_is_refused(folder):
    network = shipped("tiny.yaml")
    with pytest.raises(netbound.InputError, match="has no picture"):
        netbound.check(network).plot()
    with pytest.raises(netbound.InputError, match="must end in"):
        netbound.bound(network).plot("picture.txt")
    with pytest.raises(netbound.InputError, match="cannot be written"):
        netbound.bound(network).plot("nowhere/picture.png")


@pytest.mark.parametrize("name", ["tiny.yaml", "flour-contracts.yaml", "stock.yaml", "reservoir.yaml", "shop.yaml"])
def test_a_saved_network_has_the_same_costs(folder, name):
    network = shipped(name)
    netbound.save(network, "saved.yaml")
    saved = netbound.load("saved.yaml")
    before, after = (netbound.bound(one, ["jensen"]) for one in (network, saved))
    assert (after.lower, after.least, after.greatest) == pytest.approx((before.lower, before.least, before.greatest))
    assert saved.scenarios == network.scenarios


def test_what_cannot_be_saved_is_refused(folder):
    shutil.copy(shipped_folder() / "tiny.yaml", "tiny.yaml")
    with pytest.raises(netbound.InputError, match="would be overwritten"):
        netbound.save(netbound.load("tiny.yaml"), "tiny.yaml")
    with pytest.raises(netbound.InputError, match=r"must end in \.yaml"):
        netbound.save(netbound.load("tiny.yaml"), "tiny.xlsx")
    with pytest.raises(netbound.InputError, match="states"):
        netbound.save(shipped("water.yaml"), "water.yaml")
    assert not Path("water.yaml").exists()
