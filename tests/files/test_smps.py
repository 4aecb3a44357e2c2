"""SMPS files, against the extensive form of the program that they state."""

import itertools
import json
import math
import random

import pytest

import netbound
from tests.extensive import Program
from tests.support import SHARED, needs_shared

CORE = """NAME news
ROWS
 N cost
 L stock
 E sold
COLUMNS
 buy cost 2 stock -1
 sell cost -5 stock 1
 sell sold 1
 miss sold 1
RHS
 R cost -7
ENDATA
"""
TIME = "TIME news\nPERIODS\n buy cost ONE\n sell stock TWO\nENDATA\n"
STOCH = "STOCH news\nINDEP DISCRETE\n RHS sold 1 0.5\n RHS sold 3 0.5\nENDATA\n"


@pytest.fixture
def convert(run, write):
    def convert(core=CORE, time=TIME, stoch=STOCH):
        for suffix, text in (("cor", core), ("tim", time), ("sto", stoch)):
            write(text, f"p.{suffix}")
        return run("convert", "p.cor")

    return convert


def random_program(seed):
    """The three texts, and the optimum."""
    rng = random.Random(seed)
    rows = {
        f"r{i}": (rng.choice("LGE"), rng.randint(-3, 3), rng.choice([None, None, 2, -2]), rng.choice([1, -1]))
        for i in range(3)
    }
    first = {
        f"x{j}": (
            rng.randint(-1, 3),
            rng.choice([0, 0, -2, None]),
            rng.choice([4, 6]),
            {row: rng.choice([-1, 1, 2]) for row in rng.sample(list(rows), 2)},
        )
        for j in range(2)
    }
    second = {}
    for j in range(5):
        entries = {row: sign * rows[row][3] for row, sign in zip(rng.sample(list(rows), 2), (1, -1), strict=True)}
        second[f"y{j}"] = (
            rng.randint(-2, 6),
            rng.choice([0, 0, 1, -1, None] if j > 1 else [0]),
            rng.randint(4, 7),
            entries,
        )
    second |= {f"{row}{sign}": (15, 0, None, {row: sign}) for row in rows for sign in (1, -1)}
    core = ["NAME p", "ROWS", " N obj", " G first", *(f" {kind} {row}" for row, (kind, *_) in rows.items()), "COLUMNS"]
    for name, (cost, _, _, entries) in (first | second).items():
        core += [
            f" {name} {row} {value}"
            for row, value in ({"obj": cost} | entries | ({"first": 1} if name in first else {})).items()
        ]
    core += ["RHS", " B first -3", *(f" B {row} {one[1]}" for row, one in rows.items()), "RANGES"]
    core += [*(f" R {row} {one[2]}" for row, one in rows.items() if one[2]), "BOUNDS"]
    for name, (_, low, high, _) in (first | second).items():
        core += [
            f" MI B {name}" if low is None else f" LO B {name} {low}",
            *[f" UP B {name} {high}"] * (high is not None),
        ]
    entries = ["RHS r0", "RHS r1", "UP B y0", "LO B y0", "FX B y1"]
    rng.shuffle(entries)
    draw = {
        "RH": lambda: rng.randint(-4, 4),
        "UP": lambda: rng.randint(3, 6),
        "LO": lambda: rng.randint(-1, 2),
        "FX": lambda: rng.randint(0, 2),
    }
    tables = [
        [{entry: draw[entry[:2]]() for entry in part} for _ in range(2)]
        for part in (entries[:1], entries[1:2], entries[2:4])
    ]
    stoch = [
        "STOCH p",
        "INDEP DISCRETE",
        *(f" {entry} {value} TWO 0.5" for table in tables[:2] for row in table for entry, value in row.items()),
    ]
    for at, row in enumerate(tables[2]):
        stoch += ["SCENARIOS DISCRETE" if seed % 2 else "BLOCKS DISCRETE"] * (not at)
        stoch += [
            f" SC s{at} ROOT 0.5 TWO" if seed % 2 else " BL b TWO 0.5",
            *(f" {entry} {value}" for entry, value in row.items()),
        ]

    program = Program()
    x = {name: program.column(*one[:3]) for name, one in first.items()}
    program.row([(column, 1) for column in x.values()], -3, None)
    for picked in itertools.product(*tables):
        given = picked[0] | picked[1] | picked[2]
        y = {}
        for name, (cost, *ends, _) in second.items():
            y[name] = program.column(
                cost / 8,
                *(
                    given.get(f"FX B {name}", given.get(f"{kind} B {name}", end))
                    for kind, end in zip(("LO", "UP"), ends, strict=True)
                ),
            )
        for row, (kind, rhs, width, _) in rows.items():
            rhs, reach = given.get(f"RHS {row}", rhs), abs(width or math.inf)
            ends = {"L": (rhs - reach, rhs), "G": (rhs, rhs + reach), "E": sorted((rhs, rhs + (width or 0)))}[kind]
            program.row(
                [((x | y)[name], one[3][row]) for name, one in (first | second).items() if row in one[3]], *ends
            )
    time = ["TIME p", "PERIODS", " x0 first ONE", " y0 r0 TWO"]
    return ["\n".join([*lines, "ENDATA"]) for lines in (core, time, stoch)], program.optimum()


@pytest.mark.parametrize("seed", range(60))
def test_flipped_rows_ranges_and_random_bounds_keep_the_optimum(seed, convert, read):
    texts, optimum = random_program(seed)
    network = read(convert(*texts).stdout)
    if optimum == -math.inf:
        with pytest.raises(netbound.NoOptimumError, match="unbounded"):
            netbound.decide(network)
    else:
        assert netbound.decide(network, time=60).upper == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(
    ("stoch", "optimum"),
    [
        (STOCH, 7 + 6 - 10),
        (STOCH.replace("DISCRETE", "DISCRETE ADD"), 3),
        (STOCH.replace("DISCRETE", "DISCRETE MULTIPLY"), 7),
        ("STOCH\nSCENARIOS\n SC a 'ROOT' .5 TWO\n RHS sold 4\n SC b a .5 TWO\nENDATA", 7 - 12),
        (
            "STOCH\nBLOCKS DISCRETE\n BL b TWO .5\n RHS sold 4\n UP B sell 9\n BL b TWO .5\n UP B sell 2\nENDATA",
            7 + 8 - 15,
        ),
    ],
)
def test_modes_inheritance_and_the_constant(convert, read, stoch, optimum):
    assert netbound.decide(read(convert(stoch=stoch).stdout)).upper == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            {"core": CORE.replace("sell sold 1", "sell sold 0.9")},
            "p.cor:8: the second stage is no network: column 'sell' has 0.9 in row 'sold'",
        ),
        ({"core": CORE.replace("miss sold 1", "miss sold 1 stock -1")}, "no flipping of rows makes column 'miss'"),
        ({"core": CORE.replace("miss sold", "miss solt")}, "p.cor:10: there is no row 'solt'; did you mean 'sold'?"),
        ({"core": CORE.replace("ENDATA", "")}, "cut short"),
        ({"core": CORE.replace("ENDATA", "BOUNDS\n UP B sell -inf\nENDATA")}, "p.cor:14: the bound UP '-inf' leaves"),
        ({"core": CORE.replace("ENDATA", "BOUNDS\n FX B sell Inf\nENDATA")}, "p.cor:14: the bound FX 'Inf' leaves"),
        ({"time": TIME.replace("ENDATA", " miss sold THREE\nENDATA")}, "p.tim:5: it has 3 stages"),
        (
            {"stoch": STOCH.replace("RHS sold", "buy cost")},
            "p.sto:3: column 'buy' has a random cost in the first stage",
        ),
        ({"stoch": STOCH.replace("RHS sold", "buy stock")}, "column 'buy' has a random coefficient in row 'stock'"),
        ({"stoch": STOCH.replace("3 0.5", "3 0.49")}, "p.sto:3: row 'sold': the probabilities sum to 0.99"),
        ({"stoch": STOCH.replace("DISCRETE", "NORMAL")}, "p.sto:2: INDEP 'NORMAL' is not read"),
    ],
)
def test_anything_else_is_refused_by_name(convert, change, cause):
    done = convert(**change)
    assert done.exit_code == 2 and cause in done.stderr and not done.stdout


@pytest.mark.parametrize(
    ("change", "optimum"),
    [
        (
            {
                "core": " " + CORE,
                "time": TIME.replace("ONE", "Stage 0").replace("TWO", "Stage 1").replace("ENDATA", ""),
            },
            3,
        ),
        ({"core": CORE.replace(" R cost -7", " R cost -7\n R cost -7")}, 3),
        (
            {
                "core": CORE.replace(" miss sold 1", " *Z sold 1").replace(
                    "ROWS", "OBJSENSE\n MIN\nOBJNAME\n cost\nROWS\n N other"
                )
            },
            3,
        ),
        ({"core": CORE.replace(" R cost -7", " R cost -7 stock 1e30"), "time": TIME}, 7 - 10),
        ({"stoch": STOCH.replace("ENDATA", " UP B sell 1D0 0.5\n UP B sell 1e30 0.5\nENDATA")}, 4),
        ({"stoch": "STOCH\nINDEP DISCRETE\n" + " RHS sold 1 9.9995e-4\n" * 1000 + "ENDATA"}, 4),
    ],
)
def test_the_ways_in_which_other_programs_write_it(convert, read, change, optimum):
    done = convert(**change)
    assert done.exit_code == 0, done.stderr
    assert netbound.decide(read(done.stdout)).upper == pytest.approx(optimum)


def test_what_may_be_meant_otherwise_is_refused_or_noted(convert):
    ranged = CORE.replace("ENDATA", "RANGES\n WIDE stock 2\nENDATA")
    assert "random range" in convert(core=ranged, stoch=STOCH.replace("RHS sold", "WIDE stock")).stderr
    assert "did you mean 'sell'" in convert(stoch=STOCH.replace("RHS", "sel")).stderr
    marked = CORE.replace(" buy", " M 'MARKER' 'INTORG'\n buy").replace(
        " sell cost", " M 'MARKER' 'INTEND'\n sell cost"
    )
    assert "taken as unlimited" in convert(core=marked).stderr
    assert convert(core=CORE.replace(" sold 1", " sold 2")).stderr.count("\n") == 1


def test_any_of_the_names_will_do(convert, run, write):
    expected = convert().stdout
    write("p.cor\np.tim\np.sto\n", "list.smps")
    assert [run("convert", name).stdout for name in ("p", "p.sto", "p.smps", "list.smps")] == [expected] * 4


@needs_shared
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("lands/lands", 381.853333),
        ("lands/lands-blocks.sto", 381.853333),
        ("lands-1e6/lands", 225.6294001),
        ("gbd/gbd", 1655.627847),
        ("pgp2/pgp2", 447.324345),
        ("bl51/bl51", 1),
    ],
)
def test_published_optima(run, name, optimum):
    instance = run("convert", SHARED / "smps" / name).stdout
    (record,) = json.loads(run("decide", "-", "--time", 100, "--format", "json", stdin=instance).stdout)
    assert record["status"] == "exact" and (record["lower"], record["upper"]) == pytest.approx(
        (optimum, optimum), abs=1e-6
    )


@pytest.mark.parametrize(
    "stoch",
    [
        "INDEP DISCRETE\n sell cost -1 0.5\n sell cost -9 0.5\n RHS sold 3 1",
        "BLOCKS DISCRETE\n BL b TWO 0.5\n sell cost -1\n RHS sold 3\n BL b TWO 0.5\n sell cost -9",
    ],
)
def test_random_costs(convert, read, stoch):
    """Three are bought at 2 and sold at a mean of 5, and the objective has a constant of 7."""
    result = netbound.decide(read(convert(stoch=f"STOCH news\n{stoch}\nENDATA\n").stdout))
    assert (result.decisions["buy"], result.mean) == (3, 7 + 3 * 2 - 3 * 5)
