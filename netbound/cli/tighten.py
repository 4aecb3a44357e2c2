"""The `tighten` command."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

import netbound
from netbound.cli import options
from netbound.cli.run import CommandRun


@click.command()
@options.files
@click.option("--time", type=options.SECONDS, help="For each file. Default: 10, unless --max-solves is given.")
@click.option(
    "--max-solves", type=options.count(1), help="Planning included. Alone, it gives the same result on every run."
)
@options.gap
@options.form
@options.plot
@options.verbose
@options.engine
def tighten(
    files: tuple[str, ...],
    time: float | None,
    max_solves: int | None,
    gap: options.Gap | None,
    form: str,
    plot: Path | None,
    engine: netbound.Engine,
) -> None:
    """The narrowest guaranteed bracket within a budget.

    It stops at the first limit that it meets. Ctrl-C prints the bracket so far.

    \b
    Example:
      netbound tighten demo/vehicle.yaml --gap 5% --time 30
    """
    from netbound.output.text import tighten as text

    run: CommandRun[netbound.Tightened] = CommandRun(outputs=[plot])

    def answer(network: netbound.Network) -> netbound.Tightened:
        return netbound.tighten(
            network, time=time, max_solves=max_solves, engine=engine, progress=run.console.progress, **(gap or {})
        )

    for result in run.each(files, answer):
        run.notes(text.notes(result))
    run.show(text.report, form)
    run.plot(_draw, plot)
    run.exit()


def _draw(results: Sequence[netbound.Tightened], path: Path) -> None:
    from netbound.output.plots.bound import plot_tightening

    plot_tightening(results, path)
