"""The `report` command."""

from __future__ import annotations

from pathlib import Path

import click

import netbound
from netbound.cli import options
from netbound.cli.run import CommandRun
from netbound.remarks import note


@click.command()
@click.argument("file", type=options.ANY_PATH)
@options.pages
@click.option("--time", type=options.SECONDS, help="For all the work together. Default: 30.")
@options.seed
@options.form
@options.engine
def report(
    file: str, outputs: tuple[Path, ...], time: float | None, seed: int, form: str, engine: netbound.Engine
) -> None:
    """One page, for someone who will not run netbound.

    It runs what suits the instance, and prints the page's main sentences.

    \b
    Example:
      netbound report demo/flour.xlsx -o flour.html
    """
    from netbound.files.sheets.xlsx import SUFFIXES
    from netbound.output import page

    where_known = "with --now 'NODE=AMOUNT' for each node" if file.lower().endswith(SUFFIXES) else "under `now`"
    run: CommandRun[netbound.Reported] = CommandRun(hindsight=False, outputs=outputs)

    def answer(network: netbound.Network) -> netbound.Reported:
        return netbound.report(network, time=time, seed=seed, engine=engine, progress=run.console.progress)

    for result in run.each([file], answer):
        run.remarks(result.name, notes=result.notes, warnings=result.warnings)
        for path in outputs:
            with run.guarded():
                result.save(path)
        # An order is firm if it is the same whatever happens in the first period.
        if result.has_rule and result.orders and not all(order.is_firm for order in result.orders.orders):
            run.console.say(note(f"for firm orders, state what is known of the first period {where_known}"))
        if not outputs and form == "table":
            run.console.say(note("for the whole page, add -o FILE.html"))
    run.show(page.report, form)
    run.exit()
