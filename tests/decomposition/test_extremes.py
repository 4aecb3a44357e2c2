"""`decide` against every choice tried in exact arithmetic, on data as people write it.

For a longer run: python -m tests.decomposition.test_extremes FIRST_SEED COUNT
"""

import itertools
import math
import random
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import pytest

import netbound
from tests import oracle


def extreme_instance(seed):
    """Penalties from 1 to 1e12 beside costs of 0.01, capacities up to 1e9, and whole and fractional decisions."""
    rng = random.Random(seed)
    unit, price = rng.choice([1, 1, 1000, Fraction(1, 10), Fraction(1000, 3)]), rng.choice([1, Fraction(1, 100)])
    penalty, huge = 10 ** rng.randint(0, 12), 10 ** rng.choice([6, 8, 9])

    def amount(random_share):
        if rng.random() >= random_share:
            return rng.randint(0, 9) * unit
        chance = rng.choice([Fraction(1, 2), Fraction(1, 3), Fraction(1, 1000)])
        return dict(zip((value * unit for value in rng.sample(range(12), 2)), (chance, 1 - chance), strict=True))

    links = [
        {
            "id": f"l{i}",
            "from": ends[0],
            "to": ends[1],
            "cost": rng.randint(0, 15) * price,
            "capacity": rng.choice([0, amount(0.3), huge]),
        }
        for i, ends in enumerate(rng.choice(["ab", "ab", "ac", "cb", "ba"]) for _ in range(rng.randint(2, 4)))
    ]
    links[0] |= {"from": "a", "to": "b"} | ({"fail": Fraction(1, 10)} if rng.random() < 0.3 else {})
    instance = {"demand": {"b": amount(0.8) or unit}, "links": links}
    if rng.random() < 0.4:
        instance["outside"] = "a"
        links += [{"id": "late", "from": "a", "to": "b", "cost": penalty}] * (rng.random() < 0.85)
    else:
        instance |= {"supply": {"a": amount(0.2)}, "shortage_cost": penalty, "surplus_cost": rng.choice([0, price])}
    decisions = []
    for j in range(rng.randint(1, 3)):
        kinds = [("capacity", link["id"]) for link in links if "capacity" in link] + [("supply", "b")]
        kind, name = rng.choice(kinds + [("supply", "a")] * 2 * ("supply" in instance))
        size = huge if kind == "capacity" and rng.random() < 0.3 else rng.choice([1, 2, 7, Fraction(7, 3)]) * unit
        one = {
            "id": f"x{j}",
            "cost": rng.choice([0, 1, 3, 24, 200]) * price,
            kind: {name: size},
            "whole": rng.random() < 0.6,
        }
        decisions.append(one | ({"max": rng.choice([1, 1, 2])} if rng.random() < 0.8 else {}))
    if rng.random() < 0.3:
        limit = {rng.choice(["at_most", "at_least", "equals"]): rng.randint(1, 3)}
        instance["constraints"] = [{"sum": {one["id"]: rng.choice([1, 1, 2]) for one in decisions}} | limit]
    risk = {"worst": rng.choice([Fraction(1, 20), Fraction(2, 5)]), "weight": rng.choice([1, Fraction(1, 2)])}
    return instance | {"decisions": decisions}, risk if rng.random() < 0.25 else {}


def check(seed, folder):
    instance, risk = extreme_instance(seed)
    (path := Path(folder) / "net.yaml").write_text(oracle.as_text(instance))

    def objective(values):
        return (
            oracle.objective(oracle.outcomes(instance, values), **risk)
            if oracle.is_allowed(instance, values)
            else math.inf
        )

    grids = [
        range(one.get("max", 3) + 1) if one["whole"] else [0, Fraction(1, 2), one.get("max", 3)]
        for one in instance["decisions"]
    ]
    best = min(objective({f"x{j}": x for j, x in enumerate(point)}) for point in itertools.product(*grids))
    try:
        result = netbound.decide(netbound.load(path), time=60, engine=netbound.Engine(workers=1), **risk)
    except netbound.NoChoiceError:
        assert best == math.inf
        return
    own = objective(result.decisions)
    assert result.lower <= min(best, own) and own <= result.upper * (1 + 1e-14), "a false bound"
    assert own <= best * (1 + 1e-9), "a worse choice"
    assert (
        result.status == "exact"
        and result.optimality_gap == 0
        and result.objective == pytest.approx(float(own), rel=1e-9)
    )


@pytest.mark.parametrize("seed", range(200))
def test_no_false_bound_crash_or_worse_choice(seed, tmp_path):
    check(seed, tmp_path)


if __name__ == "__main__":
    first, count, faulty = int(sys.argv[1]), int(sys.argv[2]), 0
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(first, first + count):
            try:
                check(number, scratch)
            except Exception as error:
                faulty += 1
                print(number, repr(error)[:200], flush=True)
    print(f"{faulty} of {count} were faulty")
