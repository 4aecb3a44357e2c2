"""An imbalance in a workbook names the flag of `convert` that cures it."""

import pytest

import netbound

openpyxl = pytest.importorskip("openpyxl")


@pytest.mark.parametrize(("supply", "flag"), [(9, "--surplus-cost"), (1, "--shortage-cost")])
def test_an_imbalance_in_a_sheet_names_its_flag(tmp_path, supply, flag):
    book = openpyxl.Workbook()
    for row in (["from", "to", "cost"], ["A", "B", 1]):
        book.active.append(row)
    nodes = book.create_sheet("Nodes")
    for row in (["node", "supply", "demand"], ["A", supply, None], ["B", None, 5]):
        nodes.append(row)
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(netbound.InputError, match=rf"cell .*total supply is {supply} .*\({flag}\)"):
        netbound.load(tmp_path / "plan.xlsx")
