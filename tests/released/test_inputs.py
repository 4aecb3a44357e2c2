"""An input that a release read rightly is still read, and keeps its value."""

import pytest

from tests.released import inputs

CASES = {f"{path.stem}: {case['name']}": case for path in inputs.FOLDER.glob("*.jsonl") for case in inputs.cases(path)}


@pytest.mark.parametrize("name", sorted(CASES))
def test_a_released_input_keeps_its_values(name, folder):
    then = {
        key: pytest.approx(value, rel=1e-9) if isinstance(value, float) else value
        for key, value in CASES[name]["values"].items()
    }
    assert inputs.values(inputs.network_of(CASES[name])) == then


def test_every_kept_workbook_belongs_to_a_case():
    files = (given for case in CASES.values() for given in case["files"].values() if isinstance(given, dict))
    assert {given["workbook"] for given in files if "workbook" in given} == {
        path.name for path in inputs.FOLDER.glob("*.xlsx")
    }
