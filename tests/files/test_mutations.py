"""Damaged files end in an answer or a message. An exception would escape `run`, and a hang stop the suite."""

import random
import re

import pytest

from tests.files.test_instance import CLEAN
from tests.support import INSTANCES

PIECES = [
    *"{}[],:;-&*!|>#'\"%/.\t\n\r\x00\\?",
    *("<<: ", "*a", "&a ", "1e400", "-1", "0", "1/0", ".nan", "null", "9" * 30, "1e-55", "\ufeff", "\u2028", "²"),
    *("base: net.yaml\n", "---\n", '"\\0"', '"\\ud800"', "[]", "{}", "lower: 3, ", "surplus_cost: -1\n"),
]


def mutated(rng, text):
    parts = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 3)):
        at, move = rng.randrange(len(parts)), rng.random()
        if move < 0.4:
            parts[at] = rng.choice(PIECES)
        elif move < 0.6:
            parts.insert(at, rng.choice(PIECES))
        elif move < 0.85:
            parts[at] = rng.choice(parts)
        else:
            del parts[at : at + min(rng.choice([1, 5, 500]), len(parts) - 1)]
    data = bytearray("".join(parts).encode(rng.choice(["utf-8"] * 9 + ["utf-16"])))
    if rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)


@pytest.mark.parametrize(
    ("name", "text", "command"),
    [
        ("net.yaml", CLEAN, "bound net.yaml"),
        ("net.yaml", "base: routes.yaml\nrandom: [Aalen-Hub, Hub-Lyon]\nhold: floor-mean\n", "check net.yaml"),
        ("routes.csv", (INSTANCES / "routes.csv").read_text("utf-8"), "bound routes.yaml"),
        ("net.min", (INSTANCES / "four-towns.min").read_text("utf-8"), "convert net.min --fail 0.1 --shortage-cost 9"),
    ],
    ids=["yaml", "version", "csv", "dimacs"],
)
def test_no_mutation_gives_a_traceback(run, write, name, text, command):
    run("examples", ".")
    statuses = set()
    for seed in range(500):
        write(mutated(random.Random(seed), text), name)
        result = run(*command.split())
        statuses.add(result.exit_code)
        assert result.exit_code == 0 or re.search(r"^error: \S+: ", result.stderr, re.MULTILINE), seed
    assert {0, 2} <= statuses <= {0, 2, 3}
