"""The lines of an SMPS file, as fields."""

from __future__ import annotations

import re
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
    """Up to ENDATA, without the comments, which may be in any encoding."""
    data = text.read_data(path, faults)
    content = text.decode(data if b"\0" in data else re.sub(rb"(\A|[\r\n])\*[^\r\n]*", rb"\1*", data), faults)
    lines: list[Line] = []
    for number, line in enumerate(content.split("\n"), start=1):
        if line.strip().upper() in ("ENDATA", "ENDDATA"):
            return lines
        if line.strip() and not _is_comment(line):
            lines.append(Line(number, line.strip(), line.split(), not (lines and line[0].isspace())))
    if ended:
        raise faults.fatal(lines[-1].number if lines else None, "there is no ENDATA line; is the file cut short?")
    return lines


def _is_comment(line: str) -> bool:
    """A line that is indented, has a name that begins with a star, and holds a number, is data."""
    words = line.split()
    is_data = (
        line[0] != "*" and len(words[0].strip("*")) and len(words) in (3, 4, 5) and any(map(is_smps_number, words[2:]))
    )
    return words[0].startswith("*") and not is_data


def is_smps_number(field: str) -> bool:
    return is_number(_with_exponent(field))


def _with_exponent(field: str) -> str:
    return re.sub(r"(?<=[0-9.])[dD](?=[-+0-9])", "e", field)


def sections(lines: Sequence[Line], known: Collection[str], faults: Faults) -> Iterator[tuple[Line, Line | None]]:
    """Each heading with None, and then with each line below it."""
    heading = None
    for line in lines:
        if line.flush and line.fields[0].upper() in known and not (heading and len(line.fields) > 2 and _is_data(line)):
            yield (heading := line), None
        elif heading is None or (line.flush and len(line.fields) == 1):
            raise faults.fatal(line.number, f"expected one of {', '.join(known)}, not {quoted(line.fields[0])}")
        else:
            yield heading, line


def number_at(field: str, line: Line, faults: Faults) -> Number:
    try:
        return parse_number(_with_exponent(field))
    except ValueError as error:
        raise faults.fatal(line.number, str(error)) from None


def _is_data(line: Line) -> bool:
    """A line of the vector called RHS, in a file that indents nothing."""
    return line.fields[0].upper() in ("RHS", "RANGES") and line.fields[-1][-1] in "0123456789."
