"""Reads distributions, named or written in place."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from netbound import wording
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.numbers import is_number
from netbound.files.syntax.tree import Items, Table, Text, Tree, fields, name_in, number_in, twice
from netbound.network import families
from netbound.network.distribution import ENDLESS, SUM_TOLERANCE, Amount, Capacity, Distribution, capacity_from
from netbound.network.exact import Number, magnitude, over_one_denominator

MOST_RESCALED = Fraction(1, 200)  # a sum further than this from 1 is a slip, however the terms were rounded
MUCH_BELOW_ZERO = 0.05  # of a normal distribution: to count that much as 0 raises its mean by more than 1%
UNLIMITED = {"inf", ".inf", "+.inf", "infinity", "unlimited", "\N{INFINITY}"}
FAMILIES: dict[str, tuple[Callable[..., Capacity], tuple[str, ...], str]] = {
    "poisson": (families.poisson, ("mean",), "3.2"),
    "binomial": (families.binomial, ("n", "p"), "{n: 12, p: 90%}"),
    "uniform": (families.uniform, ("low", "high"), "[5, 9]"),
    "normal": (families.normal, ("mean", "sd", "step"), "{mean: 40, sd: 8, step: 1}"),
    "observed": (families.observed, (), "[31, 28, 35]"),
}


def read_named(tree: Tree, faults: Faults) -> dict[str, Capacity]:
    """A table of distributions by name. A faulty one stays in it, so that its uses raise no more faults."""
    if not isinstance(tree, Table):
        faults.add(tree.line, "distributions must be a table such as {busy: {2: 0.4, 3: 0.6}}")
        return {}
    named: dict[str, Capacity] = {}
    aliased: dict[Tree, Capacity] = {}
    for key, value in tree.entries:
        if (name := name_in(key, "a distribution's name", faults)) is None:
            continue
        if is_number(name):
            faults.add(key.line, f"the distribution name {wording.quoted(name)} would be read as a capacity")
        if value not in aliased:
            aliased[value] = read_distribution(value, f"distribution {name}", faults)
        named[name] = aliased[value]
    return named


def read_distribution(tree: Tree, owner: str, faults: Faults) -> Capacity:
    if not isinstance(tree, Table) or not tree.entries:
        faults.add(tree.line, f"{owner}: expected capacities with probabilities, such as {{2: 0.4, 3: 0.6}}")
        return None
    try:
        if len(tree.entries) == 1 and (family := tree.entries[0][0].text.lower()) in FAMILIES:
            return _family(family, tree.entries[0][1], owner, faults)
        return _listed(tree, owner, faults)
    except ValueError as error:
        faults.add(tree.line, f"{owner}: {error}")
        return None


def tolerance_for(chances: Iterable[Number], texts: Sequence[str], owner: str, line: int, faults: Faults) -> Number:
    """How far from 1 these probabilities may sum: as far as they can if each was rounded at the finest place typed."""
    weights, denominator = over_one_denominator(chances)
    total = Fraction(sum(weights), denominator)
    places = [
        len(digits[1]) - int(digits[2] or 0) + 2 * ("%" in text)
        for text in texts
        if (digits := re.search(r"\.([0-9]+)(?:[eEdD]([-+]?[0-9]{1,2}))?", text))
    ]
    if places and SUM_TOLERANCE < magnitude(total - 1) <= min(MOST_RESCALED, _rounding(texts, max(places))):
        faults.note(line, f"{owner}: the probabilities sum to {wording.number(total)} and were rescaled")
        return MOST_RESCALED
    return SUM_TOLERANCE


def _rounding(texts: Sequence[str], places: int) -> Number:
    """Return the most that rounding can have moved a sum: to so many places, or each to its own significant digits."""
    digits = [re.sub(r"[^0-9]", "", re.split("[eEdD]", text)[0]).lstrip("0") for text in texts]
    significant = max(map(len, digits))
    return max(len(texts) / (2 * Fraction(10) ** places), Fraction(5, 10**significant) if significant > 3 else 0)


def _listed(tree: Table, owner: str, faults: Faults) -> Capacity:
    chances: dict[Number, Number] = {}
    lines: dict[Number, int] = {}
    before = len(faults.found)
    for key, entry in tree.entries:
        if len(tree.entries) == 1 and key.text.isalpha() and key.text.lower() not in UNLIMITED:
            raise ValueError(f"there is no distribution {wording.quoted(key.text)}{suggestion(key.text, FAMILIES)}")
        value = ENDLESS if key.text.lower() in UNLIMITED else number_in(key, f"{owner}: capacity", faults)
        chance = number_in(entry, f"{owner}: probability", faults, percent=True)
        if value in lines and key.line:  # from Python, two floats may stand for one number
            faults.add(key.line, twice(f"{owner}: capacity {key.text}", lines[value], key.line))
        elif value is None or chance is None:
            before = -1
        else:
            chances[value], lines[value] = chances.get(value, 0) + chance, key.line
    if len(faults.found) != before:
        return None
    texts = [entry.text for _, entry in tree.entries if isinstance(entry, Text)]
    return capacity_from(chances, tolerance_for(chances.values(), texts, owner, tree.line, faults))


def _family(name: str, tree: Tree, owner: str, faults: Faults) -> Capacity:
    """The parameters come by name, in a list, or alone."""
    make, keys, example = FAMILIES[name]
    if isinstance(tree, Table):
        given = fields(tree, keys, faults)
    else:
        items = tree.items if isinstance(tree, Items) else [tree]
        given = {str(at): item for at, item in enumerate(items)} if not keys else dict(zip(keys, items, strict=False))
        given = given if len(given) == len(items) else {}
    if not given or any(key not in given for key in keys if key != "step"):
        raise ValueError(f"expected the form {{{name}: {example}}}")
    numbers = {key: number_in(item, f"{owner}: {name}", faults, percent=key == "p") for key, item in given.items()}
    if None in numbers.values():
        return None
    made = make(**numbers) if keys else make(numbers.values())
    if name == "normal" and made is not None:
        _note_mass_below_zero(numbers["mean"] or 0, numbers["sd"] or 0, made, owner, tree.line, faults)
    return made


def _note_mass_below_zero(mean: Number, sd: Number, made: Amount, owner: str, line: int, faults: Faults) -> None:
    reach = Fraction(families.NORMAL_REACH) * sd
    below = math.erfc(mean / sd / math.sqrt(2)) / 2 if magnitude(mean) < reach else float(mean < 0)
    if below >= MUCH_BELOW_ZERO:
        true_mean = float(made.mean if isinstance(made, Distribution) else made)
        moved = f"so its mean is {true_mean:.4g}, not {wording.number(mean)}"
        faults.note(line, f"{owner}: {below:.0%} of this normal distribution is below 0 and counts as 0, {moved}")
