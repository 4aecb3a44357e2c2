"""The `check` command."""

from __future__ import annotations

import click

import netbound
from netbound.cli import options
from netbound.cli.run import CommandRun


@click.command()
@options.files
@click.option("--distributions", is_flag=True, help="Also show the table that each distribution became.")
@options.form
@options.engine
def check(files: tuple[str, ...], distributions: bool, form: str, engine: netbound.Engine) -> None:
    """Faults, feasibility, sizes, and the solves for each method.

    \b
    Example:
      netbound check demo/transportation.yaml
    """
    from netbound.output.text import check as text

    run: CommandRun[netbound.Checkup] = CommandRun(hindsight=False)
    for result in run.each(files, lambda network: netbound.check(network, engine=engine)):
        if result.error:
            run.fail(result.error)
    run.show(text.distributions if distributions else text.report, form)
    run.exit()
