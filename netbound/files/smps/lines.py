"""The lines of an SMPS file, as fields. A file is a series of sections, each a heading in the first column with lines
of data below it. A line is `flush` if it starts in the first column.
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from netbound.files.syntax import text
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import is_number, parse_number
from netbound.network.exact import Number
from netbound.wording import quoted


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    fields: Sequence[str]
    flush: bool  # it starts in the first column, as a section's heading does


def lines_of(path: Path, faults: Faults, ended: bool = True) -> list[Line]:
    """Return a file's lines up to ENDATA, without comments. With `ended`, a file that has no ENDATA is refused."""
    data = text.read_data(path, faults)
    if b"\0" not in data:  # it is not UTF-16. Comments may be in any encoding, so empty them before decoding.
        data = re.sub(rb"(\A|[\r\n])\*[^\r\n]*", rb"\1*", data)
    lines: list[Line] = []
    for number, line in enumerate(textwrap.dedent(text.decode(data, faults)).split("\n"), start=1):
        stripped = line.strip()
        if stripped.upper() in ("ENDATA", "ENDDATA"):
            return lines
        if stripped and not _is_comment(line):
            flush = not lines or not line[0].isspace()  # the first line is a heading, even if it is indented
            lines.append(Line(number=number, text=stripped, fields=line.split(), flush=flush))
    if ended:
        raise faults.fatal(lines[-1].number if lines else None, "there is no ENDATA line; is the file cut short?")
    return lines


def _is_comment(line: str) -> bool:
    """A comment begins with a star. But an indented line is data if the star begins a name, and a number follows."""
    if line.startswith("*"):
        return True
    words = line.split()
    if not words[0].startswith("*"):
        return False
    has_name = bool(words[0].strip("*"))
    is_data = has_name and len(words) in (3, 4, 5) and any(map(is_smps_number, words[2:]))
    return not is_data


def is_smps_number(field: str) -> bool:
    return is_number(_with_exponent(field))


def _with_exponent(field: str) -> str:
    """Rewrite Fortran's 1.5D3 as 1.5e3."""
    return re.sub(r"(?<=[0-9.])[dD](?=[-+0-9])", "e", field)


def sections(lines: Sequence[Line], known: Collection[str], faults: Faults) -> Iterator[tuple[Line, Line | None]]:
    """Yield each section's heading with None, and then with each line below it.

    A heading begins with one of the `known` words. Raises InputError for data before the first heading, or for a lone
    unknown word in the first column.
    """
    heading = None
    for line in lines:
        looks_like_heading = line.flush and line.fields[0].upper() in known
        if looks_like_heading and (heading is None or not _is_data(line)):
            heading = line
            yield heading, None
        elif heading is None or (line.flush and len(line.fields) == 1):
            raise faults.fatal(line.number, f"expected one of {', '.join(known)}, not {quoted(line.fields[0])}")
        else:
            yield heading, line


def number_at(field: str, line: Line, faults: Faults) -> Number:
    """Return the number in a field of this line. Raises InputError if it is none."""
    try:
        return parse_number(_with_exponent(field))
    except ValueError as error:
        raise faults.fatal(line.number, str(error)) from None


def _is_data(line: Line) -> bool:
    """Return whether a line that begins with RHS or RANGES in the first column is data, and not a heading.

    A vector may have its section's name, and some files indent nothing. Data ends in a number.
    """
    ends_in_number = line.text[-1] in "0123456789."
    return len(line.fields) > 2 and line.fields[0].upper() in ("RHS", "RANGES") and ends_in_number
