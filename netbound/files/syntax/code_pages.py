"""The one-byte code pages in which spreadsheets save CSV."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress

TITLES = {
    "cp1252": "Windows-1252",
    "cp850": "MS-DOS (cp850)",
    "mac-roman": "Mac Roman",
    "cp1250": "Windows-1250",
    "cp1251": "Windows-1251",
}
NICKNAMES = {"ms-dos": "cp850", "dos": "cp850", "mac": "mac-roman", "ansi": "cp1252"}
SNIFFED_WORDS = 2000  # plenty to tell the code pages apart
SAMPLE_ROW = "a,1\n"


def code_page(name: str) -> str:
    """Return Python's name for an encoding. Raises ValueError if it is unknown, or not one for text files."""
    with suppress(LookupError, ValueError):
        found = codecs.lookup(NICKNAMES.get(name.lower(), name)).name
        keeps_a_row = SAMPLE_ROW.encode(found).decode(found) == SAMPLE_ROW
        is_for_escaping = "escape" in found or found in ("idna", "punycode")  # Python counts these as codecs too
        if keeps_a_row and not is_for_escaping:
            return found
    raise ValueError(f"encoding {name[:60]!r} is unknown; try {', '.join(TITLES)}")


def likeliest(data: bytes) -> str:
    """Guess the code page: Windows-1252 if that can decode the data, or else the one that gives most likely words."""
    with suppress(UnicodeDecodeError):
        data.decode("cp1252")
        return "cp1252"
    words = [word for word in re.findall(rb"[A-Za-z\x80-\xff]+", data) if not word.isascii()][:SNIFFED_WORDS]
    scores = {}
    for name in TITLES:
        with suppress(UnicodeDecodeError):
            data.decode(name)
            scores[name] = sum(_is_wordlike(word.decode(name)) for word in words)
    return max(scores, key=scores.__getitem__)


def _is_wordlike(word: str) -> bool:
    """Return whether this is all letters, cased like a word, and either all Cyrillic or with some of A to Z."""
    cyrillic = len(re.findall("[\u0400-\u04ff]", word))
    is_one_script = cyrillic == len(word) if cyrillic else bool(re.search("[A-Za-z]", word))
    has_usual_case = word[1:].islower() or word.isupper()
    return word.isalpha() and has_usual_case and is_one_script
