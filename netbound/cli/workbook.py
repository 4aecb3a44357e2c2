"""The options that say how to read a workbook. `convert` lists them, and every command that reads a FILE takes them."""

from __future__ import annotations

import textwrap
from typing import Any

import click

from netbound.cli import options

GIVEN = "netbound.workbook"  # the key of the values in click's context
EPILOG_WIDTH = 76  # fits a screen of 80 columns, with click's indent


def _heading(text: str) -> tuple[str, str]:
    """Read KEY=HEADING."""
    key, _, heading = text.partition("=")
    if not heading:
        raise ValueError(f"{text!r} is not a key and a heading, such as cost=Length")
    return key.strip().lower(), heading


def _role(text: str) -> tuple[str, str]:
    """Read NAME=ROLE, which says what a sheet holds."""
    from netbound.files.sheets.roles import ROLES

    name, _, role = text.rpartition("=")
    if not name or role.lower() not in ROLES:
        raise ValueError(f"{text!r} is not a sheet and one of {', '.join(ROLES)}, such as Lanes=links")
    return name, role.lower()


def _condition(text: str) -> tuple[str, str]:
    """Read HEADING=VALUE."""
    heading, _, value = text.partition("=")
    if not heading.strip() or not value.strip():
        raise ValueError(f"{text!r} is not a heading and a value, such as Product=Tea")
    return heading.strip(), value.strip()


def _known_amount(text: str) -> tuple[str, str]:
    """Read NODE=AMOUNT. The reader checks the number."""
    node, _, amount = text.rpartition("=")
    if not node.strip() or not amount.strip():
        raise ValueError(f"{text!r} is not a node and an amount, such as Shop=35")
    return node.strip(), amount.strip()


SETTINGS: dict[str, dict[str, Any]] = {
    "--sheet": {
        "type": options.Typed("NAME=ROLE", _role),
        "multiple": True,
        "help": "What a sheet holds, such as Lanes=links. Repeatable.",
    },
    "--column": {
        "type": options.Typed("KEY=HEADING", _heading),
        "multiple": True,
        "help": "Such as cost=Length. Repeatable.",
    },
    "--where": {
        "type": options.Typed("HEADING=VALUE", _condition),
        "multiple": True,
        "help": "Read only such rows, as in Product=Tea. Repeatable.",
    },
    "--no-bound": {"type": options.NUMBER, "help": "This number, such as -1, stands for a blank limit."},
    "--periods": {"type": options.count(1), "help": "Repeat the tables for this many periods, with their stocks."},
    "--every": {
        "type": click.Choice(["day", "week", "month"], case_sensitive=False),
        "help": "The length of a period. Default: as the headings say.",
    },
    "--now": {
        "type": options.Typed("NODE=AMOUNT", _known_amount),
        "multiple": True,
        "help": "A node's known demand or supply in the first period. Repeatable.",
    },
    "--orders": {"is_flag": True, "help": "A long history lists orders: sum those of a date, and take none as 0."},
    "--seasonal": {"is_flag": True, "help": "Draw each period from the same time of year in the history."},
    "--states": {"type": options.count(1), "help": "Fit a chain of this many states to the history."},
    "--two-way": {"is_flag": True, "help": "Each link of the table also goes the other way."},
    "--outside": {"metavar": "NODE", "help": "This node gives or takes any amount, for nothing."},
    "--fail": {"type": options.SHARE, "help": "Each link fails, to capacity 0, with this probability."},
    "--spread": {"type": options.SHARE, "help": "Each capacity is this share lower, or higher, 1 time in 4."},
    "--shortage-cost": {"type": options.COST, "help": "Let demand go unmet, at this price a unit."},
    "--surplus-cost": {"type": options.COST, "help": "Let supply stay where it is, at this price a unit."},
    "--backorder-cost": {"type": options.COST, "help": "Let demand wait, at this price a unit and period."},
}


class _Unlisted(click.Option):
    """An option that has no line of its own in --help. Unlike a hidden one, the shell still completes it."""

    def get_help_record(self, ctx: click.Context) -> None:
        return None


def add_options(command: click.Command, *, listed: bool) -> None:
    """Give a command the options. Unless they are `listed`, its --help only names them, below its own."""
    kind = click.Option if listed else _Unlisted
    command.params += [kind([flag], expose_value=False, callback=_keep, **one) for flag, one in SETTINGS.items()]
    if not listed:
        names = textwrap.fill(", ".join(SETTINGS), EPILOG_WIDTH, break_on_hyphens=False)
        command.epilog = f"\b\nFor a workbook, as in `netbound convert -h`:\n{textwrap.indent(names, '  ')}"


def _keep(ctx: click.Context, parameter: click.Parameter, value: Any) -> None:
    """Keep an option's value in click's context, for `given`, if the user set it.

    A price of 0 is set, though it equals False.
    """
    if value is None or value is False or value == ():
        return
    # A repeatable option gives pairs of a name and a value. One name may not have two different values.
    if parameter.multiple:
        pairs = set(value)
        value = dict(value)
        if len(value) < len(pairs) and not ctx.resilient_parsing:
            raise click.UsageError(f"{parameter.opts[0]} for any one name can be given only once", ctx)
    ctx.meta.setdefault(GIVEN, {})[keyword_of(parameter.opts[0])] = value


def keyword_of(flag: str) -> str:
    return flag.removeprefix("--").replace("-", "_")


def given() -> dict[str, Any]:
    """Return the options that the user gave to the running command, as keywords of `netbound.load`."""
    ctx = click.get_current_context(silent=True)
    return dict(ctx.meta.get(GIVEN, {})) if ctx else {}
