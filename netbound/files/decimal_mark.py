"""Works out whether a spreadsheet writes 1,234.5 or 1.234,5, and never guesses."""

import re
from collections.abc import Sequence

from netbound.files.faults import Faults
from netbound.files.tree import Text
from netbound.wording import quoted

SPACES = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
GROUPING = {".": "," + SPACES, ",": "." + SPACES}
PATTERNS = {
    mark: re.compile(
        rf"[-+\N{{MINUS SIGN}}]?([1-9][0-9]{{0,2}}([{groups}][0-9]{{3}})+|[0-9]*)([{mark}][0-9]+)?([eE][-+]?[0-9]+)?"
    )
    for mark, groups in GROUPING.items()
}


def settle_decimal_mark(cells: Sequence[Text], delimiter: str, faults: Faults) -> None:
    """Rewrite the numbers in `cells` plainly. A cell that can be read only one way speaks for the file."""
    readings = [(cell, ways) for cell in cells if not cell.text.isdigit() and (ways := _readings(cell.text))]
    witnesses: dict[str, Text] = {}
    for cell, ways in readings:
        if len(ways) == 1:
            witnesses.setdefault(next(iter(ways)), cell)
    for cell, ways in readings:
        if len(set(ways.values())) == 1:
            cell.text = next(iter(ways.values()))
        elif len(witnesses) == 1:
            cell.text = ways[next(iter(witnesses))]
        elif delimiter == "," and "," not in cell.text and not witnesses:
            cell.text = ways["."]
        else:
            faults.add(
                cell.line,
                f"{quoted(cell.text)} is ambiguous: it is {ways['.']} with a decimal point and {ways[',']} with a "
                "decimal comma; save the numbers without thousands separators, or with a fourth decimal",
            )
            cell.text = ways["."]


def _readings(text: str) -> dict[str, str]:
    """The plain number that the text is under each decimal mark that fits it."""
    return {
        mark: re.sub(f"[{GROUPING[mark]}]", "", text).replace(",", ".")
        for mark, pattern in PATTERNS.items()
        if text and pattern.fullmatch(text)
    }
