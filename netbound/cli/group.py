"""The `netbound` program, which holds the commands.

Each command has a file under its name. It imports what it needs only when it runs, so that --help is instant.
"""

from __future__ import annotations

from typing import Any

import click

import netbound
from netbound.cli import workbook
from netbound.cli.bound import bound
from netbound.cli.check import check
from netbound.cli.convert import convert
from netbound.cli.decide import decide
from netbound.cli.dispatch import dispatch
from netbound.cli.estimate import estimate
from netbound.cli.examples import examples
from netbound.cli.explain import explain
from netbound.cli.report import report
from netbound.cli.reproduce import reproduce
from netbound.cli.run import CommandRun
from netbound.cli.tighten import tighten


class Commands(click.Group):
    """A group that exits with netbound's own status on Ctrl-C, and lists its commands in the order added."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:  # click would exit with 1
            run: CommandRun[None] = CommandRun()
            run.interrupt()
            run.exit()

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(netbound.__version__, prog_name="netbound", message="%(prog)s %(version)s")
def main() -> None:
    """Guaranteed bounds on the expected cost of a min-cost flow with random capacities, demands and prices.

    \b
    Example:
      netbound examples demo
      netbound bound demo/tiny.yaml

    Flows are chosen once all the chance is known. To choose them period by period, see dispatch.

    A FILE of - is standard input. Exit status: 0 done, 2 bad input or usage, 3 infeasible or unbounded,
    130 interrupted.
    """


for command in (bound, tighten, estimate, explain, decide, dispatch, report, check, convert):
    workbook.add_options(command, listed=command is convert)
    main.add_command(command)
main.add_command(reproduce)
main.add_command(examples)
