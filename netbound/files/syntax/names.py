"""Names that look the same are the same, however they were typed or pasted."""

from __future__ import annotations

import re
import unicodedata

ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f]")  # no-break, thin and other spaces
# The soft hyphen, the zero-width space, marks of direction, the word joiner and the byte-order mark. The zero-width
# joiner and non-joiner stay, since they change how Persian and emoji look.
INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")


def tidy_name(text: str) -> str:
    """Return a text with plain spaces, without what cannot be seen, and with one way to write each accent."""
    if text.isascii():
        return str(text)  # a workbook's cell may be a subclass of str
    visible = ODD_SPACE.sub(" ", INVISIBLE.sub("", text))
    return unicodedata.normalize("NFC", text if visible == text else visible.strip())
