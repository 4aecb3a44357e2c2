"""Works out whether a spreadsheet writes 1,234.5 or 1.234,5, and never guesses."""

import re
from collections.abc import Mapping, Sequence

from netbound.files.syntax.faults import Faults
from netbound.files.syntax.tree import Text
from netbound.wording import quoted

SPACES = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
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
PLAINLY_POINTED = re.compile(r"[0-9]+\.([0-9]{1,2}|[0-9]{4,})")


def without_currency(text: str) -> str:
    """Return a number without the currency's sign before or after it. Other text stays as it is."""
    priced = None if text[:1].isdigit() and text[-1:].isdigit() else PRICED.fullmatch(text)
    return "".join(filter(None, priced.groups())) if priced else text


def settle_decimal_mark(cells: Sequence[Text], delimiter: str, faults: Faults) -> None:
    """Rewrite the numbers in `cells` plainly."""
    lines: dict[str, int] = {}
    for cell in cells:
        lines.setdefault(cell.text, cell.line)
    plain = plain_numbers(lines, delimiter, faults)
    for cell in cells:
        cell.text = plain.get(cell.text, cell.text)


def plain_numbers(lines: Mapping[str, int], delimiter: str, faults: Faults) -> dict[str, str]:
    """From each text and its first line, return the texts to rewrite. A file may use only one currency."""
    priced = {text: number for text in lines if (number := without_currency(text)) != text}
    if len(signs := {char: text for text in priced for char in text if char in CURRENCIES}) > 1:
        faults.add(max(lines[text] for text in signs.values()), f"it mixes currencies ({', '.join(signs)}); use one")
    plain = _by_decimal_mark(
        {priced.get(text, text): line for text, line in lines.items()} if priced else lines, delimiter, faults
    )
    return plain | {text: plain.get(number, number) for text, number in priced.items()}


def _by_decimal_mark(lines: Mapping[str, int], delimiter: str, faults: Faults) -> dict[str, str]:
    """A text that has only one reading speaks for the file."""
    readings, witnesses, plain = {}, dict[str, str](), {}
    for text in lines:
        if PLAINLY_POINTED.fullmatch(text):
            witnesses.setdefault(".", text)
        elif not text.isdigit() and (ways := _readings(text)):
            readings[text] = ways
            if len(ways) == 1:
                witnesses.setdefault(next(iter(ways)), text)
    noted = False
    for text, ways in readings.items():
        if len(set(ways.values())) == 1:
            plain[text] = next(iter(ways.values()))
        elif len(witnesses) == 1:
            ((mark, witness),) = witnesses.items()
            plain[text] = ways[mark]
            if mark not in text and not noted:
                shown = f"{quoted(witness)} shows a decimal {'point' if mark == '.' else 'comma'}"
                faults.note(
                    lines[witness], f"{shown}, so {quoted(text)} on line {lines[text]} was read as {ways[mark]}"
                )
                noted = True
        else:
            plain[text] = ways["."]
            if delimiter != "," or "," in text or witnesses:
                faults.add(
                    lines[text],
                    f"{quoted(text)} is ambiguous: it is {ways['.']} with a decimal point and {ways[',']} with a "
                    "decimal comma; save the numbers without thousands separators, or with a fourth decimal",
                )
    return plain


def _readings(text: str) -> dict[str, str]:
    """The plain number that the text is under each decimal mark that fits it."""
    number, percent = text.removesuffix("%").rstrip(), "%" * text.endswith("%")
    return {
        mark: re.sub(f"[{GROUPING[mark]}]", "", number).replace(",", ".") + percent
        for mark, pattern in PATTERNS.items()
        if number and pattern.fullmatch(number)
    }
