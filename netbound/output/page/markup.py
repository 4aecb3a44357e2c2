"""HTML and SVG elements. Text is escaped unless it is already `Markup`, so a user's name can never become a tag."""

from __future__ import annotations

import html
from collections.abc import Callable

from netbound.direction import in_place

WIDE = 860  # pixels: each picture is drawn for a desk
NARROW = 340  # and again for a phone


class Markup(str):
    """Text that is safe as it stands."""


def tag(name: str, *children: str, **attributes: object) -> Markup:
    """Return an element with these children and attributes.

    In an attribute's name, `_` stands for `-`, and a last one is dropped. An attribute that is None or empty is left
    out.
    """
    said = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
        if value not in (None, "")
    )
    return Markup(f"<{name}{said}>{joined(*children)}</{name}>")


def joined(*parts: str) -> Markup:
    return Markup("".join(map(_escaped, parts)))


def picture(
    label: str, draw: Callable[[int], tuple[float, list[Markup]]], widths: tuple[int, int] = (WIDE, NARROW)
) -> Markup:
    """Return a picture as two SVG elements, of which the style sheet shows the one that suits the screen.

    `draw` takes a width, and returns the height and the shapes. The `widths` are for a desk and a phone. `label` is for
    screen readers.
    """
    both = []
    for width, size in zip(widths, ("wide", "narrow"), strict=True):
        height, shapes = draw(width)
        both.append(tag("svg", *shapes, viewBox=f"0 0 {width} {height:.0f}", class_=size, role="img", aria_label=label))
    return joined(*both)


def _escaped(part: str) -> str:
    return part if isinstance(part, Markup) else html.escape(in_place(part), quote=False)


def _value(value: object) -> str:
    return f"{value:.1f}" if isinstance(value, float) else html.escape(in_place(str(value)))
