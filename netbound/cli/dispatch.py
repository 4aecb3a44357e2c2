"""The `dispatch` command."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

import netbound
from netbound.cli import options
from netbound.cli.run import CommandRun


@click.command()
@options.files
@click.option("--time", type=options.SECONDS, help="For each file. Default: 10, unless --samples is given.")
@click.option("--gap", type=options.GAP, help="Stop at this optimality gap: 0.5% of the cost, or 200 in its units.")
@click.option(
    "--samples", type=options.count(2), help="Paths that test the rule. Alone, every run gives the same result."
)
@options.seed
@click.option(
    "--method",
    type=click.Choice(["auto", "sddp", "separable"], case_sensitive=False),
    default="auto",
    help="How the rule is made. Default: auto, which measures which does better.",
)
@click.option("--decide", is_flag=True, help="Choose the decisions too, before the first period.")
@click.option("--worths", is_flag=True, help="Show what one more unit is worth, at each node in each period.")
@click.option("--top", type=options.count(1), help="Show this many moves, periods and links. Default: 15.")
@click.option("--table", metavar="NAME", help="Print one table alone, as CSV, such as orders, links or periods.")
@options.form
@options.plot
@options.verbose
@options.engine
def dispatch(
    files: tuple[str, ...],
    time: float | None,
    gap: options.Gap | None,
    samples: int | None,
    seed: int,
    method: str,
    decide: bool,
    worths: bool,
    top: int | None,
    table: str | None,
    form: str,
    plot: Path | None,
    engine: netbound.Engine,
) -> None:
    """What to do period by period, without knowing the future.

    It finds a rule, and says what it costs and how much better any rule could do.

    \b
    Example:
      netbound dispatch demo/stock.yaml --plot stock.png
    """
    from netbound.output.text import dispatch as text

    if table is not None and table not in text.TABLES:
        raise click.BadParameter(f"{table!r} is not one of {', '.join(text.TABLES)}", param_hint="--table")
    if table and (worths or form not in ("table", "csv")):
        raise click.UsageError("--table prints CSV alone, so it does not go with --worths or another --format")
    run: CommandRun[netbound.Dispatched] = CommandRun(hindsight=False, outputs=[plot])

    def answer(network: netbound.Network) -> netbound.Dispatched:
        """Find one network's rule. A replay follows it through the dated history, so first check that there is one."""
        if table == "replay" and not (network.past and network.past.episodes):
            cause = "a replay needs `every`, and a dated `history` that holds all the periods at least once"
            raise netbound.InputError.at(network.source, None, cause)
        return netbound.dispatch(
            network,
            time=time,
            samples=samples,
            seed=seed,
            method=method,
            decide=decide,
            engine=engine,
            progress=run.console.progress,
            **(gap or {}),
        )

    for result in run.each(files, answer):
        run.remarks(result.name, notes=result.notes, warnings=result.warnings)
    if table:
        run.show(lambda results: text.one_table(results, table), "csv")
    else:
        run.show(lambda results: text.report(results, top, worths), form)
    run.plot(_draw, plot)
    run.exit()


def _draw(results: Sequence[netbound.Dispatched], path: Path) -> None:
    from netbound.output.plots.dispatch import plot_courses

    plot_courses(results, path)
