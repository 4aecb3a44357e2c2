"""The key `distributions`, which gives them names, and a distribution wherever it is written. A distribution is a table
of values and probabilities, or a family with its parameters, such as {poisson: 3}. A `Capacity` is a number, a
distribution, or None for unlimited. `owner` is what messages call the thing being read.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from netbound import wording
from netbound.files.sheets.named_files import Folder
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.numbers import is_number
from netbound.files.syntax.tree import Items, Table, Text, Tree, fields, is_nothing, name_in, number_in, twice
from netbound.files.syntax.yaml_tree import parse_yaml
from netbound.network import families
from netbound.network.distribution import ENDLESS, SUM_TOLERANCE, Amount, Capacity, Distribution, capacity_from
from netbound.network.exact import Number, magnitude, over_one_denominator

MOST_RESCALED = Fraction(1, 200)  # a sum further than this from 1 is a slip, however the terms were rounded
FEWEST_SIGNIFICANT = 4  # shorter probabilities are not taken to be rounded to significant digits
MUCH_BELOW_ZERO = 0.05  # of a normal distribution: to count that much as 0 raises its mean by more than 1%
UNLIMITED = {"inf", ".inf", "+.inf", "infinity", "unlimited", "\N{INFINITY}"}
DECIMALS = re.compile(r"\.(?P<digits>[0-9]+)(?:[eEdD](?P<exponent>[-+]?[0-9]{1,2}))?")


@dataclass(frozen=True)
class Family:
    """A distribution that is given by parameters. One that names none takes a list of any length."""

    make: Callable[..., Capacity]
    parameters: tuple[str, ...]
    example: str
    optional: tuple[str, ...] = ()


FAMILIES = {
    "poisson": Family(families.poisson, ("mean",), example="3.2"),
    "binomial": Family(families.binomial, ("n", "p"), example="{n: 12, p: 90%}"),
    "uniform": Family(families.uniform, ("low", "high"), example="[5, 9]"),
    "normal": Family(families.normal, ("mean", "sd", "step"), example="{mean: 40, sd: 8, step: 1}", optional=("step",)),
    "observed": Family(families.observed, (), example="[31, 28, 35]"),
}


def read_distributions(tree: Tree | None, folder: Folder, faults: Faults) -> dict[str, Capacity] | None:
    """Return the distributions by name, from the instance or from a file. Return None if that cannot be opened."""
    if tree is None or is_nothing(tree):
        return {}
    if not isinstance(tree, Text):
        return _read_named(tree, faults)
    file = folder.open(tree, "distributions", faults)
    if file is None:
        return None
    return _read_named(_named_in_file(parse_yaml(file.text, file.faults)), file.faults)


def _named_in_file(document: Tree) -> Tree:
    """Return a file's table of distributions, which is the whole file or sits under the key `distributions`."""
    if not isinstance(document, Table):
        return document
    for key, value in document.entries:
        # A distribution may itself be called "distributions". Then it holds numbers, and no tables.
        holds_tables = isinstance(value, Table) and any(isinstance(entry, Table) for _, entry in value.entries)
        if key.text.lower() == "distributions" and holds_tables:
            return value
    return document


def _read_named(tree: Tree, faults: Faults) -> dict[str, Capacity]:
    """Read a table of distributions by name. A faulty one stays in it, so that its uses raise no more faults."""
    if not isinstance(tree, Table):
        faults.add(tree.line, "distributions must be a table such as {busy: {2: 0.4, 3: 0.6}}")
        return {}
    named: dict[str, Capacity] = {}
    made: dict[Tree, Capacity] = {}  # YAML aliases can give one tree many names
    for key, value in tree.entries:
        name = name_in(key, "a distribution's name", faults)
        if name is None:
            continue
        if is_number(name):
            faults.add(key.line, f"the distribution name {wording.quoted(name)} would be read as a capacity")
        if value not in made:
            made[value] = read_distribution(value, f"distribution {name}", faults)
        named[name] = made[value]
    return named


def read_distribution(tree: Tree, owner: str, faults: Faults) -> Capacity:
    """Read values with their probabilities, or a family such as {poisson: 3}. Return None if it is faulty."""
    if not isinstance(tree, Table) or not tree.entries:
        faults.add(tree.line, f"{owner}: expected capacities with probabilities, such as {{2: 0.4, 3: 0.6}}")
        return None
    try:
        if len(tree.entries) == 1:
            [(key, parameters)] = tree.entries
            if key.text.lower() in FAMILIES:
                return _read_family(key.text.lower(), parameters, owner, faults)
            # A lone word that is no family, nor a value such as inf, is a misspelt family.
            if key.text.isalpha() and key.text.lower() not in UNLIMITED:
                raise ValueError(f"there is no distribution {wording.quoted(key.text)}{suggestion(key.text, FAMILIES)}")
        return _read_listed(tree, owner, faults)
    except ValueError as error:
        faults.add(tree.line, f"{owner}: {error}")
        return None


def tolerance_for(chances: Iterable[Number], texts: Sequence[str], owner: str, line: int, faults: Faults) -> Number:
    """Return how far from 1 these probabilities may sum. `texts` has them as they were typed.

    If rounding can explain the distance, it is allowed, with a note. Otherwise the result is the usual tight
    SUM_TOLERANCE, against which the caller checks the sum.
    """
    weights, denominator = over_one_denominator(chances)
    total = Fraction(sum(weights), denominator)
    distance = magnitude(total - 1)
    if SUM_TOLERANCE < distance <= MOST_RESCALED and distance <= _most_rounding(texts):
        text = f"{owner}: the probabilities sum to {wording.number(total)} and were rescaled"
        faults.note(line, text, cause="rescaled")
        return MOST_RESCALED
    return SUM_TOLERANCE


def _most_rounding(texts: Sequence[str]) -> Number:
    """Return the most that rounding can have moved the sum of these probabilities.

    Each may have been rounded at the finest decimal place typed, or to the most significant digits typed.

    In the first case each is out by at most half a unit of that place. In the second each is out by at most a share of
    5 / 10^digits, and so is their sum, which is about 1.
    """
    places = [count for count in map(_decimal_places, texts) if count is not None]
    if not places:
        return 0
    by_places = len(texts) / (2 * Fraction(10) ** max(places))
    significant = max(map(_significant_digits, texts))
    if significant < FEWEST_SIGNIFICANT:
        return by_places
    return max(by_places, Fraction(5, 10**significant))


def _decimal_places(text: str) -> int | None:
    """Return 3 for 0.125, 12.5% and 1.25e-1. Return None for a number with no decimal point."""
    match = DECIMALS.search(text)
    if match is None:
        return None
    places = len(match["digits"]) - int(match["exponent"] or 0)
    return places + 2 if "%" in text else places


def _significant_digits(text: str) -> int:
    mantissa, *_ = re.split("[eEdD]", text)
    return len(re.sub(r"[^0-9]", "", mantissa).lstrip("0"))


def _read_listed(tree: Table, owner: str, faults: Faults) -> Capacity:
    """Read values with their probabilities. Raises ValueError if those do not make a distribution."""
    chances: dict[Number, Number] = {}
    lines: dict[Number, int] = {}
    is_faulty = False
    for key, entry in tree.entries:
        value = ENDLESS if key.text.lower() in UNLIMITED else number_in(key, f"{owner}: capacity", faults)
        chance = number_in(entry, f"{owner}: probability", faults, percent=True)
        if value in lines and key.line:  # from Python there are no lines, and two floats may stand for one number
            faults.add(key.line, twice(f"{owner}: capacity {key.text}", lines[value], key.line))
            is_faulty = True
        elif value is None or chance is None:
            is_faulty = True
        else:
            chances[value] = chances.get(value, 0) + chance
            lines[value] = key.line
    if is_faulty:
        return None
    texts = [entry.text for _, entry in tree.entries if isinstance(entry, Text)]
    return capacity_from(chances, tolerance_for(chances.values(), texts, owner, tree.line, faults))


def _read_family(name: str, tree: Tree, owner: str, faults: Faults) -> Capacity:
    """Make a family's distribution from its parameters. Raises ValueError with the cause."""
    family = FAMILIES[name]
    given = _parameters_in(tree, family, faults)
    missing = [key for key in family.parameters if key not in given and key not in family.optional]
    if missing or not given:
        raise ValueError(f"expected the form {{{name}: {family.example}}}")
    numbers = {key: number_in(item, f"{owner}: {name}", faults, percent=key == "p") for key, item in given.items()}
    if None in numbers.values():  # one is no number, and its fault has been recorded
        return None
    # A family with no named parameters takes any number of values, as a list.
    made = family.make(**numbers) if family.parameters else family.make(numbers.values())
    if name == "normal" and made is not None:
        _note_mass_below_zero(numbers["mean"] or 0, numbers["sd"] or 0, made, owner, tree.line, faults)
    return made


def _parameters_in(tree: Tree, family: Family, faults: Faults) -> dict[str, Tree]:
    """Return a family's parameters by name. They are typed by name, in a list, or alone.

    A family that takes any number of values has them by position. If too many are listed, the result is empty.
    """
    if isinstance(tree, Table):
        return fields(tree, family.parameters, faults)
    items = tree.items if isinstance(tree, Items) else [tree]
    if not family.parameters:
        return {str(position): item for position, item in enumerate(items)}
    if len(items) > len(family.parameters):
        return {}
    return dict(zip(family.parameters, items, strict=False))


def _note_mass_below_zero(mean: Number, sd: Number, made: Amount, owner: str, line: int, faults: Faults) -> None:
    """Add a note if much of a normal distribution is below 0, since that counts as 0 and raises its mean.

    `mean` and `sd` are as typed, and `made` is the discrete distribution that was made from them. NORMAL_REACH is the
    number of standard deviations at which its tails are cut.
    """
    if magnitude(mean) < Fraction(families.NORMAL_REACH) * sd:
        below = math.erfc(mean / sd / math.sqrt(2)) / 2
    else:  # all of it lies on one side of 0, and sd may be 0
        below = 1.0 if mean < 0 else 0.0
    if below < MUCH_BELOW_ZERO:
        return
    true_mean = float(made.mean if isinstance(made, Distribution) else made)
    text = (
        f"{owner}: {below:.0%} of this normal distribution is below 0 and counts as 0, "
        f"so its mean is {true_mean:.4g}, not {wording.number(mean)}"
    )
    faults.note(line, text, cause="normal below 0")
