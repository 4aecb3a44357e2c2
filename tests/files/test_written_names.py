"""The names that a written instance gives to a column that comes once in each period."""

import pytest
import yaml

import netbound

INSTANCE = """
periods: 4
joint:
  - {{{column}: [1, 3], {other}: [4, 2]}}
demand: {{A: {column}, B: {other}}}
outside: S
links:
  - {{from: S, to: A, cost: 1}}
  - {{from: S, to: B, cost: 2}}
"""


def saved_with(folder, column, other):
    source = folder / "source.yaml"
    source.write_text(INSTANCE.format(column=column, other=other))
    saved = folder / "saved.yaml"
    netbound.save(netbound.load(source), saved)
    return saved


def column_names(path):
    return [name for table in yaml.safe_load(path.read_text())["joint"] for name in table]


def test_repeated_columns_are_numbered(tmp_path):
    names = column_names(saved_with(tmp_path, "North stores", "South"))
    north = [name for name in names if name.startswith("North")]
    assert north == ["North stores", "North stores_x", "North stores_x2", "North stores_x3"]


def test_a_numbered_name_stays_apart_from_a_column_of_that_name(tmp_path):
    saved = saved_with(tmp_path, "North", "North_x2")
    assert len(set(column_names(saved))) == 8
    assert netbound.estimate(saved, exact=True).mean == pytest.approx(4 * (2 * 1 + 3 * 2))
