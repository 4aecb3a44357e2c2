"""Writes a picture to a file, in fonts that have its letters."""

from __future__ import annotations

import io
import warnings
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from netbound.files.saving import save_file

MOST_PIXELS = 30_000  # high; matplotlib refuses much more
DOTS_PER_INCH = 150
MOST_NAMED = 10  # letters that no font has


class Picture(Figure):
    """A figure that shows in a notebook, whether or not pyplot is in use there."""

    def _repr_png_(self) -> bytes:
        return _rendered(self, form="png")


def finished(figure: Figure, path: Path | None) -> Figure:
    """Write the picture, if there is a path. Letters that the usual font lacks come from any font that has them.

    The figure is returned. There is a warning if no installed font has some letter, unless the file is an SVG.
    """
    texts = figure.findobj(Text)
    letters = {ord(char) for text in texts for char in text.get_text() if not char.isascii()}
    families, lacking = _fonts_for(letters)
    if len(families) > 1:
        for text in texts:
            text.set_fontfamily(families)
    if path:
        save_file(path, _rendered(figure, form=path.suffix.removeprefix(".")))
    keeps_its_text = path is not None and path.suffix.lower() == ".svg"  # for the viewer's own fonts
    if lacking and not keeps_its_text:
        named = "".join(map(chr, sorted(lacking)[:MOST_NAMED]))
        advice = "install one, such as Noto Sans CJK, or draw an .svg"
        warnings.warn(f"no installed font has the letters {named}; {advice}", stacklevel=1)
    return figure


def _fonts_for(letters: set[int]) -> tuple[list[str], set[int]]:
    """Return the usual font's family and any others that these letters need, and then the letters that none has."""
    families: list[str] = []
    lacking = set(letters)
    usual = findfont(FontProperties())
    for file in [usual, *sorted(font.fname for font in fontManager.ttflist)]:
        if families and not lacking:
            break
        try:
            font = FT2Font(file)
            covered = lacking & font.get_charmap().keys()
        except (RuntimeError, OSError):  # a broken font file
            continue
        is_placeholder = "Last" in font.family_name  # "Last Resort" has a mere box for every letter
        if not is_placeholder and (covered or not families):
            families.append(font.family_name)
            lacking -= covered
    return families, lacking


def _rendered(figure: Figure, form: str) -> bytes:
    """Return a picture file in the format `form`. A tall one gets fewer dots an inch, and SVG keeps text as text."""
    picture = io.BytesIO()
    dots_per_inch = min(DOTS_PER_INCH, MOST_PIXELS / figure.get_figheight())
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(Glyph|missing from)")  # `finished` warns once, for all the letters
        figure.savefig(picture, format=form, dpi=dots_per_inch)
    return picture.getvalue()
