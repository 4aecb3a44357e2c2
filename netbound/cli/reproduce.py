"""The `reproduce` command."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

import netbound
from netbound.cli import options
from netbound.cli.run import CommandRun


@click.command()
@click.option("--max-solves", type=options.count(1), help="Skip a cell that needs more. Default: the paper's 2^15.")
@options.form
@options.plot
@options.engine
def reproduce(max_solves: int | None, form: str, plot: Path | None, engine: netbound.Engine) -> None:
    """The paper's seven rows, beside the published values.

    The data is a reconstruction of Donohue and Birge's 1995 report.

    \b
    Example:
      netbound reproduce --format markdown
    """
    from netbound.answers.reproduce import PAPER_BUDGET, reproductions
    from netbound.output.text import reproduce as text

    run: CommandRun[netbound.Reproduction] = CommandRun()
    with run.guarded():
        for result in reproductions(max_solves or PAPER_BUDGET, engine, run.console.progress):
            run.results.append(result)
            run.notes(text.notes(result))
    run.show(text.report, form)
    run.plot(_draw, plot)
    run.exit()


def _draw(results: Sequence[netbound.Reproduction], path: Path) -> None:
    from netbound.output.plots.bound import plot_reproduction

    plot_reproduction(results, path)
