"""What was released keeps working. Additions pass; a removal, a renaming or a changed order fails."""

import json

import pytest

from netbound.bounds import METHODS
from tests.released import interface

RECORD = json.loads((interface.FILES.parent / "record.json").read_text())
MAY_TIGHTEN = ("mixed", "chain")  # where several clusterings are as few, the best is kept
SEARCHED = {"nodal": 1e-3, "policy": 2e-3}  # these end where a search does, and any result of that is a valid bound


@pytest.mark.parametrize("name", RECORD["names"])
def test_a_public_name_takes_the_same_calls(name):
    then, now = RECORD["names"][name], interface.names()[name]
    positional = [argument for argument in then["arguments"] if argument[1] != "KEYWORD_ONLY"]
    assert now["arguments"][: len(positional)] == positional
    assert [argument for argument in then["arguments"] if argument not in now["arguments"]] == []
    added = [new for new in now["arguments"] if new not in then["arguments"]]
    assert [name for name, kind, default in added if default is None and kind != "VAR_KEYWORD"] == []
    for part in ("members", "bases"):
        assert set(then.get(part, ())) <= set(now.get(part, ()))


def test_flags_and_their_choices_stay():
    now = interface.flags()
    assert [flag for flag, choices in RECORD["flags"].items() if flag not in now or set(choices) - set(now[flag])] == []


def test_json_keys_stay_and_new_csv_columns_come_last():
    now = interface.outputs()
    for run, then in RECORD["outputs"].items():
        assert set(then["keys"]) <= set(now[run]["keys"]), run
        assert now[run]["columns"][: len(then["columns"])] == then["columns"], run


@pytest.mark.parametrize("file", RECORD["values"])
def test_released_files_give_the_same_values(file):
    then = dict(RECORD["values"][file])
    now = interface.values(interface.FILES / file, [name for name in then if name in METHODS])
    for name, value in then.items():
        if name in MAY_TIGHTEN:
            assert value is None or now[name] <= value + 1e-9 * abs(value), name
        else:
            assert now[name] == (value and pytest.approx(value, rel=SEARCHED.get(name, 1e-9))), name
