"""The unit that a heading names, as in "Rate (€/pallet)", "Max pallets per week" and "Lead time (days)"."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction

DAYS_IN = {
    "minute": Fraction(1, 24 * 60),
    "hour": Fraction(1, 24),
    "day": Fraction(1),
    "working day": Fraction(7, 5),
    "week": Fraction(7),
    "month": Fraction(365, 12),
    "quarter": Fraction(365, 4),
    "year": Fraction(365),
}
SPANS = {  # how each length of time is written. The working day comes before the day, which would match it too
    "minute": "minutes?|mins",
    "hour": "hours?|hrs?|h",
    "working day": "(?:working|business|work) ?days?",
    "day": "days?|d",
    "week": "weeks?|wks?|w",
    "month": "months?|mths?|mos?",
    "quarter": "quarters?|qtrs?",
    "year": "years?|yrs?|y|annum|a",
}
ADJECTIVES = {
    "hourly": "hour",
    "daily": "day",
    "weekly": "week",
    "monthly": "month",
    "yearly": "year",
    "annual": "year",
}
MEASURES = {  # each unit of an amount, and how it is written. The last two are no amounts, and so agree with none
    "tonne": "t|mt|tons?|tonnes?",
    "kilotonne": "kt|kilotonnes?",
    "kilogram": "kgs?|kilos?|kilograms?",
    "pound": "lbs?",
    "litre": "l|litres?|liters?",
    "hectolitre": "hl",
    "megalitre": "ml|megalitres?|megaliters?",
    "gigalitre": "gl",
    "cubic metre": "m3|m³|cbm",
    "gallon": "gal|gallons?",
    "barrel": "bbls?|barrels?",
    "kilowatt hour": "kwh",
    "megawatt hour": "mwh|mw",
    "gigawatt hour": "gwh|gw",
    "pallet": "pallets?|plts?",
    "case": "cases?|cartons?|box|boxes|crates?",
    "bag": "bags?|sacks?",
    "drum": "drums?|kegs?",
    "container": "containers?|teus?",
    "load": "trucks?|truckloads?|loads?|lorry|lorries",
    "unit": "units?|pieces?|pcs|items?|each",
    "kilometre": "km",
    "mile": "miles?",
}
ANY_MEASURE = "unit"  # "cost per unit" agrees with every other
CURRENCY = re.compile(
    r"(?:\b(?:[kM]|US|AU?|CA?|NZ|HK|R))?[$€£¥₹₩](?:[kKmM]\b| ?'?000s?\b)?"
    r"|(?<![A-Za-z])[kM]?(?:(?i:eur|usd|gbp|chf|jpy|cny)|INR|AUD|CAD|NZD|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|RMB)(?![A-Za-z])"
)
PERCENT = re.compile(r"%|\b(per ?cent|percentage|pct)\b")
PER = r"(?:\bper |/ ?)"


@dataclass(frozen=True)
class Unit:
    """What one heading says of its numbers. Most say little."""

    is_percent: bool
    currency: str | None
    amount: str | None  # as it is written, such as "pallets"
    measure: str | None  # the same, as a key of MEASURES
    per: str | None  # the length of time of a rate, as a key of DAYS_IN
    span: str | None  # the length of time that the numbers count, as a key of DAYS_IN


def unit_of(heading: str) -> Unit:
    """Return what a heading says of its numbers: a percentage, a currency, a unit of amount, a rate or a time."""
    spaced = " ".join(heading.replace("_", " ").split())
    lower = spaced.lower()
    currency = CURRENCY.search(spaced)
    amount, measure = _amount_in(spaced)
    return Unit(
        is_percent=bool(PERCENT.search(lower)),
        currency=currency[0] if currency else None,
        amount=amount,
        measure=measure,
        per=_rate_in(lower),
        span=span_in(lower),
    )


def span_in(text: str) -> str | None:
    """Return the length of time that some words in lower case name, other than after "per"."""
    # Only in brackets does "min" mean minutes, and not a minimum.
    if re.search(r"[(\[]min[)\]]", text):
        return "minute"
    without_rates = re.sub(rf"{PER}\w+|\ba\b", " ", text)
    return next((span for span, words in SPANS.items() if re.search(rf"(?<![^\W\d])({words})\b", without_rates)), None)


def _rate_in(lower: str) -> str | None:
    """Return the length of time in words such as "per week" or "daily", or None. A working day counts as a day."""
    for span, words in SPANS.items():
        if re.search(rf"(?:{PER}|\ba )({words})\b", lower):
            return "day" if span == "working day" else span
    return next((span for word, span in ADJECTIVES.items() if re.search(rf"\b{word}\b", lower)), None)


def _amount_in(heading: str) -> tuple[str | None, str | None]:
    """Return the last unit of an amount in a heading, as it is written and by its name. Of "€/t/km" that is the km."""
    found = [
        (match.start(), match[0], measure)
        for measure, words in MEASURES.items()
        for match in re.finditer(rf"(?<![\w'])({words})(?!\w)", heading, re.IGNORECASE)
        if measure != ANY_MEASURE or match.start() > 0  # "Unit cost" names no unit
    ]
    if not found:
        return None, None
    _, written, measure = max(found)
    return written, measure
