"""Works out whether a spreadsheet writes 1,234.5 or 1.234,5, and never guesses.
The decimal mark is the point or the comma. `first_lines` has each text of a table with the line on which it first
stands, `delimiter` is the character between the file's cells, and `faults` gathers errors and notes for the user.
"""

import re
from collections.abc import Iterable, Mapping, Sequence

from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Text
from netbound.wording import quoted

SPACES = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
# For each decimal mark: the characters that may then group thousands, and the pattern of a number.
GROUPING = {".": "," + SPACES, ",": "." + SPACES}
PATTERNS = {
    mark: re.compile(
        rf"[-+\N{{MINUS SIGN}}]?([1-9][0-9]{{0,2}}([{groups}][0-9]{{3}})+|[0-9]*)([{mark}][0-9]+)?([eE][-+]?[0-9]+)?"
    )
    for mark, groups in GROUPING.items()
}
CURRENCIES = "$€£¥₹₩"
PRICED = re.compile(
    rf"([-+]?)[{CURRENCIES}]\s*([-+]?[0-9.,][0-9.,{SPACES}]*)|([-+]?[0-9.,][0-9.,{SPACES}]*?)\s*[{CURRENCIES}]"
)
# As accountants write a negative number: (1.75), or 1.75-. A whole price such as "5.-" is not one.
NEGATED = re.compile(rf"\(([{CURRENCIES}]? ?[0-9][0-9.,{SPACES}]*[{CURRENCIES}]?)\)|([0-9][0-9.,{SPACES}]*)(?<=[0-9])-")
PLAINLY_POINTED = re.compile(r"[0-9]+\.([0-9]{1,2}|[0-9]{4,})")  # without three decimals, the point cannot group


def without_currency(text: str) -> str:
    """Return a number without the currency's sign before or after it, and with any minus in front.

    Other text stays as it is.
    """
    if text[:1].isdigit() and text[-1:].isdigit():  # the usual case, which needs no pattern
        return text
    if negated := NEGATED.fullmatch(text):
        return "-" + without_currency(negated[1] or negated[2])
    priced = PRICED.fullmatch(text)
    return "".join(filter(None, priced.groups())) if priced else text


def rewrite_numbers_plainly(cells: Sequence[Text], delimiter: str, faults: Faults) -> None:
    """Rewrite the numbers in `cells` with a decimal point, and with no grouping or currency."""
    first_lines: dict[str, int] = {}
    for cell in cells:
        first_lines.setdefault(cell.text, cell.line)
    rewritten = plain_numbers(first_lines, delimiter, faults)
    for cell in cells:
        cell.text = rewritten.get(cell.text, cell.text)


def plain_numbers(first_lines: Mapping[str, int], delimiter: str, faults: Faults) -> dict[str, str]:
    """Return each number that needs it rewritten with a decimal point, and with no grouping or currency.

    `first_lines` has every text of the table, and the line on which it first stands.
    """
    # First take off currency signs and accountants' negatives. `unpriced` has what is left of each text that had any.
    unpriced = {}
    for text in first_lines:
        number = without_currency(text)
        if number != text:
            unpriced[text] = number
    if negated := next(filter(NEGATED.fullmatch, unpriced), None):
        faults.note(first_lines[negated], f"{quoted(negated)} was read as negative, as accountants write it")
    if unpriced:
        _require_one_currency(unpriced, first_lines, faults)
        first_lines = {unpriced.get(text, text): line for text, line in first_lines.items()}
    rewritten = _by_decimal_mark(first_lines, delimiter, faults)
    return rewritten | {text: rewritten.get(number, number) for text, number in unpriced.items()}


def _require_one_currency(prices: Iterable[str], first_lines: Mapping[str, int], faults: Faults) -> None:
    """Add a fault if the prices have more than one currency sign."""
    example_of = {sign: text for text in prices for sign in text if sign in CURRENCIES}
    if len(example_of) > 1:
        line = max(first_lines[text] for text in example_of.values())
        faults.add(line, f"it mixes currencies ({', '.join(example_of)}); use one")


def _by_decimal_mark(first_lines: Mapping[str, int], delimiter: str, faults: Faults) -> dict[str, str]:
    """Return the plain form of each number that has marks in it.

    "1,234" has two readings. It is settled by a witness: another text, such as "2,5", that only one mark fits.
    """
    readings, witnesses = _readings_and_witnesses(first_lines)
    rewritten = {}
    has_noted = False
    for text, by_mark in readings.items():
        values = set(by_mark.values())
        if len(values) == 1:
            rewritten[text] = values.pop()
        elif len(witnesses) == 1:
            ((mark, witness),) = witnesses.items()
            rewritten[text] = by_mark[mark]
            # The text's mark was taken to group thousands. Say so for the first such text only.
            if mark not in text and not has_noted:
                evidence = f"{quoted(witness)} shows a decimal {'point' if mark == '.' else 'comma'}"
                outcome = f"{quoted(text)} on line {first_lines[text]} was read as {by_mark[mark]}"
                faults.note(first_lines[witness], f"{evidence}, so {outcome}")
                has_noted = True
        else:
            rewritten[text] = by_mark["."]
            # Between commas, and with nothing to say otherwise, "1.234" has a decimal point.
            is_ordinary = delimiter == "," and "," not in text and not witnesses
            if not is_ordinary:
                faults.add(
                    first_lines[text],
                    f"{quoted(text)} is ambiguous: it is {by_mark['.']} with a decimal point and {by_mark[',']} with a "
                    "decimal comma; save the numbers without thousands separators, or with a fourth decimal",
                )
    return rewritten


def _readings_and_witnesses(texts: Iterable[str]) -> tuple[dict[str, dict[str, str]], dict[str, str]]:
    """Return the value of each doubtful number under each decimal mark that fits it, and the witnesses.

    The witness of a mark is the first text that only this mark fits, as "2,5" is for the comma.
    """
    readings = {}
    witnesses: dict[str, str] = {}
    for text in texts:
        if PLAINLY_POINTED.fullmatch(text):
            witnesses.setdefault(".", text)
        elif not text.isdigit():
            by_mark = _readings(text)
            if by_mark:
                readings[text] = by_mark
            if len(by_mark) == 1:
                (mark,) = by_mark
                witnesses.setdefault(mark, text)
    return readings, witnesses


def _readings(text: str) -> dict[str, str]:
    """Return the plain number that the text is, under each decimal mark that fits it."""
    number = text.removesuffix("%").rstrip()
    percent = "%" if text.endswith("%") else ""
    by_mark = {}
    for mark, pattern in PATTERNS.items():
        if number and pattern.fullmatch(number):
            ungrouped = re.sub(f"[{GROUPING[mark]}]", "", number)
            by_mark[mark] = ungrouped.replace(",", ".") + percent
    return by_mark
