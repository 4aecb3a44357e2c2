"""Options that several commands share, and the types of their values. Click parses "resiliently" while the shell
completes a word, and nothing is refused then.
"""

from __future__ import annotations

import functools
import importlib.util
import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

import netbound
from netbound.files.syntax.numbers import parse_number

FORMATS = ("table", "json", "csv", "markdown", "latex")
PICTURES = (".png", ".svg", ".pdf")
MOST_WORKERS = 1024

Gap = dict[str, Any]  # one keyword of the library's functions, `gap` or `relative_gap`, with its value


@dataclass
class Typed(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A value that a function reads from text. The function raises ValueError with the cause."""

    name: str
    read: Callable[[str], object]

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> object:
        try:
            return self.read(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error), param, ctx)


def count(least: int) -> Typed:
    """Return the type of a whole number of at least `least`. It may be written as a power, such as 2^15."""

    def read(text: str) -> int:
        power = re.fullmatch(r"2\^([0-9]{1,3})", text)
        value = 2 ** int(power[1]) if power else parse_number(text)
        if not isinstance(value, int) or value < least:
            raise ValueError(f"{text!r} is not a whole number of at least {least}")
        return value

    return Typed("N", read)


def _share(text: str) -> int | Fraction:
    """Read a number from 0 to 1, which may be written as a percentage."""
    value = parse_number(text, percent=True)
    if not 0 <= value <= 1:
        raise ValueError(f"{text!r} is not between 0 and 1; write 5% or 0.05")
    return value


def _confidence(text: str) -> float:
    value = float(_share(text))
    if not 0.5 <= value < 1:
        raise ValueError(f"{text!r} is not at least 50% and below 100%")
    return value


def _risk(text: str) -> float:
    value = float(_share(text))
    if not 0 < value < 1:
        raise ValueError(f"{text!r} is not above 0 and below 1; for a risk of 0, use `netbound tighten`")
    return value


def _seconds(text: str) -> float:
    value = parse_number(text.removesuffix("s"))
    if value <= 0:
        raise ValueError(f"{text!r} is not a positive number of seconds")
    return float(value)


def _gap(text: str) -> Gap:
    """Read a percentage as a relative gap, and any other number as one in units of cost."""
    value = parse_number(text, percent=True)
    if value < 0:
        raise ValueError(f"{text!r} is negative")
    keyword = "relative_gap" if "%" in text else "gap"
    return {keyword: float(value)}


SHARE = Typed("SHARE", _share)
CONFIDENCE = Typed("LEVEL", _confidence)
RISK = Typed("P", _risk)
SECONDS = Typed("SECONDS", _seconds)
GAP = Typed("GAP", _gap)
COST = Typed("COST", parse_number)
NUMBER = Typed("NUMBER", parse_number)


def in_a_folder(ctx: click.Context, _: click.Parameter, path: Path | None) -> Path | None:
    """Refuse an output whose folder does not exist. Parsing is "resilient" while the shell completes a word."""
    if path and not ctx.resilient_parsing and not path.parent.is_dir():
        raise click.BadParameter(f"there is no folder {str(path.parent)!r}")
    return path


def _checked_picture(ctx: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
    """Refuse now a picture that could not be written after the work is done."""
    if path and not ctx.resilient_parsing:
        if path.suffix.lower() not in PICTURES:
            raise click.BadParameter(f"the name must end in one of {', '.join(PICTURES)}")
        in_a_folder(ctx, parameter, path)
        if importlib.util.find_spec("matplotlib") is None:
            raise click.BadParameter("plots need matplotlib: install netbound's `plot` extra, or matplotlib itself")
    return path


def _checked_pages(ctx: click.Context, parameter: click.Parameter, paths: tuple[Path, ...]) -> tuple[Path, ...]:
    """Refuse now a page or a workbook that could not be written after the work is done."""
    if ctx.resilient_parsing or not paths:
        return paths
    from netbound.output.page import why_not_writable

    for path in paths:
        if cause := why_not_writable(path):
            raise click.BadParameter(cause)
        in_a_folder(ctx, parameter, path)
    return paths


def _checked_files(_: click.Context, __: click.Parameter, files: tuple[str, ...]) -> tuple[str, ...]:
    if files.count("-") > 1:
        raise click.BadParameter("standard input (-) can be read only once")
    return files


ANY_PATH = click.Path(allow_dash=True, readable=False)  # the readers say what is wrong with one
OUTPUT = click.Path(dir_okay=False, path_type=Path)
files = click.argument("files", metavar="FILE...", nargs=-1, required=True, type=ANY_PATH, callback=_checked_files)
form = click.option(
    "--format", "form", type=click.Choice(FORMATS, case_sensitive=False), default="table", help="Default: table."
)
seed = click.option("--seed", type=count(0), default=0, help="Of the samples. Default: 0.")
gap = click.option("--gap", type=GAP, help="Stop at this width: 0.5% of the cost, or 200 in its units.")
plot = click.option(
    "--plot",
    type=OUTPUT,
    callback=_checked_picture,
    help="Also draw a picture: a .png, .svg or .pdf file.",
)
pages = click.option(
    "-o",
    "--output",
    "outputs",
    type=OUTPUT,
    multiple=True,
    callback=_checked_pages,
    help="An .html file for the page, or an .xlsx file for its tables. Repeatable.",
)
solver = click.option(
    "--solver",
    type=click.Choice(["auto", "networkx"]),
    default="auto",
    help="auto is the compiled kernel; networkx is the slow reference.",
)


def _log_steps(_: click.Context, __: click.Parameter, wanted: bool) -> None:
    """Send netbound's log to standard error, or undo that, since one process may run several commands."""
    logger = logging.getLogger("netbound")
    logger.handlers = [logging.StreamHandler()] if wanted else []
    logger.propagate = not wanted
    logger.setLevel(logging.INFO if wanted else logging.NOTSET)
    if wanted:
        logging.disable(logging.NOTSET)


verbose = click.option(
    "--verbose", is_flag=True, expose_value=False, callback=_log_steps, help="Log each step to standard error."
)


def engine(command: Callable[..., None]) -> Callable[..., None]:
    """Adds --solver, --workers and --scheduler, and hands them to the command as `engine`."""

    @solver
    @click.option(
        "--workers", type=click.IntRange(1, MOST_WORKERS), metavar="N", help="Threads. Default: the usable cores."
    )
    @click.option("--scheduler", metavar="ADDRESS", help="Solve on this dask.distributed cluster.")
    @functools.wraps(command)
    def wrapper(solver: str, workers: int | None, scheduler: str | None, **others: Any) -> None:
        command(engine=netbound.Engine(solver, workers, scheduler), **others)

    return wrapper
