"""Tables as plain `tabular`, which needs no package, and fits the page of an `article`."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

from netbound.output.grid import Grid, Rows
from netbound.output.table import Report
from netbound.remarks import Remark, note
from netbound.wording import printable

PAGE = 345  # points of text width
SMALL = 0.86  # the width of \footnotesize against the normal
GAP = 12  # points between columns
SMALL_GAP = 6
BETWEEN = "\n\n\\medskip\n"
NAME_WIDTH = 24  # characters


def _commands(letters: str, names: str, form: str) -> dict[str, str]:
    """Return each letter's command: `form`, with the letter's name in place of the question mark."""
    return {letter: form.replace("?", name) for letter, name in zip(letters, names.split(), strict=True)}


T1 = r"{\fontencoding{T1}\selectfont?}"
ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327\u0328",
        "`'^~=u.\"rHvdcck",
        strict=True,
    )
)
ACCENTS_BELOW = "dck"  # the commands for a dot below, a cedilla and an ogonek
OGONEK = "\u0328"  # only the T1 encoding has it
SPELT = (
    {char: "\\" + char for char in "#$%&_{}"}
    | _commands(
        "\\~^|<>£§°€", "backslash asciitilde asciicircum bar less greater sterling section degree euro", r"\text?{}"
    )
    | _commands("ßæÆœŒøØłŁ\u0131", "ss ae AE oe OE o O l L i", r"\?{}")
    | _commands('đĐðÐþÞ«»"', "dj DJ dh DH th TH guillemotleft guillemotright textquotedbl", T1.replace("?", r"\?"))
    | _commands("≥≤≠±\u00d7→←↔∞·µ", "geq leq neq pm times rightarrow leftarrow leftrightarrow infty cdot mu", r"$\?$")
    | _commands(
        "\u03b1β\u03b3δεζηθ\u03b9κλμ\u03bdξπ\u03c1\u03c3τ\u03c5φχψωΓΔΘΛΞΠΣΦΨΩ",
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
        "omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
        r"$\?$",
    )
    | {"\u2013": "--{}", "\u2014": "---{}", "\u2018": "{`}", "\u2019": "{'}", "“": "{``}", "”": "{''}", "\xa0": "~"}
    | {"-": "-{}", "`": r"\`{}", "[": "{[}", "*": "{*}"}  # no ligatures, and no argument to the line break before
)


def page(report: Report) -> str:
    """Return a report as LaTeX: its title, opening sentences, tables, closing sentences and legend."""
    parts = [
        _paragraphs([report.title]),
        _paragraphs(map(printable, report.sentences)),
        *(_table(Grid(table)) for table in report.tables),
        _paragraphs(map(printable, report.closing)),
        _paragraphs(report.legend),
    ]
    return BETWEEN.join(part for part in parts if part)


def text(words: str) -> str:
    """Return any text as LaTeX that sets just that text."""
    return "".join(map(_letter, unicodedata.normalize("NFC", words)))


def needs(output: str) -> list[Remark]:
    """Return a note, if some letters are beyond plain LaTeX."""
    letters = "".join(dict.fromkeys(char for char in output if not char.isascii()))
    if not letters:
        return []
    advice = r"compile with xelatex or lualatex, \usepackage{fontspec}, and a font that has them"
    return [note(f"pdflatex cannot set the letters {letters[:NAME_WIDTH]}", advice=advice)]


def _paragraphs(lines: Iterable[str]) -> str:
    return "\n".join(rf"{{\noindent\raggedright {text(line)}\par}}" for line in lines if line)


def _table(grid: Grid) -> str:
    """Set a table: in smaller type if it is too wide, and then in blocks if it still is.

    The user's names are escaped in full, and netbound's own cells by `_own_text`. Widths are in points.
    """
    plain_body = grid.body(NAME_WIDTH)
    widths = [max(map(_points, column)) for column in zip(*grid.head, *plain_body, strict=True)]
    escapes = [text if index in grid.name_columns else _own_text for index in range(len(widths))]
    head = [list(map(_own_text, row)) for row in grid.head]
    body = [[escape(cell) for escape, cell in zip(escapes, row, strict=True)] for row in plain_body]
    if sum(widths) + GAP * len(widths) <= PAGE:
        return "\\noindent\n" + _tabular(grid, head, body, range(len(widths)))

    def fits_in_small_type(columns: Sequence[int]) -> bool:
        return sum(SMALL * widths[index] + SMALL_GAP for index in columns) <= PAGE

    opening = rf"\noindent{{\footnotesize\setlength{{\tabcolsep}}{{{SMALL_GAP // 2}pt}}%"
    blocks = [_tabular(grid, head, body, columns) for columns in grid.split(fits_in_small_type)]
    return BETWEEN.join(f"{opening}\n{block}}}" for block in blocks)


def _tabular(grid: Grid, head: Rows, body: Rows, columns: Sequence[int]) -> str:
    """Set some columns of cells that are already escaped."""
    sides = "".join("l" if grid.alignments[index] == "left" else "r" for index in columns)
    lines = [rf"\begin{{tabular}}{{{sides}}}"]
    for part in (head, body):
        lines.append(r"\hline")
        for row in part:
            lines.append(" & ".join(row[index] for index in columns) + r" \\")
    return "\n".join([*lines, r"\hline", r"\end{tabular}"])


def _letter(char: str) -> str:
    """Spell a character for pdflatex, by its own command or as an accented letter. Any other stays as it is.

    `ACCENTS` has the command for each combining mark. An ogonek needs the T1 font encoding.
    """
    if char in SPELT:
        return SPELT[char]
    spelt, *marks = list(unicodedata.normalize("NFD", char))
    if not marks or not spelt.isascii() or any(mark not in ACCENTS for mark in marks):
        return char
    for mark in sorted(marks, key=lambda mark: ACCENTS[mark] in ACCENTS_BELOW):  # those below the letter go outside
        spelt = rf"\{ACCENTS[mark]}{{{spelt}}}"
    return T1.replace("?", spelt) if OGONEK in marks else spelt


def _own_text(cell: str) -> str:
    """Escape netbound's own text, in which 2^15 is a power and a leading hyphen a minus sign."""
    cell = cell.replace("%", r"\%").replace("+/-", r"$\pm$").replace("<", "$<$")
    cell = re.sub(r"2\^([0-9.]+)", r"$2^{\1}$", cell)
    return re.sub(r"^-(?=[0-9])", "$-$", cell)


def _points(cell: str) -> float:
    """Return a little more than the width in 10-point type."""
    return sum(map(_letter_points, cell))


def _letter_points(char: str) -> float:
    """Return the rough width of a narrow, a middling or a wide character, in points."""
    if char in ".,:;il ":
        return 3
    if char.isdigit() or char in "abcdefghjknopqrstuvxyz()/":
        return 5.2
    return 8.4
