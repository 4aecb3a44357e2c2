"""The key `format`: the version of the file format."""

from __future__ import annotations

from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import is_number, parse_number
from netbound.files.syntax.tree import Table, Text
from netbound.wording import quoted

FORMAT = 1


def check_format(document: Table, faults: Faults) -> None:
    """Raise InputError for an unknown format. Call this first, since another format's keys all look like faults."""
    for key, value in document.entries:
        if key.text.lower() != "format":
            continue
        typed = value.text if isinstance(value, Text) else "?"
        if not is_number(typed) or parse_number(typed) != FORMAT:
            raise faults.fatal(key.line, f"format {quoted(typed)} is unknown; this netbound reads format {FORMAT}")
