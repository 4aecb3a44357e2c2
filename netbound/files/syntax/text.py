"""From a path to text, however the file was saved."""

from __future__ import annotations

import codecs
import re
import sys
from contextlib import suppress
from pathlib import Path

from netbound.files.syntax import code_pages
from netbound.files.syntax.faults import Faults
from netbound.limits import MOST_BYTES

STANDARD_INPUT = "-"
MARKS = (  # UTF-32 first: its little-endian mark begins like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SNIFFED_BYTES = 2000
CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x84\x86-\x9f]")
OPENING_FENCE = re.compile(r"\s*+```\w* *\n")
UTF8_LETTERS = re.compile(rb"(?<![\x80-\xff])(?:[\xc2\xc3][\x80-\xbf])+(?![\x80-\xff])")
SIGNATURES = {
    b"PK\x03\x04": "a zip archive, or a workbook that is not .xlsx; unpack it, or save it as .xlsx",
    b"\xd0\xcf\x11\xe0": "an old workbook; save it as .xlsx",
    b"\x1f\x8b": "compressed; unpack it first",
}


def label(path: str | Path) -> str:
    """What messages call a file."""
    return "<stdin>" if path == STANDARD_INPUT else str(path)


def read_bytes(path: str | Path) -> bytes:
    """Return a file's bytes, or standard input's for the string "-". Raises ValueError with the cause."""
    try:
        if path == STANDARD_INPUT:
            data = sys.stdin.buffer.read(MOST_BYTES + 1) if sys.stdin else b""
        elif Path(path).is_dir():
            raise ValueError("is a folder, not a file")
        else:
            with open(path, "rb") as file:
                data = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise ValueError("no such file") from None
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise ValueError(f"is larger than the limit of {MOST_BYTES // 2**20} MiB")
    return data


def read_data(path: str | Path, faults: Faults) -> bytes:
    """As `read_bytes`, but raises InputError."""
    try:
        return read_bytes(path)
    except ValueError as error:
        raise faults.fatal(None, str(error)) from None


def read_text(path: str | Path, faults: Faults) -> str:
    data = read_data(path, faults)
    return decode(data, faults, own_code_page(data))


def own_code_page(data: bytes) -> str | None:
    """Return the code page that a file names in its own `encoding` key, if it names a known one."""
    with suppress(ValueError):
        if named := re.search(rb"(?mi)^encoding: *['\"]?([-\w]+)", data):
            return code_pages.code_page(named[1].decode())
    return None


def decode(data: bytes, faults: Faults, named: str | None = None) -> str:
    """Return data as text, with line feeds and no byte-order mark. Raises InputError if it is empty or not text.

    `named` is the code page to use if it is not Unicode.
    """
    for signature, kind in SIGNATURES.items():
        if data.startswith(signature):
            raise faults.fatal(None, f"is not a text file: it is {kind}")
    encoding = _encoding(data, named)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        # Without control characters it is text, so some of its letters must be in another encoding.
        if encoding == "utf-8" and not CONTROL.search(data.decode("ascii", "ignore")):
            line = data.count(b"\n", 0, error.start) + 1
            raise faults.fatal(line, "mixes UTF-8 with another encoding; save it as UTF-8") from None
        raise faults.fatal(None, f"is not a text file in {encoding}") from None
    text = _tidied(text)
    if control := CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise faults.fatal(line, f"is not a text file: it holds the control character {control[0]!r}")
    if not text.strip():
        raise faults.fatal(None, "is empty")
    if encoding in code_pages.TITLES and not named:
        advice = "if names look wrong, name the code page with `encoding`"
        faults.note(None, f"is not UTF-8, and was read as {code_pages.TITLES[encoding]}", advice)
    return text


def _tidied(text: str) -> str:
    """Make every line end a line feed. Drop a byte-order mark, MS-DOS's end-of-file mark and form feeds."""
    if "\r\r\r" in text:  # the pattern below would be slow on a long run of these
        text = text.replace("\r", "\n")
    elif "\r" in text:
        text = re.sub("\r*\n|\r", "\n", text)
    return _unfenced(text.lstrip("\ufeff").rstrip("\x1a").replace("\f", ""))


def _unfenced(text: str) -> str:
    """Blank the Markdown fences round a text that was pasted with them. The lines keep their numbers."""
    opening = OPENING_FENCE.match(text)
    if not opening or not text.rstrip().endswith("\n```"):
        return text
    return "\n" * opening[0].count("\n") + text[opening.end() :].rstrip().removesuffix("```")


def _unmarked_utf16(start: bytes) -> str | None:
    """Return the kind of UTF-16 that a file's first bytes show without a byte-order mark, or None.

    Text in Latin letters has zero in most of its high bytes, and in none of its low bytes.
    """
    even = start[0::2]
    odd = start[1::2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(start) / 4 and 0 not in low:
            return encoding
    return None


def _encoding(data: bytes, named: str | None) -> str:
    """Return a Unicode encoding if the data shows one, or else the `named` or the likeliest code page.

    Data that is not valid UTF-8, but has its mark or some of its accented letters, is still called UTF-8, so that
    decoding fails and the mixture is reported.
    """
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    if utf16 := _unmarked_utf16(data[:SNIFFED_BYTES]):
        return utf16
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if data.startswith(codecs.BOM_UTF8) or (not named and UTF8_LETTERS.search(data)):
            return "utf-8"  # reading a mixed file in a code page would turn one node's name into two
        return named or code_pages.likeliest(data)
    return "utf-8"
