"""Tables as plain `tabular`, which needs no package, and fits the page of an `article`."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from netbound.output.table import Report, Rows, Table
from netbound.wording import printable

PAGE, SMALL = 345, 0.86  # points of text width; and the width of \footnotesize against the normal
GAP, SMALL_GAP = 12, 6  # points between columns
BETWEEN = "\n\n\\medskip\n"
NAME_WIDTH = 24  # characters


def _commands(letters: str, names: str, form: str) -> dict[str, str]:
    return {letter: form.replace("?", name) for letter, name in zip(letters, names.split(), strict=True)}


T1 = r"{\fontencoding{T1}\selectfont?}"
ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327\u0328",
        "`'^~=u.\"rHvdcck",
        strict=True,
    )
)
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
    title, sentences, legend = (
        "\n".join(rf"{{\noindent\raggedright {text(line)}\par}}" for line in lines if line)
        for lines in ([report.title], map(printable, report.sentences), report.legend)
    )
    return BETWEEN.join(filter(None, [title, sentences, *map(table, report.tables), legend]))


def text(words: str) -> str:
    return "".join(map(_letter, unicodedata.normalize("NFC", words)))


def needs(output: str) -> list[str]:
    """A note, if some letters are beyond plain LaTeX."""
    letters = "".join(dict.fromkeys(char for char in output if not char.isascii()))[:NAME_WIDTH]
    advice = r"compile with xelatex or lualatex, \usepackage{fontspec}, and a font that has them"
    return [f"pdflatex cannot set the letters {letters}; {advice}"] * bool(letters)


def table(table: Table) -> str:
    """In smaller type if it is too wide, and then in blocks if it still is."""
    head, body = table.head, table.body(NAME_WIDTH)
    widths = [max(map(_points, column)) for column in zip(*head, *body, strict=True)]
    head = [list(map(_own, row)) for row in head]
    body = [[text(cell) if at in table.names else _own(cell) for at, cell in enumerate(row)] for row in body]
    if sum(widths) + GAP * len(widths) <= PAGE:
        return "\\noindent\n" + _tabular(table, head, body, range(len(widths)))
    blocks = table.split(lambda columns: sum(SMALL * widths[at] + SMALL_GAP for at in columns) <= PAGE)
    opening = rf"\noindent{{\footnotesize\setlength{{\tabcolsep}}{{{SMALL_GAP // 2}pt}}%"
    return BETWEEN.join(f"{opening}\n{_tabular(table, head, body, columns)}}}" for columns in blocks)


def _tabular(table: Table, head: Rows, body: Rows, columns: Sequence[int]) -> str:
    lines = [r"\begin{tabular}{" + "".join(table.alignments[at][0] for at in columns) + "}"]
    for part in (head, body):
        lines += [r"\hline", *(" & ".join(row[at] for at in columns) + r" \\" for row in part)]
    return "\n".join([*lines, r"\hline", r"\end{tabular}"])


def _letter(char: str) -> str:
    base, *marks = list(unicodedata.normalize("NFD", char))
    if char in SPELT or not marks or not base.isascii() or not ACCENTS.keys() >= set(marks):
        return SPELT.get(char, char)
    for mark in sorted(marks, key=lambda mark: ACCENTS[mark] in "dck"):  # those below the letter go outside
        base = rf"\{ACCENTS[mark]}{{{base}}}"
    return T1.replace("?", base) if "\u0328" in marks else base


def _own(cell: str) -> str:
    """netbound's own text, in which 2^15 is a power and a leading hyphen a minus sign."""
    cell = re.sub(r"2\^([0-9.]+)", r"$2^{\1}$", cell.replace("%", r"\%").replace("+/-", r"$\pm$").replace("<", "$<$"))
    return re.sub(r"^-(?=[0-9])", "$-$", cell)


def _points(cell: str) -> float:
    """A little more than the width in 10-point type."""
    return sum(
        3 if char in ".,:;il " else 5.2 if char.isdigit() or char in "abcdefghjknopqrstuvxyz()/" else 8.4
        for char in cell
    )
