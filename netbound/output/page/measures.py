"""How the page writes a figure: with its unit and its period, and with no digit that sampling leaves in doubt."""

from __future__ import annotations

import math
import unicodedata
from datetime import date

from netbound.network.calendar import Every
from netbound.network.model import Network
from netbound.output import cells

SAMPLED_DIGITS = 3  # of an estimate whose error is not known
FEWEST_DIGITS = 2  # however great the error
NOISE = 1e-9  # a share this near to 0 or 1 is just that
# Not strftime's, which follow the locale.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# Units that are counted, as a heading such as "€/pallet" gives them. Any other, such as "kg", stays as it is.
COUNTED = (
    *("bag", "bale", "barrel", "bottle", "carton", "case", "container", "crate", "drum", "gallon", "item", "keg"),
    *("liter", "litre", "load", "pack", "pallet", "parcel", "piece", "roll", "sack", "ton", "tonne", "truck"),
    *("truckload", "unit"),
)
PLURALS = {unit: f"{unit}s" for unit in COUNTED} | {"batch": "batches", "box": "boxes"}
SINGULARS = {plural: unit for unit, plural in PLURALS.items()}


def places_of(value: float, error: float | None, digits: int = SAMPLED_DIGITS) -> int:
    """Return the decimal places of an estimate, down to the first digit of its error. -2 rounds to hundreds.

    With no known error, there are `digits` significant digits. With one, there are at least FEWEST_DIGITS.
    """
    if not value:
        return 0
    first_digit = -math.floor(math.log10(abs(value)))
    if error is None or not math.isfinite(error):
        return first_digit + digits - 1
    finest = cells.places_for([value])
    in_doubt = -math.floor(math.log10(error)) if error > 0 else finest
    return min(finest, max(in_doubt, first_digit + FEWEST_DIGITS - 1))


def cost_places(value: float, error: float | None, digits: int = SAMPLED_DIGITS) -> int:
    """As `places_of`, but money is never written with just one decimal."""
    places = places_of(value, error, digits)
    return cells.LEAST_PLACES if places == 1 else places


def rounded(value: float, places: int, outward: int = cells.NEAREST) -> str:
    """As `cells.fixed`, but the places may be negative."""
    if places >= 0:
        return cells.fixed(value, places, outward)
    step: int = 10**-places
    steps = int(cells.fixed(value / step, 0, outward).replace(",", ""))
    return f"{steps * step:,}"


def cost(value: float, exact: bool, error: float | None = None, digits: int = SAMPLED_DIGITS) -> str:
    """Write a cost without its unit. `error` is half of its 95% interval."""
    return cells.money(value) if exact else rounded(value, cost_places(value, error, digits))


def amount(value: float, exact: bool, digits: int = SAMPLED_DIGITS) -> str:
    """Write a mean amount without its unit."""
    places = max(0, places_of(value, None)) if exact else places_of(value, None, digits)
    return cells.amount(round(value, places))


def share(part: float, places: int = 1) -> str:
    """Write a percentage that is 0 or 100 only if it is just that."""
    if part < NOISE or part > 1 - NOISE:
        return f"{round(part):.0%}"
    least = 10.0**-places / 100
    if part < least / 2:
        return f"under {least:.{places}%}"
    if part > 1 - least / 2:
        return f"over {1 - least:.{places}%}"
    return f"{part:.{places}%}"


def day(when: date) -> str:
    return f"{day_of_month(when)} {when.year}"


def day_of_month(when: date) -> str:
    return f"{when.day} {MONTHS[when.month - 1]}"


class Measures:
    """A network's units and calendar, in words."""

    def __init__(self, network: Network) -> None:
        self.units = network.units
        self.calendar = network.calendar
        self.periods = len(set(network.period.values()))
        self.period = str(self.calendar.every) if self.calendar else "period"

    def money(self, number: str) -> str:
        """Put a currency's sign before a number, or any other unit after it."""
        unit = self.units.cost
        if not unit:
            return number
        if len(unit) == 1 and unicodedata.category(unit) == "Sc":
            return f"-{unit}{number[1:]}" if number.startswith("-") else unit + number
        return f"{number} {unit}"

    @property
    def amount_unit(self) -> str:
        """The unit of amounts, in the plural if it is known to have one."""
        unit = self.units.amount or "unit"
        return PLURALS.get(unit, unit)

    def goods(self, number: str) -> str:
        unit = self.amount_unit
        return f"{number} {SINGULARS.get(unit, unit) if number == '1' else unit}"

    def cost_heading(self, words: str) -> str:
        return f"{words} ({self.units.cost})" if self.units.cost else words

    def amount_heading(self, words: str) -> str:
        return f"{words} ({self.amount_unit})" if self.units.amount else words

    def count(self, periods: int) -> str:
        return f"{periods:,} {self.period}{'' if periods == 1 else 's'}"

    @property
    def span(self) -> str:
        """What a total is for, to follow it: " over 52 weeks", " a week", or nothing if that is not known."""
        if self.periods:
            return f" over {self.count(self.periods)}"
        return f" a {self.period}" if self.calendar else ""

    @property
    def covering(self) -> str:
        """The same for a caption: " for all 52 weeks", " for one week", or nothing."""
        if self.periods > 1:
            return f" for all {self.count(self.periods)}"
        return f" for one {self.period}" if self.calendar else ""

    def first_day_of(self, period: int) -> date | None:
        return self.calendar.day_of(period) if self.calendar else None

    @property
    def first_period(self) -> str:
        """Such as "the week of 4 Jan 2027", or "the first period"."""
        first = self.first_day_of(1)
        if first is None:
            return f"the first {self.period}"
        if self.period == Every.WEEK:
            return f"the week of {day(first)}"
        return self._month(first) if self.period == Every.MONTH else day(first)

    def tick(self, period: int) -> str:
        """Return a period's label on an axis: its month or its first day, or its number if there is no calendar."""
        first = self.first_day_of(period)
        if first is None:
            return str(period)
        return self._month(first) if self.period == Every.MONTH else day_of_month(first)

    @property
    def axis_title(self) -> str:
        first = self.first_day_of(1)
        return f"{self.period}s from {day(first)}" if first else self.period

    @staticmethod
    def _month(first: date) -> str:
        return f"{MONTHS[first.month - 1]} {first.year}"
